// Tells which changes to the program's objects are an instance's, says so where
// it should, and undoes them on disposal.
import {
  type AnyFunction,
  sourceOf,
} from "../../../_internal/function_text.ts";
import { variablesAt } from "../../../_internal/heap/captured.ts";
import { isProxy } from "../../../_internal/heap/data.ts";
import { partsOfProxy } from "../../../_internal/heap/internals.ts";
import { readPlace } from "../../../_internal/inspector/closures.ts";
import { functionsOf, ownFunctions } from "../../../_internal/objects.ts";
import { isPackage } from "../../../_internal/specifiers.ts";
import { mentions } from "../../../_internal/syntax/names.ts";
import { assignsName } from "../compile/global_routes.ts";
import {
  type Change,
  claimChanges,
  lastMark,
  lookForChanges,
  undo,
  type Watch,
} from "../edge/program_changes.ts";
import { watchEnvironment } from "../edge/served/environment.ts";
import type { Module } from "../graph/module_kinds.ts";
import type { Code } from "../source/code.ts";
import { memberNamesOf } from "../source/member_names.ts";
import type { ModuleScope } from "./module_scope.ts";

/** How much of a function's text is looked for in the sources. */
const SAMPLE_LENGTH = 80;

// core-js replaces it, so that its own functions pass for native ones.
const { toString } = Function.prototype;

/** While modules loaded and no other code ran, while they loaded, or at any time after. */
type Period = "alone" | "loading" | "later";

/**
 * The packages that have loaded under one plan and changed nothing. Two looks would
 * be a third of a small one's further instance, so those are looked at on disposal.
 */
const harmless = new WeakSet<Module>();

/** The mark of a load that no looks bracket. */
const UNWATCHED = -1;

/** What side effects need of their instance. */
export interface Suspect {
  readonly plan: { readonly entry: Module };
  readonly globals: {
    readonly edge: { readonly watch: Watch };
    allScopes(): readonly ModuleScope[];
  };
  readonly globalObject: object;
  /** Of its bindings. */
  readonly values: ReadonlyMap<string, unknown>;
  report(reason: string, remedy: string, onlyWarns?: boolean): void;
}

export class SideEffects {
  readonly #instance: Suspect;
  readonly #changes: Change[] = [];
  /** What was changed up to this mark is not the instance's. */
  #since: number | undefined;
  /** Whether its entry has loaded. If that fails, the error is all that is said. */
  #hasLoaded = false;

  constructor(instance: Suspect) {
    this.#instance = instance;
  }

  /** Comes before modules run, and gives the mark for `afterLoad`. */
  beforeLoad(): number {
    if (this.#since === undefined && harmless.has(this.#instance.plan.entry)) {
      this.#since = lastMark();
      return UNWATCHED;
    }
    const mark = lookForChanges();
    this.#since ??= mark;
    return mark;
  }

