// Finds what an instance has changed in objects that it cannot have its own of,
// such as built-in prototypes, by looking at them before and after; and undoes it.
//
// A load is bracketed by looks at the language's objects and at those that it has
// asked for. The platform's others are looked at when one of those has changed, as
// after a polyfill, and on disposal.
import { entryOf, findMember, isObject } from "../../../_internal/objects.ts";
import { BUILT_INS } from "../../_keys/standard_globals.ts";
import { NAMESPACES, platformGlobals } from "./provided.ts";

/** The most changes that are kept while no instance has claimed them. */
const MAX_UNCLAIMED = 2000;

/** A member as it was and as it became. Nothing stands for one that is missing. */
export interface Change {
  readonly holder: object;
  /** How messages name the holder, as `Date.prototype`. Empty for the global object. */
  readonly label: string;
  readonly key: PropertyKey;
  before: PropertyDescriptor | undefined;
  readonly after: PropertyDescriptor | undefined;
  readonly serial: number;
  /** Whether it may be much older than the look before the one that found it. */
  readonly mayBeOld: boolean;
  /** The change that was made to this member next. */
  next?: Change;
}

interface Watched {
  readonly holder: object;
  readonly label: string;
  /** As they were at the last look, and their descriptors in the same order. */
  keys: PropertyKey[];
  members: (PropertyDescriptor | undefined)[];
  latest?: Map<PropertyKey, Change>;
  /** Whether only its functions count, since the rest is its working state. */
  readonly hasState: boolean;
}

// A package may replace any of these, and they must go on working.
const { ownKeys, getOwnPropertyDescriptor: describe } = Reflect;
const { keys: enumerableKeys, is } = Object;

const watched = new Map<object, Watched>();
const language = new Set<Watched>();
/** Those that an instance has asked for since the last claim. */
const wanted = new Set<Watched>();
let unclaimed: Change[] = [];
let serial = 0;

function membersAt(holder: object, keys: PropertyKey[]) {
  const members = [];
  for (let i = 0; i < keys.length; i++) members[i] = describe(holder, keys[i]);
  return members;
}

/** Starts to watch `holder`, and the prototype of a class, and adds them to `group`. */
function register(
  holder: unknown,
  label: string,
  group: Set<Watched>,
  hasState = false,
): void {
  if (!isObject(holder)) return;
  let state = watched.get(holder);
  if (!state) {
    const keys = keysOf(holder), members = membersAt(holder, keys);
    watched.set(holder, state = { holder, label, keys, members, hasState });
  } else if (!isClose(state)) look(state);
  if (!language.has(state)) group.add(state);
  if (typeof holder !== "function") return;
  register(describe(holder, "prototype")?.value, `${label}.prototype`, group);
}

function isClose(state: Watched): boolean {
  return wanted.has(state) || language.has(state);
}

/** Watches the program's objects as one instance gets them. */
export class Watch {
  readonly #given = new WeakSet<object>();
  /** The changes that were there when the instance first got their object. */
  readonly #earlier = new WeakSet<Change>();

