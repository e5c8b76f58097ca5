// Finds the exits of copies: the places where they call, or pass on, code that
// runs unchanged. The search through that code starts from there.
import { nameOf } from "../../../_internal/errors.ts";
import {
  type Access,
  accessesOf,
  ANY,
  NEW,
  ownAccessesOf,
} from "../../../_internal/functions/accesses.ts";
import { isBlankProperty, isProxy } from "../../../_internal/heap/data.ts";
import { dataAt } from "../../../_internal/heap/export_getters.ts";
import { isObject } from "../../../_internal/objects.ts";
import { isHelper } from "../../../_internal/toolchains/compilers.ts";
import { isMock } from "../../../_internal/toolchains/test_runners.ts";
import { writtenName } from "../bind/carriers.ts";
import type { Draft } from "../bind/draft.ts";
import { variableIn } from "../graph/original_values.ts";
import type { Graph } from "../graph/call_graph.ts";
import { OutsideCode } from "./outside_code.ts";
import {
  ESCAPE,
  holderName,
  OutsideSearch,
  type Stop,
  type Trail,
} from "./outside_search.ts";

/** The root, and the other functions that the changes apply to. */
type Inside = Pick<Graph, "drafts"> & Partial<Pick<Graph, "reasons" | "read">>;

export class Exits {
  readonly outside: OutsideCode;
  readonly search: OutsideSearch;
  /** The places that lead out of the copies, and whether a predicate asked for that. */
  readonly places = new Map<Stop, { declined: boolean }>();
  readonly #inside: Map<unknown, Draft>;
  readonly #reasons: Inside["reasons"];
  /** The stand-ins that are still to be followed. One may use the real `fetch` on purpose, so none is an exit. */
  readonly #standIns: (() => void)[] = [];
  readonly #opened = new Set<Draft>();
  readonly #receivers = new Map<Draft, Set<object>>();

