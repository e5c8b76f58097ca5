// Tells which changes to the program's objects are an instance's, says so where
// it should, and undoes them on disposal.
import { variablesAt } from "../../../_internal/heap/captured.ts";
import { readPlace } from "../../../_internal/inspector/closures.ts";
import { functionsOf } from "../../../_internal/objects.ts";
import { assignsName } from "../compile/global_routes.ts";
import {
  type Change,
  claimChanges,
  lookForChanges,
  undo,
} from "../edge/program_changes.ts";
import { mentions } from "../source/clues.ts";
import type { ModuleScope } from "./module_scope.ts";

/** How much of a function's text is looked for in the sources. */
const SAMPLE_LENGTH = 80;

// core-js replaces it, so that its own functions pass for native ones.
const { toString } = Function.prototype;

/** While modules loaded and no other code ran, while they loaded, or at any time after. */
type Period = "alone" | "loading" | "later";

/** What side effects need of their instance. */
export interface Suspect {
  readonly globals: { allScopes(): readonly ModuleScope[] };
  readonly globalObject: object;
  report(reason: string, remedy: string): void;
}

export class SideEffects {
  readonly #instance: Suspect;
  readonly #changes: Change[] = [];
  /** What was changed up to this mark is not the instance's. */
  #since: number | undefined;

  constructor(instance: Suspect) {
    this.#instance = instance;
  }

  /** Comes before modules run, and gives the mark for `afterLoad`. */
  beforeLoad(): number {
    const mark = lookForChanges();
    this.#since ??= mark;
    return mark;
  }

  /** `wasAlone` says that no other code can have run since the mark. */
  afterLoad(mark: number, wasAlone: boolean): void {
    const [first, ...others] = this.#claim(mark, wasAlone ? "alone" : "loading")
      .filter(isHarmful);
    if (!first) return;
    const author = this.#authorOf(first, "loading") ??
      this.#authorOf(first, "alone");
    const file = author?.module.file ?? "it";
    this.#instance.report(
      `${file} assigns ${first.label}.${String(first.key)}${
        others.length > 0 ? ` and ${others.length} more` : ""
      }, which the program has too`,
      "Dispose of the instance to undo that, or take that module from the program, with the share option.",
    );
  }

  undo(): void {
    if (this.#since === undefined) return;
    this.#claim(this.#since, "later");
    for (const change of this.#changes.splice(0).reverse()) undo(change);
  }

  /** Keeps the instance's changes since the mark for disposal, and gives them. */
  #claim(since: number, period: Period): Change[] {
    const claimed = claimChanges(since, period === "later", (all) => {
      const mine = new Set(all.filter((it) => this.#isMine(it, period)));
      // Babel raises `Error.stackTraceLimit` when it sets `Error.prepareStackTrace`.
      const holders = new Set([...mine].map(({ holder }) => holder));
      return all.filter((change) =>
        mine.has(change) ||
        (holders.has(change.holder) && functionsOf(change.after).length === 0 &&
          this.#authorOf(change, "loading"))
      );
    });
    const kept = claimed.filter(({ holder }) => holder !== globalThis);
    this.#changes.push(...kept);
    for (const change of claimed) {
      if (change.holder === globalThis) this.#moveInside(change);
    }
    return kept;
  }

  /** For a global that has landed on the program's object, as sloppy code makes one. */
  #moveInside(change: Change): void {
    undo(change);
    const { globalObject } = this.#instance, { key, after } = change;
    if (after) Reflect.defineProperty(globalObject, key, after);
    else Reflect.deleteProperty(globalObject, key);
  }

  #isMine(change: Change, given: Period): boolean {
    const period = change.mayBeOld && given === "alone" ? "loading" : given;
    const fn = functionsOf(change.after).at(0);
    // The program, or another instance, may have run the very same source.
    const place = fn && period !== "alone" ? readPlace(fn) : undefined;
    const scopes = this.#instance.globals.allScopes();
    const names = new Set(scopes.map(({ compiled }) => compiled.rewrite.scope));
    const makers = place && variablesAt(place, names);
    if (makers?.size) {
      return [...makers.values()].some((it) =>
        scopes.includes(it as ModuleScope)
      );
    }
    if (fn && place && this.#hasSource(fn)) return false;
    return this.#authorOf(change, period) !== undefined;
  }

  #hasSource(fn: object): ModuleScope | undefined {
    const sample = toString.call(fn).slice(0, SAMPLE_LENGTH);
    return sample.includes("[native code]")
      ? undefined
      : this.#instance.globals.allScopes().find(({ module }) =>
        module.code.body.includes(sample)
      );
  }

  /** The module that has the new function's source, or else that names the member. */
  #authorOf(
    { label, key, after }: Change,
    period: Period,
  ): ModuleScope | undefined {
    const [fn] = functionsOf(after);
    const name = typeof key === "symbol"
      ? key.description?.split(".").at(-1) ?? ""
      : String(key);
    const [root] = label.split(".");
    return (fn && this.#hasSource(fn)) ||
      this.#instance.globals.allScopes().find(({ module: { code } }) => {
        if (name === "" || !mentions(code.body, name)) return false;
        const { names, holders } = code.assignments;
        const isSloppy = code.mode === "sloppy";
        if (period === "alone") {
          return label !== "" || isSloppy || names.has(name);
        }
        if (label === "") {
          return isSloppy && names.has(name) &&
            code.facts.free.get(name)?.some(assignsName);
        }
        // Many packages set `Error.stackTraceLimit` and put it back, and the program may set it for good.
        return holders.has(root) && assignsMember(code.body, name) &&
          (period === "loading" || fn || !code.origin.isPackage);
      });
  }
}

function assignsMember(text: string, name: string): boolean {
  return text.split(`.${name}`).slice(1).some((rest) =>
    /^\s*[-+*?|&]{0,2}=(?!=)/.test(rest)
  );
}

/** Whether the program's own code now behaves otherwise, and not only prints otherwise. */
function isHarmful({ label, key, before }: Change): boolean {
  return label.endsWith(".prototype") ||
    (typeof before?.value === "function" && key !== "prepareStackTrace" &&
      !label.startsWith("process."));
}