  /** Says that the instance is getting `holder`, and so may change it. */
  add(holder: unknown, label: string, hasState = false): void {
    if (!isObject(holder)) return;
    const known = unclaimed.length;
    register(holder, label, wanted, hasState);
    if (this.#given.has(holder)) return;
    this.#given.add(holder);
    for (const change of unclaimed.slice(known)) this.#earlier.add(change);
  }

  /** The same for a global that has just been read, if it is one of the platform's objects. */
  addGlobal(name: PropertyKey, value: unknown): void {
    if (!platformGlobals().has(name as string)) return;
    this.add(value, name as string, typeof value !== "function");
  }

  isEarlier(change: Change): boolean {
    return this.#earlier.has(change);
  }
}

const settings = new WeakMap<object, object>();

/** An object whose members are settings that `holder` keeps behind accessors, where a write leaves no trace. */
export function settingsOf(holder: object, keys: string[]): object {
  return entryOf(settings, holder, () =>
    new Proxy({}, {
      ownKeys: () => keys,
      getOwnPropertyDescriptor: (_, key) => ({
        value: Reflect.get(holder, key),
        configurable: true,
      }),
      defineProperty: (_, key, { value }) => Reflect.set(holder, key, value),
    }));
}

/** Describing one of the runtime's other globals may load it. */
function keysOf(holder: object): PropertyKey[] {
  if (holder !== globalThis) return ownKeys(holder);
  return enumerableKeys(holder).concat(standardGlobals);
}

let standardGlobals: string[] = [];

function watchLanguage(): void {
  const real: Record<string, unknown> = globalThis;
  standardGlobals = [...BUILT_INS].filter((name) =>
    !platformGlobals().has(name) && describe(real, name)?.enumerable === false
  );
  register(real, "", language);
  for (const name of standardGlobals) {
    // The functions in lower case, such as `parseInt`, have no members to patch.
    if (NAMESPACES.includes(name) || name >= "a") continue;
    register(real[name], name, language);
  }
  const parentOf = Object.getPrototypeOf;
  const iterator = parentOf([].values());
  register(parentOf(Uint8Array), "TypedArray", language);
  register(iterator, "ArrayIterator.prototype", language);
  register(parentOf(iterator), "Iterator.prototype", language);
  const generator = parentOf(async function* () {}).prototype;
  register(parentOf(generator), "AsyncIterator.prototype", language);
}

function isSame(a?: PropertyDescriptor, b?: PropertyDescriptor): boolean {
  return a && b
    ? is(a.value, b.value) && a.get === b.get && a.set === b.set
    : a === b;
}

/** A mark that costs no look, and so may stand before changes that are made already. */
export function lastMark(): number {
  return serial;
}

/** Notes what has changed since the last look, and gives a mark for this moment. */
export function lookForChanges(everywhere = false): number {
  if (language.size === 0) {
    watchLanguage();
    return serial;
  }
  const before = serial;
  language.forEach(look);
  wanted.forEach(look);
  if (everywhere || serial !== before) {
    for (const state of watched.values()) if (!isClose(state)) look(state);
  }
  if (unclaimed.length > MAX_UNCLAIMED) {
    unclaimed = unclaimed.slice(-MAX_UNCLAIMED);
  }
  return serial;
}

function look(state: Watched): void {
  const { holder, keys: known, members } = state;
  const keys = keysOf(holder);
  // Nearly every look finds nothing, and ends with this loop.
  let i = keys.length === known.length ? 0 : -1;
  for (; i >= 0 && i < keys.length && keys[i] === known[i]; i++) {
    const now = describe(holder, keys[i]), then = members[i];
    const isPlainlySame = now && then && now.value === then.value &&
      now.value !== undefined;
    if (!isPlainlySame && !isSame(now, then)) break;
  }
  if (i === keys.length) return;
  state.keys = keys;
  state.members = membersAt(holder, keys);
  for (const key of new Set([...keys, ...known])) {
    const before = members[known.indexOf(key)];
    const after = state.members[keys.indexOf(key)];
    if (!isSame(before, after)) note(state, key, before, after);
  }
}

function note(
  state: Watched,
  key: PropertyKey,
  before: PropertyDescriptor | undefined,
  after: PropertyDescriptor | undefined,
): void {
  const { holder, label, hasState } = state;
  // The runtime turns a getter into its value when that is first read.
  const isLoaded = holder === globalThis && before?.get && !after?.get;
  // Code that puts an inherited method back leaves it as an own one.
  const isPutBack = !before && typeof after?.value === "function" &&
    after.value ===
      findMember(Object.getPrototypeOf(holder), key)?.descriptor.value;
  if (
    isLoaded || isPutBack || (hasState && typeof after?.value !== "function")
  ) return;
  const change = {
    holder,
    label,
    key,
    before,
    after,
    serial: ++serial,
    mayBeOld: !isClose(state),
  };
  const latest = state.latest ??= new Map();
  const previous = latest.get(key);
  if (previous) previous.next = change;
  latest.set(key, change);
  unclaimed.push(change);
}

/** The changes that `choose` picks from those since the mark. Nobody else gets them. */
export function claimChanges(
  since: number,
  everywhere: boolean,
  choose: (changes: Change[]) => Change[],
): Change[] {
  const now = lookForChanges(everywhere);
  wanted.clear();
  if (now === since) return [];
  const mine = new Set(choose(unclaimed.filter((it) => it.serial > since)));
  unclaimed = unclaimed.filter((change) => !mine.has(change));
  return [...mine];
}

/** Puts the member back, unless it has been changed again. Then undoing that will. */
export function undo(change: Change): void {
  const { holder, key, before, after } = change;
  const { keys, members, latest } = watched.get(holder)!;
  if (latest!.get(key) === change) latest!.delete(key);
  if (isSame(describe(holder, key), after)) {
    // Bun heeds only an assignment to `Error.prepareStackTrace`.
    const isAssigned = before?.writable && after?.writable &&
      before.enumerable === after.enumerable;
    const isDone = isAssigned
      ? Reflect.set(holder, key, before.value)
      : before
      ? Reflect.defineProperty(holder, key, before)
      : Reflect.deleteProperty(holder, key);
    if (!isDone) return;
    if (!keys.includes(key)) keys.push(key);
    members[keys.indexOf(key)] = before;
    return;
  }
  for (let later = change.next; later; later = later.next) {
    if (isSame(later.before, after)) later.before = before;
  }
}