  constructor(
    { drafts, reasons, read }: Inside,
    watched?: ReadonlyMap<unknown, unknown>,
  ) {
    this.outside = new OutsideCode(drafts[0], read);
    this.search = new OutsideSearch(this.outside, watched);
    this.#inside = new Map(drafts.map((draft) => [draft.fn, draft]));
    this.#reasons = reasons;
    for (const draft of drafts) this.#leave(draft);
    const [root] = drafts;
    const name = nameOf(root.fn);
    if (root.shape.heritage && !root.touched.has(heritageName(root))) {
      const parent = Object.getPrototypeOf(root.fn);
      this.search.follow(parent, ESCAPE, this.#exit(nameOf(parent)));
    }
    const { thisArg, home } = root.options;
    for (const self of [thisArg, home]) {
      if (isObject(self)) {
        this.search.followThis(root, self, this.#exit("this"));
      }
    }
    // The caller gets the copy whole, with its properties and its prototype.
    this.#follow(root, ESCAPE, name);
  }

  /** The functions that have been found to run unchanged. */
  get unchangedCode(): Draft[] {
    return [...this.search.functions.values()].map(({ code }) => code!);
  }

  /** Follows the stand-ins too, which may assign a variable like any other code. */
  finish(): this {
    this.search.finish();
    for (const follow of this.#standIns.splice(0)) follow();
    this.search.finish();
    return this;
  }

  #exit(name: string, value?: unknown): Trail {
    const from = { name, users: new Set<Stop>(), direct: true };
    this.places.set(from, {
      declined: this.#reasons?.get(value) === "predicate",
    });
    return { from, name, direct: true };
  }

  #leave(draft: Draft): void {
    for (const [name, references] of draft.free) {
      if (isHelper(name)) continue;
      const slot = draft.slots.get(name);
      const isFlat = !draft.hasMembers && slot && !isObject(slot.cell.value);
      for (const reference of isFlat ? [] : references) {
        const [, member] = reference.path;
        if (slot || draft.slots.has(`${name}.${member}`)) {
          for (const { steps, end } of accessesOf(draft.shape, reference)) {
            const access = { steps: steps.slice(1), end };
            this.#through(draft, name, slot?.cell.value, access);
          }
        } else this.search.followGlobal(draft, reference, this.#exit(name));
      }
    }
  }

  /** Follows `access` from the value at `path`, and uses the slots that replace its members. */
  #through(
    draft: Draft,
    path: string,
    value: unknown,
    access: Access,
    holder?: object,
    bound = false,
  ): void {
    const slot = draft.slots.get(path);
    if (slot) value = slot.cell.value;
    bound ||= slot?.bound ?? false;
    const { steps: [step, ...steps], end } = access;
    const hasSlotsBelow = (prefix: string) =>
      draft.hasMembers &&
      [...draft.slots.keys()].some((key) =>
        `${key}.`.startsWith(`${prefix}.`) && key !== path
      );
    const object = isObject(value) ? value : undefined;
    const name = writtenName(draft, path);
    const descend = (key: string | symbol, rest: Access) => {
      const below = `${path}.${String(key)}`;
      if (hasSlotsBelow(below)) {
        return this.#through(
          draft,
          below,
          dataAt(value, [key]),
          rest,
          object,
          bound,
        );
      }
      this.#land(value, { ...rest, steps: [key, ...rest.steps] }, name, bound);
    };

    if (typeof step === "string" && hasSlotsBelow(`${path}.${step}`)) {
      descend(step, { steps, end });
    } else if (
      typeof value === "object" && object && !isProxy(object) &&
      (step === ANY || (step === undefined && end === "escape")) &&
      hasSlotsBelow(path)
    ) {
      for (const key of this.outside.keysOf(object)) {
        descend(key, { steps, end });
      }
    } else if (slot && !bound && this.#inside.has(value)) {
      this.#follow(this.#inside.get(value)!, access, name, holder);
    } else {
      // A mock hides what it calls, which is often the function that it replaces.
      const isSpy = bound && typeof value === "function" && !isProxy(value) &&
        isMock(value);
      this.#land(
        isSpy ? variableIn(draft, path)?.value : value,
        access,
        name,
        bound,
        holder,
      );
    }
  }

  #land(
    value: unknown,
    access: Access,
    name: string,
    bound: boolean,
    holder?: object,
  ): void {
    if (!isObject(value)) return;
    if (!bound) {
      return this.search.follow(value, access, this.#exit(name, value), holder);
    }
    const from = { name, users: new Set<Stop>(), direct: false };
    this.#standIns.push(() =>
      this.search.follow(value, access, { from, name, direct: false }, holder)
    );
  }

  /** Follows `access` from a function that is entered, whose other parts may not be. */
  #follow(draft: Draft, access: Access, name: string, holder?: object): void {
    const { fn, shape, properties } = draft;
    const { steps: [step, ...steps], end } = access;
    const rest = { steps, end };
    const member = (key: string | symbol, access: Access) => {
      const inner = this.#inside.get(properties?.get(key));
      if (inner) {
        return this.#follow(inner, access, `${name}.${String(key)}`, fn);
      }
      if (isBlankProperty(fn, key) || isRemade(draft, key)) return;
      const trail = this.#exit(name, dataAt(fn, [key]));
      this.search.follow(
        fn,
        { ...access, steps: [key, ...access.steps] },
        trail,
      );
    };

    if (step === NEW && shape.kind !== "class") {
      const prototype = dataAt(fn, ["prototype"]);
      if (!isObject(prototype)) return;
      this.search.followThis(draft, prototype, this.#exit(name));
      this.search.follow(prototype, rest, this.#exit(name));
    } else if (step === ANY || (step === undefined && end === "escape")) {
      if (this.#opened.has(draft)) return;
      this.#opened.add(draft);
      for (const key of Reflect.ownKeys(fn)) {
        if (key !== "caller" && key !== "arguments") member(key, ESCAPE);
      }
    } else if (step !== undefined) member(step, rest);
    else if (end === "call" && holder) this.#callOn(draft, holder, name);
  }

  #callOn(draft: Draft, receiver: object, name: string): void {
    const seen = this.#receivers.get(draft) ?? new Set();
    if (seen.has(receiver) || draft.shape.kind === "arrow") return;
    this.#receivers.set(draft, seen.add(receiver));
    const owner = this.#inside.get(receiver);
    const ownerName = holderName(name);
    if (!owner) {
      return this.search.followThis(draft, receiver, this.#exit(ownerName));
    }
    for (const access of ownAccessesOf(draft.shape)) {
      this.#follow(owner, access, ownerName);
    }
  }
}

function heritageName({ shape: { text, heritage } }: Draft): string {
  return text.slice(heritage!.start, heritage!.end);
}

/** Whether the copy gets the property anew: from the options, or from a class's text. */
function isRemade({ shape, options }: Draft, key: string | symbol): boolean {
  return Object.hasOwn(options.props ?? {}, key) ||
    (shape.kind === "class" &&
      (typeof key === "symbol" || key === "prototype" ||
        shape.members.some((m) => m.isStatic && m.key === key)));
}
