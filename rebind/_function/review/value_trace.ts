// Traces a value back through the code that made it, to the keys that went in.
// Code that has not run is left out: a function counts only where it is called.
import type { FunctionTree } from "../../../_internal/functions/function_tree.ts";
import { type Script, scriptOf } from "../../../_internal/inspector/script.ts";
import { entryOf } from "../../../_internal/objects.ts";
import { commonLength } from "../../../_internal/syntax/references.ts";
import { resolve, type Scope } from "../../../_internal/syntax/scopes.ts";
import {
  contains,
  type ESTree,
  forEachChild,
  isFunction,
  keyText,
  literalText,
  type Node,
  propertyOf,
} from "../../../_internal/syntax/tree.ts";
import { requireCallIn } from "../../../_internal/toolchains/compilers.ts";
import { GLOBAL_OBJECT } from "../../_keys/standard_globals.ts";
import { exportOf, followImport, followRequire } from "../graph/exports.ts";
import { KeyMentions } from "./key_mentions.ts";
import { COMPARED, type Source, Sources, sourcesOf } from "./value_sources.ts";

type Path = readonly string[];

/** The most expressions that one value is traced through, and the longest path. */
const MAX_STEPS = 5000;
const MAX_PATH = 8;

/** The built-in methods that call a function which they are given. */
const CALLS_BACK = new Set([
  ...["map", "flatMap", "filter", "reduce", "forEach", "from", "find"],
  ...["some", "every", "sort", "replace", "replaceAll", "then"],
]);

/** The methods of `Object` whose result is made of their arguments' members. */
const PASSES_ON = new Set(["freeze", "seal", "assign"]);

/** The members by which a function is called, where `""` is the function itself. */
const CALLING = new Set(["", "call", "apply"]);

/** A variable that is declared as one of these owes nothing to a key. */
const CONSTANTS = new Set<string | undefined>([
  "Literal",
  "FunctionDeclaration",
  "FunctionExpression",
  "ArrowFunctionExpression",
]);

/** A script, or one function on its own. */
interface Unit {
  readonly script?: Script;
  readonly sources: Sources;
}

function unitOf(script: Script): Unit {
  return { script, sources: sourcesOf(script) };
}

/** When a value may have been made. `"wrapped"` is by a function that it was given. */
export type Time = Source["when"] | "wrapped";

/** The search for one value. */
export class ValueTrace {
  /** The keys that went into it, each with whether that was on first use. */
  readonly found = new Map<string, boolean>();
  readonly #keys: readonly Path[];
  readonly #times: readonly Time[];
  readonly #mentions: KeyMentions;
  readonly #tasks: (() => void)[] = [];
  readonly #seen = new Map<Node, Set<string>>();
  /** The scope of the variable that is asked about, once its imports are followed. */
  #home: Scope | undefined;
  #lazy = false;
  /** Whether it follows code that is yet to run, in which values are of no interest. */
  #isRunning = false;
  #onlyAssignments = false;

  /** `times` are those at which the variable may have got its present value. */
  constructor(
    keys: readonly Path[],
    times: readonly Time[],
    mentions = new KeyMentions(keys),
  ) {
    this.#keys = keys;
    this.#times = times;
    this.#mentions = mentions;
  }

  /** Traces `path`, which starts with a variable that the script declares in `scope`. */
  inScript(script: Script, scope: Scope, path: Path): void {
    this.#declared(script, scope, path, false);
    this.#run();
  }

  /** Traces `path`, which starts with a free name, in the text of one function. */
  inFunction({ parsed, survey }: FunctionTree, path: Path): void {
    const sources = new Sources(parsed.node, survey);
    this.#sources({ sources }, sources.top, path, false);
    this.#run();
  }

  /** Traces what `this[name]()` runs, in a method that is declared in `scope`. */
  inMethod(
    script: Script,
    scope: Scope,
    name: string,
    only?: "assignments",
  ): void {
    const unit = unitOf(script);
    this.#home = unit.sources.sameScope(scope);
    this.#onlyAssignments = only !== undefined;
    this.#isRunning = true;
    for (const fn of unit.sources.methodsNamed(name, scope.start)) {
      this.#push(unit, fn, [], true);
    }
    this.#run();
  }

  #run(): void {
    for (let i = 0; i < this.#tasks.length && i < MAX_STEPS; i++) {
      if (this.found.size === this.#keys.length) return;
      this.#tasks[i]();
    }
  }