  /** `wasAlone` says that no other code can have run since the mark. */
  afterLoad(mark: number, wasAlone: boolean): void {
    const { entry } = this.#instance.plan;
    if (mark !== UNWATCHED) {
      const changes = this.#claim(mark, wasAlone ? "alone" : "loading");
      const isHarmless = mark === this.#since && mark === lastMark() &&
        wasAlone && !this.#hasLoaded && isPackage(entry.url);
      if (isHarmless) harmless.add(entry);
      // A global has moved inside before any other code could see it.
      this.#report(
        changes.filter(({ holder }) => holder !== globalThis),
        "has too",
        "Dispose of the instance to undo that, or take that module from the program, with the share option.",
      );
    }
    this.#hasLoaded = true;
  }

  /**
   * Gives a check for after loading. A shared dotenv fills the program's environment.
   * That is not undone, since a module of the program's does not run a second time.
   */
  watchShared(): () => void {
    const changedVariables = watchEnvironment();
    return () => {
      const [first, ...others] = changedVariables();
      if (first === undefined) return;
      this.#instance.report(
        `the program's process.env.${first}${
          andMore(others)
        } changed while it loaded, as a shared module can make happen`,
        "Share only the modules that leave the environment alone.",
        true,
      );
    };
  }

  undo(): void {
    if (this.#since === undefined) return;
    const late = this.#claim(this.#since, "later");
    for (const change of this.#changes.splice(0).reverse()) undo(change);
    if (!this.#hasLoaded) return;
    this.#report(
      late,
      "had too until the instance was disposed of",
      "Bind that name instead, or let no other code run beside the instance.",
    );
  }

  #report(changes: Change[], consequence: string, remedy: string): void {
    // A name says more than a package's private symbol.
    const [first, ...others] = changes.filter(isHarmful).sort((a, b) =>
      Number(typeof a.key === "symbol") - Number(typeof b.key === "symbol")
    );
    if (!first) return;
    const author = this.#authorOf(first, "loading") ??
      this.#authorOf(first, "alone");
    const holder = first.label === "" ? "the global " : `${first.label}.`;
    if (first.after?.configurable === false && !first.before) {
      consequence = "keeps, since that cannot be undone";
      remedy = "Take that module from the program, with the share option.";
    }
    this.#instance.report(
      `${author?.module.file ?? "it"} assigns ${holder}${String(first.key)}${
        andMore(others)
      }, which the program ${consequence}`,
      remedy,
    );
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
    for (const change of claimed) {
      if (change.holder === globalThis) this.#moveInside(change);
      else this.#changes.push(change);
    }
    return claimed;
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
    const code = fn && period !== "alone" ? codeBehind(fn) : undefined;
    const place = code && readPlace(code);
    const scopes = this.#instance.globals.allScopes();
    const names = new Set(scopes.map(({ compiled }) => compiled.rewrite.scope));
    const makers = place && variablesAt(place, names);
    if (makers?.size) {
      return [...makers.values()].some((it) =>
        scopes.includes(it as ModuleScope)
      );
    }
    const isInSources = code !== undefined &&
      this.#hasSource(code) !== undefined;
    if (isInSources && place) return false;
    // Others' code is the program's spy, though a polyfill that never ran names that member.
    const isOthers = code && !isInSources &&
      (sourceOf(code) !== undefined || isProxy(code)) &&
      ![...this.#instance.values.values()].includes(fn);
    if (isOthers && period === "later") return false;
    const author = this.#authorOf(change, period);
    // A package's text proves little: a polyfill's guard may have held, and many set
    // `Error.stackTraceLimit` only to put it back.
    const mayBeProgramsOwn = period === "later" && !isInSources &&
      author?.module.code.origin.isPackage && change.label !== "" &&
      (place || !isHarmful(change));
    return author !== undefined && !mayBeProgramsOwn;
  }

  #hasSource(fn: object): ModuleScope | undefined {
    const sample = toString.call(fn).slice(0, SAMPLE_LENGTH);
    return sample.includes("[native code]")
      ? undefined
      : this.#instance.globals.allScopes().find(({ module }) =>
        module.code.body.includes(sample)
      );
  }

  /** The module that has the new function's source, or else that may write the member. */
  #authorOf(change: Change, period: Period): ModuleScope | undefined {
    if (this.#instance.globals.edge.watch.isEarlier(change)) return;
    const [fn] = functionsOf(change.after);
    return (fn && this.#hasSource(fn)) ||
      this.#instance.globals.allScopes().find(({ module: { code } }) =>
        mayHaveMade(code, change, period)
      );
  }
}

/** Whose code a function is: for a `Proxy`, as msw makes around a method, that of its trap. */
function codeBehind(fn: AnyFunction): AnyFunction {
  const handler = partsOfProxy(fn)?.handler;
  return (handler && ownFunctions(handler)[0]) ?? fn;
}

function andMore({ length }: readonly unknown[]): string {
  return length > 0 ? ` and ${length} more` : "";
}

/**
 * A value does not show who stored it, and other code may have run meanwhile.
 * So a module must at least name the member, and the less alone it ran, the more exactly.
 */
function mayHaveMade(
  code: Code,
  { label, key, after }: Change,
  period: Period,
): boolean {
  const name = typeof key === "symbol"
    ? key.description?.split(".").at(-1) ?? ""
    : String(key);
  if (!mentions(code.body, name)) return false;
  if (label === "") {
    const isSloppy = code.mode === "sloppy";
    if (period === "alone") return isSloppy || code.assigned.has(name);
    return isSloppy && code.assigned.has(name) &&
      code.facts.free.get(name)?.some(assignsName) === true;
  }
  if (period === "alone") return true;
  const { written, deleted, strings, targets } = code.fromTree(memberNamesOf);
  if (!after) return deleted.has(name) || strings.has(name);
  // A global is known by its name, and a built-in module by any.
  const [root] = label.split("."), isGlobal = root in globalThis;
  // A function that the instance did not make may be the program's spy, and a
  // method's name is a common word, so there the holder must be named too.
  if (functionsOf(after).length > 0) {
    const holder = isGlobal ? `.${label}` : label.slice(root.length);
    return targets.some((target) => target.endsWith(`${holder}.${name}`));
  }
  return (written.has(name) || strings.has(name)) &&
    (!isGlobal || mentions(code.body, root));
}

/** All but how stacks are printed, and a missing symbol such as `Symbol.metadata`, which any code may add. */
function isHarmful({ label, key, before }: Change): boolean {
  return label === "Error"
    ? key !== "prepareStackTrace" && key !== "stackTraceLimit"
    : label !== "Symbol" || before !== undefined;
}
