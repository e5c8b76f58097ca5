// Follows shared state through the copies and the functions that they call: into
// members, local variables, arguments, `this` and results. It finds where each
// location is read and written, and which function calls which. It runs nothing.
import { nameOf } from "../../../../_internal/errors.ts";
import type { AnyFunction } from "../../../../_internal/function_text.ts";
import { usesThis } from "../../../../_internal/functions/shape.ts";
import {
  ownValue,
  prototypesOf,
  sizeOf,
} from "../../../../_internal/heap/data.ts";
import { StepBudget, Walk } from "../../../../_internal/heap/traversal.ts";
import { entryOf, isObject } from "../../../../_internal/objects.ts";
import {
  ANY,
  argumentsOf,
  type Flow,
  type Step,
} from "../../../../_internal/syntax/flow.ts";
import {
  allReferences,
  type Reference,
} from "../../../../_internal/syntax/references.ts";
import type { Site } from "../../../../_internal/syntax/scopes.ts";
import {
  contains,
  isThis,
  type Node,
  objectOf,
  propertyOf,
  spanOf,
  staticKey,
} from "../../../../_internal/syntax/tree.ts";
import {
  findUse,
  isDropped,
  isRead,
  type Use,
  usesOf,
  type Value,
} from "../../../../_internal/syntax/uses.ts";
import { isHelper } from "../../../../_internal/toolchains/compilers.ts";
import { BUILT_INS, GLOBAL_OBJECT } from "../../../_keys/standard_globals.ts";
import { howUsed } from "../../bind/bindings.ts";
import { type Draft, isBound } from "../../bind/draft.ts";
import { realmFor } from "../../bind/variables.ts";
import { variableIn } from "../../graph/original_values.ts";
import { type OutsideCode, runsWithConstructor } from "../outside_code.ts";
import {
  type Call,
  type Location,
  Locations,
  type Point,
  TracedFunction,
} from "./locations.ts";

/** The work of one trace. It goes nearest first, so the limit loses the far callees. */
const BASE_STEPS = 10_000;
const STEPS_PER_COPY = 100;
/** What entering a function that is not copied counts for. */
const CALLEE_STEPS = 100;

/** What the methods of arrays, maps and sets do with the entries. All others read them. */
const COLLECTION_METHODS = new Map<Step | undefined, string>([
  ["get", "get"],
  ["at", "get"],
  ["set", "set"],
  ["getOrInsert", "get or set"],
  ["getOrInsertComputed", "get or set"],
  ["push", "append"],
  ["unshift", "append"],
  ["add", "append"],
  ["has", "test"],
  ["includes", "test"],
  ["indexOf", "test"],
  ["hasOwnProperty", "test"],
  ["delete", "remove"],
  ["clear", "remove"],
]);

/** The built-in functions that take an object and a key, and what they do with that member. */
const MEMBER_FUNCTIONS = new Map<string | undefined, string>([
  ["Reflect.get", "get"],
  ["Reflect.set", "set"],
  ["Reflect.defineProperty", "set"],
  ["Object.defineProperty", "set"],
]);

interface Visit extends Point {
  readonly location: Location;
}

export class StateTrace {
  /** The copies first. */
  readonly functions: TracedFunction[] = [];
  readonly #locations: Locations;
  readonly #outside: OutsideCode;
  readonly #drafts: Map<unknown, Draft>;
  readonly #root: Draft;
  readonly #walk: Walk<Visit>;
  readonly #known = new Map<Draft, Map<Location | undefined, TracedFunction>>();
  readonly #arguments: (Visit & { call: Site })[] = [];