  #declared(script: Script, scope: Scope, path: Path, called: boolean): void {
    const [name, ...rest] = path;
    const link = scope === script.top && script.imports.get(name);
    if (link) {
      const members = link.name === undefined ? rest : [link.name, ...rest];
      const found = followImport(script, link);
      if (typeof found === "object") {
        return this.#exported(found, rest, called);
      }

      const own = members[0] === "default" ? members.slice(1) : members;
      return this.#required(script, link.specifier, own, called);
    }
    // Most variables are functions and constants, which need no second parse.
    const variable = scope.variables.get(name);
    const isPlain = variable && !script.assigned.has(variable) &&
      CONSTANTS.has(variable.init?.type) && !called && rest.length === 0;
    if (isPlain) return;
    const unit = unitOf(script);
    this.#sources(unit, unit.sources.sameScope(scope), path, called);
  }

  #exported(
    { script, local }: { script: Script; local?: string },
    rest: Path,
    called: boolean,
  ): void {
    if (local === undefined) {
      const found = rest.length > 0 &&
        exportOf(script, rest[0]);
      if (typeof found === "object") {
        this.#exported(found, rest.slice(1), called);
      }
      return;
    }
    const path = [local, ...rest];
    if (this.#home && !this.#onlyAssignments) this.#match(path, called);
    this.#declared(script, script.top, path, called);
    // A runtime shows CommonJS to an importer through a module of its own.
    if (local === "*default*" && script.source.includes("require")) {
      this.#required(script, script.info.url, rest, called);
    }
  }

  #required(
    from: Script,
    specifier: string,
    rest: Path,
    called: boolean,
  ): void {
    if (this.#home && !this.#onlyAssignments) this.#match(rest, called);
    const id = followRequire(from, specifier);
    const script = id && this.#mentions.mayLeadToKey(id) && scriptOf(id);
    if (!script) return;
    const unit = unitOf(script);
    for (const exports of [["exports"], ["module", "exports"]]) {
      const scope = unit.sources.scopeOfName(exports[0]);
      this.#sources(unit, scope, [...exports, ...rest], called);
    }
  }

  #sources(unit: Unit, scope: Scope, path: Path, called: boolean): void {
    const [name, ...rest] = path;
    this.#home ??= scope;
    const isAsked = this.#home === scope && this.#tasks.length === 0;
    const wasLazy = this.#lazy;
    for (const { to, node, from, when } of unit.sources.of(scope, name)) {
      const common = commonLength(to, rest);
      if (common < Math.min(to.length, rest.length)) continue;
      if (when && isAsked && !this.#times.includes(when)) continue;
      this.#lazy = wasLazy ||
        (isAsked &&
          (when === "first use" || when === "guarded" ||
            this.#times.includes("wrapped")));
      const members = from ? [...from, ...rest.slice(common)] : [];
      this.#push(unit, node, members, called && common === to.length);
    }
    this.#lazy = wasLazy;
  }

  /** Notes the keys that `path` spells, or holds as members and may pass on. */
  #match(path: Path, called: boolean): void {
    for (const key of this.#keys) {
      const common = commonLength(key, path);
      if (
        common === key.length ||
        (common > 0 && common === path.length && !called)
      ) {
        entryOf(this.found, key.join("."), () => this.#lazy);
      }
    }
  }

  #push(
    unit: Unit,
    node: Node | null | undefined,
    rest: Path = [],
    called = false,
  ): void {
    if (!node || rest.length > MAX_PATH) return;
    const seen = entryOf(this.#seen, node, () => new Set());
    const id = `${called} ${rest}`;
    if (seen.has(id)) return;
    seen.add(id);
    const lazy = this.#lazy;
    this.#tasks.push(() => {
      this.#lazy = lazy;
      this.#value(unit, node, rest, called);
    });
  }

  /** Traces the member `rest` of an expression, and if it is `called`, what that runs. */
  #value(unit: Unit, node: Node, rest: Path, called: boolean): void {
    const push = (node?: Node | null, rest?: Path, called?: boolean) =>
      this.#push(unit, node, rest, called);
    if (isFunction(node)) {
      if (called && CALLING.has(rest.join("."))) {
        forEachChild(node, (child) => push(child));
      }
      return;
    }
    switch (node.type) {
      case "Identifier":
        return this.#name(unit, node, rest, called);
      case "ThisExpression":
        if (!called || !this.#isRunning || rest.length !== 1) return;
        for (const fn of unit.sources.methodsNamed(rest[0], node.start!)) {
          push(fn, [], true);
        }
        return;
      case "MemberExpression": {
        const key = propertyOf(node) ??
          keyText(node.property, node.computed === true);
        if (key === undefined) push(node.property);
        return push(
          node.object,
          key === undefined ? [] : [key, ...rest],
          called,
        );
      }
      case "CallExpression":
      case "NewExpression":
        return this.#call(unit, node, rest, called);
      case "ObjectExpression":
        for (const part of node.properties) {
          if (part.type !== "Property") {
            push((part as ESTree.SpreadElement).argument, rest, called);
          } else if (rest.length === 0) push(part.value);
          else if ((keyText(part.key, part.computed) ?? rest[0]) === rest[0]) {
            push(part.value, rest.slice(1), called);
          }
        }
        return;
      case "ClassDeclaration":
      case "ClassExpression":
        push(node.superClass, rest, called);
        for (const member of node.body.body) {
          if (!("key" in member) || !member.key) continue;
          const key = keyText(member.key, member.computed === true);
          if (member.static) {
            if (rest.length === 0 ? !called : key === rest[0]) {
              push(member.value, rest.slice(1), called);
            }
          } else if (called && rest.length === 0) {
            push(member.value, [], key === "constructor");
          }
        }
        return;
      case "UnaryExpression":
        return node.operator === "typeof"
          ? undefined
          : push(node.argument, COMPARED);
      case "BinaryExpression":
        push(node.left, COMPARED);
        return push(node.right, COMPARED);
      case "IfStatement":
      case "ConditionalExpression":
        push(node.test, COMPARED);
        push(node.consequent, rest, called);
        return push(node.alternate, rest, called);
      case "LogicalExpression":
        push(node.left, node.operator === "&&" ? COMPARED : rest, called);
        return push(node.right, rest, called);
      case "AssignmentExpression":
        if (node.operator !== "=" || this.#isRunning) {
          push(node.left, rest, called);
        }
        return push(node.right, rest, called);
      case "ChainExpression":
      case "AwaitExpression":
      case "SequenceExpression":
        return forEachChild(node, (child) => push(child, rest, called));
      default:
        return forEachChild(node, (child) => push(child));
    }
  }

  #call(
    unit: Unit,
    node: ESTree.CallExpression | ESTree.NewExpression,
    rest: Path,
    called: boolean,
  ): void {
    const specifier = literalText(requireCallIn(node)?.arguments[0]);
    if (specifier && unit.script) {
      // An interop helper shows CommonJS whole as the default export.
      if (rest[0] === "default") {
        this.#required(unit.script, specifier, rest.slice(1), called);
      }
      return this.#required(unit.script, specifier, rest, called);
    }
    const method = propertyOf(node.callee) ?? "";
    if (PASSES_ON.has(method)) {
      for (const arg of node.arguments) this.#push(unit, arg, rest, called);
      return;
    }
    this.#push(unit, node.callee, [], true);
    const callsBack = CALLS_BACK.has(method) ||
      this.#times.includes("wrapped");
    for (const arg of node.arguments) this.#push(unit, arg, [], callsBack);
  }

  #name(
    unit: Unit,
    node: ESTree.Identifier,
    rest: Path,
    called: boolean,
  ): void {
    const scope = unit.sources.scopeOf(node);
    if (!scope) return;
    const path = [node.name, ...rest];
    const home = resolve(scope, node.name)?.scope;
    if (!home && GLOBAL_OBJECT.includes(node.name)) {
      return this.#match(rest, called);
    }
    // A key does not mean the parameters and locals of a function that has run.
    if (
      !home || !home.repeats ||
      (contains(home, this.#home!) && this.#home !== unit.sources.top)
    ) {
      const counts = !this.#onlyAssignments ||
        unit.sources.isWritten(node, rest.length);
      if (counts) this.#match(path, called);
    }
    if (this.#isRunning && !called) return;
    const { script } = unit;
    if (home === unit.sources.top && script?.imports.has(node.name)) {
      this.#declared(script, script.top, path, called);
    } else if (home || node.name === "exports") {
      this.#sources(unit, home ?? scope, path, called);
    }
  }
}
