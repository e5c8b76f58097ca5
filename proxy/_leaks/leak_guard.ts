// Keeps views out of the target's state. The target's code runs with a view as
// `this`, and whatever it builds from that leads to the view. Stored where the
// target or another view finds it, it would answer them with this view's overrides.
//
// An assignment to a view meets a trap. A store in a shared object does not, so a
// call that lets `this` out of sight is watched: the objects that it reads from
// the view are compared before and after.
import { isObject, isPlain } from "../../_internal/objects.ts";
import { outsideOf } from "../_analysis/facts.ts";
import { isMethod, type Key, type Method } from "../_analysis/members.ts";
import type { Facts } from "../_analysis/usage.ts";
import { collectionKind, isNodeStream } from "../_platform/classes.ts";
import { holdsNearby, objectsInPrivateFields } from "../_core/held_objects.ts";
import { isListenerTable } from "../_platform/node_streams.ts";
import { missedBy } from "../_trace/missed_overrides.ts";
import { isPlainPromise } from "../_routes/route.ts";
import type {
  Guard,
  RoutingView,
  Runner,
  ViewFamily,
} from "../_core/view_interfaces.ts";
import { wrapperOf } from "../_core/wrapper.ts";
import { checkAssigned, HiddenState } from "./hidden_state.ts";
import { moveToView, reportLeft } from "./outcomes.ts";
import { isHarmless, type Risk, WatchedCode } from "./risks.ts";
import {
  canHold,
  pathTo,
  put,
  remains,
  Snapshot,
  type Store,
  takeBack,
} from "./snapshot.ts";
import { leadsToView } from "./view_search.ts";

/** A shared object that watched code has read, from the member `key` of `view`. */
interface Shared {
  readonly view: RoutingView;
  readonly key: Key;
  readonly snapshot: Snapshot;
  /** The code gets it by way of the view, which can thus show entries of its own in it. */
  readonly isThroughView: boolean;
  isReadByGetter: boolean;
}

/** A watched call, with all that it calls, until it returns or its promise settles. */
interface Call {
  readonly args: readonly unknown[];
  /** Where to look in a table that cannot be listed. */
  keys: readonly unknown[];
  readonly isAsync: boolean;
  shared?: Map<object, Shared>;
  /** Stores that are judged when the call ends, since a queue is empty by then. */
  readonly checks: (() => void)[];
  /** What was read after an `await`, and is compared in the next microtask. */
  due?: Set<Shared>;
  /** An error from such a microtask, which the call ends with. */
  failure?: unknown;
}

/** A call that never ends, as a server's loop, must not collect without bound. */
const MAX_PENDING = 1000;

const NO_ARGUMENTS: readonly unknown[] = [];

export class LeakGuard implements Guard {
  /** The latest call that has not ended. */
  call: Call | undefined;
  /** Whether that call is on the stack. */
  #isRunning = false;
  readonly #family: ViewFamily;
  readonly #unsettled: Call[] = [];
  readonly #snapshots = new WeakMap<object, Snapshot>();
  readonly #wrappers = new WeakMap<Method, Method>();
  readonly #promises = new WeakSet<object>();
  readonly #code = new WatchedCode();
  readonly #hidden = new HiddenState();

  constructor(family: ViewFamily) {
    this.#family = family;
  }

  /** What calls of `fn` on `view` may do, if they are to be watched. */
  riskOf(view: RoutingView, fn: Method, facts?: Facts): Risk | undefined {
    const risk = facts && this.#code.add(fn, facts, view.real);
    const added = risk ? this.#hidden.add(view, fn, risk) : [];
    for (const { name, table } of this.call ? added : []) {
      this.#watchObject(view, name, table, false);
    }
    return risk;
  }

  /** What to show for the member `key`, which is otherwise shown as `fn`. */
  wrapperFor(fn: Method, key: Key, risk: Risk): Method {
    if (this.#covers(risk) || this.#code.readAsValues.has(key)) return fn;
    return this.#wrappers.get(fn) ?? this.#wrap(fn, risk);
  }

  /** Whether the running call lasts as long as a call with `risk` in it. */
  #covers({ isAsync, isGenerator }: Risk): boolean {
    return this.#isRunning && !isGenerator && (!isAsync || this.call!.isAsync);
  }