  /** `drafts` are the functions that the changes apply to, the root first. */
  constructor(drafts: readonly Draft[], outside: OutsideCode) {
    this.#outside = outside;
    this.#walk = new Walk(
      new StepBudget(BASE_STEPS + STEPS_PER_COPY * drafts.length),
    );
    this.#locations = new Locations(outside);
    this.#drafts = new Map(drafts.map((draft) => [draft.fn, draft]));
    const root = this.#root = drafts[0];
    const { thisArg } = root.options;
    const self = isObject(thisArg)
      ? this.#locations.variable({ draft: root, path: ["this"] }, thisArg)
      : undefined;
    for (const draft of drafts) {
      this.#enter(draft, draft === root ? self : undefined);
    }
    this.#walk.run((visit) => this.#visit(visit));
    this.#finish();
  }

  get locations(): readonly Location[] {
    return this.#locations.all;
  }

  #enter(draft: Draft, receiver: Location | undefined): TracedFunction {
    const self = draft.shape.hasThis ? receiver : undefined;
    return entryOf(entryOf(this.#known, draft, () => new Map()), self, () => {
      const code = new TracedFunction(draft, this.#copyFor(draft));
      this.functions.push(code);
      if (code.copy !== draft) this.#walk.budget.spend(CALLEE_STEPS);
      this.#startNames(code);
      this.#startThis(code, self);
      return code;
    });
  }

  #copyFor(draft: Draft): Draft | undefined {
    if (this.#drafts.has(draft.fn)) return draft;
    const root = this.#root;
    const isMethod = root.shape.kind === "class" &&
      root.origin.source.includes(draft.origin.source);
    return isMethod ? root : undefined;
  }

  #startNames(code: TracedFunction): void {
    const { draft, copy, flow } = code;
    const sites = new Map<unknown, Site>(
      flow.survey.names.map((site) => [site.node.start, site]),
    );
    for (const reference of allReferences(draft.free)) {
      const start = sites.get(reference.spans[0].start);
      if (!start || isHelper(reference.path[0])) continue;
      const siteOf = (length: number) => {
        let site = start;
        while (site.node.end! < reference.spans[length - 1].end) {
          site = site.parent!;
        }
        return site;
      };
      const path = copy && keyUsedBy(copy, reference);
      if (path !== undefined) {
        code.keyUses.push({
          site: siteOf(reference.path.length),
          reference,
          path,
        });
      }
      if (copy && isBound(copy, reference.path)) continue;
      const found = variableFor(copy ?? draft, draft, reference);
      if (!found) continue;
      const variable = { draft, path: reference.path.slice(0, found.length) };
      this.#read(
        code,
        siteOf(found.length),
        this.#locations.variable(variable, found.value),
      );
    }
  }

  #startThis(code: TracedFunction, self: Location | undefined): void {
    const { draft, flow, node } = code;
    for (const site of draft.shape.hasThis ? flow.survey.specials : []) {
      if (!isThis(site.node)) continue;
      const location = draft.shape.kind === "class"
        ? this.#thisInClass(draft, site, self)
        : site.owner === node || !site.owner
        ? self
        : undefined;
      if (location) this.#flow(code, site, location);
    }
  }

  #thisInClass(
    draft: Draft,
    { node }: Site,
    self: Location | undefined,
  ): Location | undefined {
    const { fn, shape } = draft;
    // Of a class that is not copied, only the constructor runs here.
    if (draft !== this.#root) {
      return runsWithConstructor(draft, spanOf(node)) ? self : undefined;
    }
    const type = this.#locations.variable({ draft, path: [nameOf(fn)] }, fn);
    return shape.members.find((m) => contains(m, spanOf(node)))?.isStatic
      ? type
      : this.#locations.instanceOf(type, ownValue(fn, "prototype"));
  }

  /** `site` names `location` itself, so unless it is only assigned, that is a read. */
  #read(
    code: TracedFunction,
    site: Value,
    location: Location,
    index?: Node,
  ): void {
    if (site.isTarget || isRead(site)) {
      location.reads.push({ code, site, index });
    }
    this.#flow(code, site, location);
  }

  /** The expression at `site` may have the value in `location`. */
  #flow(code: TracedFunction, site: Value, location: Location): void {
    if (!site.isTarget) {
      const held = entryOf(code.holds, site.node, () => new Set());
      if (held.has(location)) return;
      held.add(location);
    }
    this.#walk.push({ code, site, location });
  }

  #visit(visit: Visit): void {
    const { code, site, location } = visit;
    for (const use of usesOf(site)) {
      switch (use.kind) {
        case "pass":
        case "await":
        case "variable":
          if (use.kind === "variable" && typeof use.name === "string") {
            location.isUsed = true;
            break;
          }
          for (const next of code.flow.resultsOf(use)) {
            this.#flow(code, next, location);
          }
          break;
        case "member":
          this.#member(visit, use);
          break;
        case "has":
          this.#locations.member(location, use.key ?? ANY)?.reads
            .push({
              code,
              site: use.result,
              index: use.property,
              isTest: true,
            });
          break;
        case "write":
          this.#write(visit, use.value);
          break;
        case "call":
        case "new":
          this.#call(visit, use.result);
          break;
        case "argument":
          this.#argument(visit, use.result, use.position);
          break;
        case "return":
          if (use.from.node !== code.node) location.isUsed = true;
          else this.#return(code, location);
          break;
        case "compare":
          location.comparisons.push({
            code,
            site: use.result,
            other: use.other,
          });
          break;
        case "branch":
        case "test":
        case "delete":
        case "drop":
          break;
        default:
          this.#consume(visit, use);
      }
    }
  }

  #consume({ code, location }: Visit, use: Use): void {
    location.isUsed = true;
    if (use.kind === "iterate" && use.result) {
      const entries = this.#locations.member(location, ANY);
      if (entries) this.#read(code, use.result, entries);
    }
    const isUpdate = use.kind === "convert" || use.kind === "iterate" ||
      (use.kind === "enumerate" && !addsEntry(use.result.node));
    if (isUpdate && use.result) {
      location.updates.push({ code, site: use.result });
    }
  }

  #member(
    { code, site, location }: Visit,
    { key, property, result }: Extract<Use, { kind: "member" }>,
  ): void {
    location.isUsed = true;
    // A function that is handed around is there to be called, and is no state.
    const isPassedFunction = typeof location.values[0] === "function" &&
      (code.flow.isLocal(site.node) || site.node.type === "CallExpression");
    if (isPassedFunction && key !== "call" && key !== "apply") return;
    const member = this.#locations.member(location, key ?? ANY);
    if (!member) return;
    this.#read(
      code,
      result,
      member,
      member.step === ANY ? property : undefined,
    );
    for (const getter of member.getters) {
      this.#invoke({ code, site: result }, getter, location);
    }
    // `if (!list.length)` asks whether there are entries, and `list.length < 10` does not.
    if ((key === "length" || key === "size") && !findUse(result, "convert")) {
      this.#locations.member(location, ANY)?.reads
        .push({ code, site: result, isTest: true });
    }
  }

  #write({ code, site, location }: Visit, value: Node | undefined): void {
    const { node, parent } = site;
    if (code.flow.isLocal(node)) return;
    const isPlain = parent!.node.type !== "UpdateExpression" &&
      !findUse(site, "convert");
    location.writes.push({
      code,
      site: parent!,
      index: location.step === ANY && "property" in node
        ? node.property
        : undefined,
      values: value ? [value] : [],
      kind: isPlain ? "assign" : "update",
    });
  }

  #call({ code, site, location }: Visit, call: Site): void {
    location.isUsed = true;
    const point = { code, site: call };
    const isMethod = site.node.type === "MemberExpression";
    const holder = isMethod ? location.parent : undefined;
    let isProgram = false;
    for (const fn of location.values) {
      const instance = call.node.type === "NewExpression" && isObject(fn)
        ? this.#locations.instanceOf(location, ownValue(fn, "prototype"))
        : undefined;
      if (instance) this.#flow(code, call, instance);
      if (this.#invoke(point, fn, instance ?? holder, 0)) isProgram = true;
    }
    if (!holder) return;
    if (!isProgram && (location.step === "call" || location.step === "apply")) {
      const shift = location.step === "call" ? 1 : undefined;
      for (const fn of holder.values) this.#invoke(point, fn, undefined, shift);
    } else if (
      holder.values.some(isCollection) || !holder.values.some(isObject)
    ) {
      // A location that holds no object yet may get a collection.
      this.#collectionMethod(point, holder, location.step);
    }
  }

  #collectionMethod(point: Point, holder: Location, method?: Step): void {
    const { code, site } = point;
    const entries = this.#locations.member(holder, ANY);
    if (!entries) return;
    const values = argumentsOf(site), [index, ...rest] = values;
    const effect = COLLECTION_METHODS.get(method);
    if (effect === "test") {
      entries.reads.push({ ...point, index, isTest: true });
    }
    if (effect === "append") {
      entries.writes.push({ ...point, values, kind: "append" });
    }
    if (effect === "get" || effect === "get or set") {
      this.#read(code, site, entries, index);
    }
    if (effect === "set" || effect === "get or set") {
      entries.writes.push({ ...point, index, values: rest, kind: "assign" });
    }
    if (effect) return;
    entries.isUsed ||= !isDropped(site) || values.length > 0;
    this.#read(code, site, entries);
    const [item] = index ? code.flow.parametersOf(index) : [];
    if (item) this.#flow(code, item, entries);
  }

  /** Links a call to `fn`, and says whether that is the program's own code. */
  #invoke(
    point: Point,
    fn: unknown,
    receiver: Location | undefined,
    shift?: number,
  ): boolean {
    if (typeof fn !== "function") return false;
    const draft = this.#drafts.get(fn) ?? this.#outside.draftOf(fn);
    if (!draft) return this.#invokeBound(point, fn, receiver);
    const { code, site } = point;
    const callee = this.#enter(draft, receiver);
    const calls = entryOf(code.calls, site.node, () => []);
    if (calls.some((call) => call.callee === callee)) return true;
    const call = { code, site, callee, shift };
    calls.push(call);
    callee.callers.push(call);
    for (const location of callee.returned) this.#flow(code, site, location);
    argumentsOf(site).forEach((node, position) => {
      for (const location of code.holds.get(node) ?? []) {
        this.#pass(call, position, location);
      }
    });
    return true;
  }

  #invokeBound(point: Point, fn: AnyFunction, holder?: Location): boolean {
    const parts = this.#outside.partsOfBound(fn);
    if (!parts) return false;
    const variable = holder?.variable ??
      { draft: point.code.draft, path: [nameOf(parts.fn)] };
    const receiver = this.#locations.variable(variable, parts.receiver);
    return this.#invoke(point, parts.fn, receiver, -parts.args.length);
  }

  #argument(visit: Visit, call: Site, position: number): void {
    const { code, location } = visit;
    this.#arguments.push({ ...visit, call });
    for (const known of code.calls.get(call.node) ?? []) {
      this.#pass(known, position, location);
    }
    // Whoever is given a function may call it.
    for (const fn of location.values) {
      if (this.#drafts.has(fn)) {
        this.#invoke({ code, site: call }, fn, undefined);
      }
    }
    if (position > 0) return;
    const name = staticMethodIn(code.flow, call.node);
    if (name === "Object.assign") {
      this.#assignMembers({ code, site: call }, location);
    }
    const effect = MEMBER_FUNCTIONS.get(name);
    if (effect) this.#accessMember({ code, site: call }, location, effect);
  }

  #accessMember(point: Point, holder: Location, effect: string): void {
    const [, property, ...values] = argumentsOf(point.site);
    const key = property && staticKey(property, true);
    const member = this.#locations.member(holder, key ?? ANY);
    if (!member) return;
    const index = member.step === ANY ? property : undefined;
    if (effect === "get") {
      return this.#read(point.code, point.site, member, index);
    }
    member.writes.push({ ...point, index, values, kind: "assign" });
  }

  #assignMembers(point: Point, target: Location): void {
    for (const source of argumentsOf(point.site).slice(1)) {
      const parts = source.type === "ObjectExpression"
        ? source.properties
        : [source];
      for (const part of parts) {
        const key = part.type === "Property" &&
          staticKey(part.key, part.computed);
        const values = [part.type === "Property" ? part.value : part];
        this.#locations.member(target, key || ANY)?.writes
          .push({ ...point, values, kind: "assign" });
      }
    }
  }

  /**
   * A helper has one trace for all its callers, so what it does with their data
   * would seem to happen to each entry that it is given. Only a known object is
   * followed in full.
   */
  #pass({ callee, shift }: Call, position: number, location: Location): void {
    if (shift === undefined) return;
    const { flow } = callee;
    const parameter = flow.parametersOf(callee.node)[position - shift];
    if (!parameter || parameter.node.type === "RestElement") {
      location.isUsed = true;
    } else if (!location.isEntry && isObject(location.values[0])) {
      this.#flow(callee, parameter, location);
    } else {
      location.isUsed = true;
      for (
        const site of usesOf(parameter).flatMap((use) => flow.resultsOf(use))
      ) {
        entryOf(callee.holds, site.node, () => new Set()).add(location);
        const use = findUse(site, "compare");
        if (use) {
          location.comparisons.push({
            code: callee,
            site: use.result,
            other: use.other,
          });
        }
      }
    }
  }

  #return(code: TracedFunction, location: Location): void {
    code.returned.add(location);
    for (const call of code.callers) this.#flow(call.code, call.site, location);
  }

  /** What leaves the traced code may be used in any way. */
  #finish(): void {
    for (const { draft, callers, returned } of this.functions) {
      if (draft !== this.#root && callers.length > 0) continue;
      for (const location of returned) location.isUsed = true;
    }
    for (const { code, call, location } of this.#arguments) {
      const calls = code.calls.get(call.node) ?? [];
      if (calls.some(({ shift }) => shift !== undefined)) continue;
      location.isUsed = true;
      location.updates.push({ code, site: call });
      // As `Object.hasOwn(memo, key)` does.
      location.members.get(ANY)?.reads.push({ code, site: call, isTest: true });
    }
  }
}

/** The path of the replaced slot that `reference` reads, or passes on inside an object. */
function keyUsedBy(
  copy: Draft,
  reference: Reference,
): string | undefined {
  for (const path of copy.touched) {
    const segments = path.split(".");
    const isUsed = copy.slots.get(path)?.bound &&
      segments[0] === reference.path[0] && howUsed(copy, reference, segments);
    if (isUsed) return path;
  }
}

/** The variable that `reference` starts with, and how many segments name it. */
function variableFor(
  { slots }: Draft,
  draft: Draft,
  { path }: Reference,
): { length: number; value: unknown } | undefined {
  for (let length = Math.min(path.length, 2); length > 0; length--) {
    const slot = slots.get(path.slice(0, length).join("."));
    // A slot for a method would hide the object that it is called on.
    const isMethod = length > 1 && typeof slot?.cell.value === "function" &&
      usesThis(slot.cell.value) && slots.has(path[0]);
    if (slot && !isMethod) return { length, value: slot.cell.value };
  }
  const [name] = path;
  if (name === draft.shape.ownName?.name) return { length: 1, value: draft.fn };
  if (GLOBAL_OBJECT.includes(name)) {
    return { length: 1, value: realmFor(draft).global };
  }
  const found = BUILT_INS.has(name) ? undefined : variableIn(draft, name);
  return found && { length: 1, value: found.value };
}

function isCollection(value: unknown): boolean {
  return isObject(value) && (sizeOf(value) !== undefined || isWeakMap(value));
}

export function isWeakMap(value: unknown): value is WeakMap<object, unknown> {
  return isObject(value) && prototypesOf(value).includes(WeakMap.prototype);
}

/** `{ ...table, [key]: value }` is a table with one more entry, not a changed record. */
function addsEntry(node: Node): boolean {
  return node.type === "ObjectExpression" &&
    node.properties.some((part) => part.type === "Property" && part.computed);
}

/** The dotted name of the method that is called, if it is one of a global. */
function staticMethodIn(flow: Flow, call: Node): string | undefined {
  if (call.type !== "CallExpression") return;
  const method = propertyOf(call.callee);
  const owner = method && flow.nameOf(objectOf(call.callee));
  return typeof owner === "string" ? `${owner}.${method}` : undefined;
}