  #wrap(fn: Method, risk: Risk): Method {
    const wrapper = wrapperOf(
      fn,
      (receiver, args) => this.run(fn, receiver, args, risk),
    );
    this.#wrappers.set(fn, wrapper);
    this.#family.noteWrapper(wrapper, fn);
    return wrapper;
  }

  runnerFor(
    view: RoutingView,
    fn: Method,
    facts: Facts | undefined,
  ): Runner | undefined {
    if (!facts || isHarmless(facts)) return Reflect.apply;
    const risk = this.riskOf(view, fn, facts);
    return risk &&
      ((standIn, receiver, args) => this.run(standIn, receiver, args, risk));
  }

  storesUnder(key: unknown): void {
    const call = this.call!;
    call.keys = [...call.keys.slice(-MAX_PENDING), key];
  }

  storesUnseen(view: RoutingView, key: Key, value: unknown): void {
    if (this.leadsToView(this.#family.realOf(value))) {
      reportLeft(view, key, this.#isReadBack(view, key));
    }
  }

  giveToReal(view: RoutingView, key: Key, args: readonly unknown[]): void {
    for (const arg of args) {
      if (!isObject(arg)) continue;
      const isInGetter = view.getter !== undefined;
      this.atEnd(() => {
        if (!this.leadsToView(arg)) return;
        const held = objectsInPrivateFields(view.real, "all");
        if (!held.includes(arg)) return;
        reportLeft(view, key, isInGetter || this.#isReadBack(view, key));
      });
    }
  }

  /** Calls `fn` under watch. With `isStep`, that is the `next` of a generator. */
  run(
    fn: Method,
    receiver: unknown,
    args: readonly unknown[],
    risk: Risk,
    isStep = false,
  ): unknown {
    if (this.#covers(risk)) return Reflect.apply(fn, receiver, args);
    const outer = this.#isRunning ? this.call : undefined;
    if (outer) this.#compareAll(outer, true);
    const { isAsync } = risk;
    const call = newCall(args, isAsync);
    this.call = call;
    this.#isRunning = true;
    let result: unknown, isPending = false;
    try {
      this.#watchHidden(call, risk);
      result = Reflect.apply(fn, receiver, args);
    } finally {
      this.#compareAll(call, true);
      // The caller gets another promise, so only where that is needed.
      const mayGoOn = isAsync ||
        (!risk.returnsState && (risk.hasCallback || call.checks.length > 0));
      isPending = mayGoOn && isPlainPromise(result);
      if (isPending && this.#unsettled.push(call) > MAX_PENDING) {
        this.#unsettled.shift();
      }
      this.call = outer ?? this.#unsettled.at(-1);
      this.#isRunning = outer !== undefined;
      if (!isPending) end(call);
    }
    if (!isPending) {
      if (risk.isGenerator && !isStep) {
        this.#watchSteps(result as Generator, risk);
      }
      return result;
    }
    return (result as Promise<unknown>).then(
      (value) => (this.#settle(call), value),
      (error) => {
        this.#settle(call);
        throw error;
      },
    );
  }

  #watchHidden(call: Call, risk: Risk): void {
    for (const { view, name, table } of this.#hidden.tables.values()) {
      this.#watchObject(view, name, table, false);
    }
    const assigner = this.#hidden.checkBeforeCall(risk);
    if (!assigner) return;
    call.checks.push(() =>
      checkAssigned(assigner, (value) => this.leadsToView(value, call))
    );
  }

  /** A generator's body runs in its steps, so each is a call of its own. */
  #watchSteps(generator: Generator, risk: Risk): void {
    const next = generator.next as Method;
    const value = (...args: unknown[]) =>
      this.run(next, generator, args, risk, true);
    Reflect.defineProperty(generator, "next", {
      value,
      writable: true,
      configurable: true,
    });
  }

  /** The guard, if a callback may be about to fill a table or a list under `key`. It watches until the next microtask. */
  watchingLate(key: Key): LeakGuard | undefined {
    if (!this.#code.filledLate.has(key)) return undefined;
    const call = this.call = newCall(NO_ARGUMENTS, false);
    this.#unsettled.push(call);
    queueMicrotask(() =>
      this.#outsideCall(undefined, () => this.#settle(call))
    );
    return this;
  }

  /** Ends a call whose promise has settled. */
  #settle(call: Call): void {
    this.#compareAll(call, false);
    const unsettled = this.#unsettled;
    // Most calls settle in turn, and `splice` is slow.
    if (unsettled.at(-1) === call) unsettled.pop();
    else if (unsettled.includes(call)) {
      unsettled.splice(unsettled.indexOf(call), 1);
    }
    this.call = unsettled.at(-1);
    end(call);
  }

  /** Notes that the running code has read `value` from the member `key` of `view`. */
  read(view: RoutingView, key: Key, value: unknown): void {
    if (typeof value !== "object" || value === null || !this.call) return;
    if (!this.isStreamState(view, key)) {
      this.#watchObject(view, key, value, true);
    }
    if (this.#code.remembered.has(key)) this.#checkPromise(view, key, value);
  }

  /** A promise that the target has remembered gives a view the target's own parts. */
  #checkPromise(view: RoutingView, key: Key, value: object): void {
    if (!isPlainPromise(value) || this.#promises.has(value)) return;
    this.#promises.add(value);
    value.then((result) => {
      if (this.leadsToView(result)) return;
      if (!this.#family.leadsBack(result, view.real)) return;
      const cause = "is a promise of something that holds the target";
      const gap = missedBy(view, undefined, cause);
      view.report(key, gap && { ...gap, onlyWarns: true });
    }).catch(() => {});
  }

  /** Whether Node keeps a stream's pending work in this member, and no watched code names it. */
  isStreamState({ real }: RoutingView, key: Key): boolean {
    return !this.#code.named.has(key) && isNodeStream(real);
  }

  /** Has the current call compare `object`, which its code may store in. */
  #watchObject(
    view: RoutingView,
    key: Key,
    object: object,
    isThroughView: boolean,
  ) {
    const call = this.call!;
    const all = call.shared ??= new Map<object, Shared>();
    let shared = all.get(object);
    if (!shared || (isThroughView && !shared.isThroughView)) {
      const known = this.#snapshots.get(object);
      if (!known && !canHold(object)) return;
      if (isThroughView && this.#hasTraps(object)) return;
      if (all.size >= MAX_PENDING) all.clear();
      const snapshot = known ??
        new Snapshot(object, this.#hasTraps, this.#code.namedInside);
      const isNew = !shared;
      const isReadByGetter = view.getter !== undefined;
      shared = { view, key, snapshot, isThroughView, isReadByGetter };
      all.set(object, shared);
      if (!known) this.#snapshots.set(object, snapshot);
      if (isThroughView && snapshot.isWeak && this.#isFilled(shared)) {
        // Nothing can search it, so each entry is shown when it is asked for.
        this.#family.showAsParts(view.real, [object]);
      }
      // What changed since the last comparison is the work of the real object or its
      // user, unless a call through a view is still waiting, and may have done it.
      if (this.#unsettled.length > 0) this.#compare(call, [shared], false);
      else if (isNew) {
        for (const store of snapshot.stores(call.keys)) {
          this.#notePart(store, shared);
        }
      }
    }
    shared.snapshot.followNames();
    if (view.getter !== undefined) shared.isReadByGetter = true;
    if (this.#isRunning) return;
    if (!call.due) queueMicrotask(() => this.#compareDue(call));
    (call.due ??= new Set()).add(shared);
  }

  /** Whether the code sees `object` only as a view, whose own members are watched. */
  readonly #hasTraps = (object: object): boolean =>
    object === this.#family.root.real ||
    (this.#family.isPart(object) && !isPlain(object) &&
      !collectionKind(object));

  #compareAll(call: Call, isOnlyCall: boolean): void {
    if (call.shared) this.#compare(call, call.shared.values(), isOnlyCall);
  }

  #compareDue(call: Call): void {
    const due = call.due!;
    call.due = undefined;
    this.#compare(call, due, false);
  }

  /** Runs `task` where nobody would catch its error. */
  #outsideCall(call: Call | undefined, task: () => void): void {
    try {
      task();
    } catch (error) {
      if (call && this.#unsettled.includes(call)) call.failure ??= error;
      else console.warn(`@rebind/reuse: ${(error as Error).message}`);
    }
  }

  /** `isOnlyCall` says that no other call can have made the stores. */
  #compare(call: Call, all: Iterable<Shared>, isOnlyCall: boolean): void {
    for (const shared of all) {
      for (const store of shared.snapshot.stores(call.keys)) {
        try {
          this.#judge(call, shared, store, isOnlyCall);
        } catch (error) {
          // The other stores must be taken back too.
          call.failure ??= error;
        }
      }
    }
  }

  /** Moves the stored value to the view, or has it checked when the call ends. */
  #judge(call: Call, shared: Shared, store: Store, isOnlyCall: boolean): void {
    const family = this.#family;
    const { holder, key, value } = store;
    const realKey = family.realOf(key), realValue = family.realOf(value);
    const isView = realKey !== key || realValue !== value;
    if (isView && shared.isThroughView && holder.kind !== "record") {
      // A collection gets the real object, as a field does. A record does not,
      // since the running code often has it in a variable, and reads it again.
      if (realKey !== key) takeBack(store);
      put(holder, realKey, realValue);
      family.showAsParts(shared.view.real, pathTo(holder));
      store = { ...store, key: realKey, value: realValue };
    }
    if (this.#isRemembered(shared, store)) {
      const keep = (isLate: boolean) => moveToView(shared, store, isLate);
      if (this.leadsToView(store.value, call, isOnlyCall)) return keep(false);
      if (!isOnlyCall) this.#notePart(store, shared);
      this.whenResolvedToView(store.value, () => remains(store) && keep(true));
      if (isOnlyCall && !isObject(store.key)) return;
    }
    // Node's own listeners, as for a pipe, serve the one who asked for them.
    if (isListenerTable(pathTo(holder)[0], shared.view.real)) {
      if (![value].flat().some((fn) => this.#code.contains(fn))) return;
    }
    if (call.checks.length >= MAX_PENDING) call.checks.shift();
    call.checks.push(() => {
      if (!remains(store)) return;
      if (this.leadsToView([store.key, store.value], call)) {
        const { view, key } = shared;
        const isList = holder.kind === "array" || holder.kind === "Set";
        const isReadBack = (shared.isReadByGetter && !isList) ||
          this.#isReadBack(view, key, isList);
        reportLeft(view, key, isReadBack, () => takeBack(store));
      }
    });
  }

  /** Whether `store` is a result that is looked up by its key. */
  #isRemembered(shared: Shared, { holder: { kind } }: Store): boolean {
    if (kind === "array" || kind === "Set" || !shared.isThroughView) {
      return false;
    }
    return this.#isFilled(shared);
  }

  #isFilled({ isReadByGetter, key }: Shared): boolean {
    return isReadByGetter || this.#code.fills(key);
  }

  /** Whether the code that stores under `key` also answers from there. */
  #isReadBack(view: RoutingView, key: Key, isList = false): boolean {
    return view.getter !== undefined ||
      this.#code.readsBack(key === "this" ? "get" : key, isList) ||
      this.#hidden.isFilled(key);
  }

  /** A store by someone else may have put a part where the view saw none. */
  #notePart(store: Store, shared: Shared): void {
    const family = this.#family, { holder, value } = store;
    if (family.isPart(holder.object) || !this.#isRemembered(shared, store)) {
      return;
    }
    if (family.leadsBack(value, holder.object)) {
      family.showAsParts(shared.view.real, pathTo(holder));
    }
  }

  /** Whether `value` leads to a view of this family, by the doing of the target's code. */
  leadsToView(value: unknown, call = this.call, countsArrows = true): boolean {
    const family = this.#family;
    const given = call?.args ?? NO_ARGUMENTS;
    return leadsToView(value, {
      isView: (object) => family.realOf(object) !== object,
      isOld: (object) =>
        object === family.root.real ||
        (isMethod(object) && holdsNearby(given, object, family.root.real)),
      isArrowOfView: (fn) =>
        countsArrows && this.#code.contains(fn) &&
        outsideOf(fn).borrowsThis === true,
    });
  }

  /** What a promise leads to is known only later. */
  whenResolvedToView(value: unknown, then: () => void): void {
    if (!isPlainPromise(value)) return;
    const { call } = this;
    value.then((result) => {
      if (this.leadsToView(result, call)) this.#outsideCall(call, then);
    }, () => {});
  }

  /** Runs `check` when the call ends, or now if there is none. */
  atEnd(check: () => void): void {
    if (this.call && this.call.checks.length < MAX_PENDING) {
      this.call.checks.push(check);
    } else check();
  }
}

function newCall(args: readonly unknown[], isAsync: boolean): Call {
  return { args, keys: args, isAsync, shared: undefined, checks: [] };
}

function end(call: Call): void {
  for (const check of call.checks) {
    try {
      check();
    } catch (error) {
      call.failure ??= error;
    }
  }
  if (call.failure) throw call.failure;
}
