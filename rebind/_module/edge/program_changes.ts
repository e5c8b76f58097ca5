// Finds what an instance has changed in objects that it cannot have its own of,
// such as built-in prototypes, by looking at them before and after; and undoes it.
import { isObject } from "../../../_internal/objects.ts";
import { BUILT_INS } from "../../_keys/standard_globals.ts";
import { NAMESPACES, PLATFORM_OBJECTS } from "./provided.ts";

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
  /** The change that was made to this member next. */
  next?: Change;
}

interface Watched {
  readonly label: string;
  readonly members: Map<PropertyKey, PropertyDescriptor>;
  readonly latest: Map<PropertyKey, Change>;
  /** Whether only its functions count, since the rest is its working state. */
  readonly hasState: boolean;
}

// A package may replace any of these, and they must go on working.
const { ownKeys, getOwnPropertyDescriptor: describe } = Reflect;
const { keys: enumerableKeys, is } = Object;

const watched = new Map<object, Watched>();
let unclaimed: Change[] = [];
let serial = 0;

/** From now on, changes to `holder`, and to the prototype of a class, are seen. */
export function watch(holder: unknown, label: string, hasState = false): void {
  if (!isObject(holder) || watched.has(holder)) return;
  const members = new Map(
    keysOf(holder).map((key) => [key, describe(holder, key)!]),
  );
  watched.set(holder, { label, members, latest: new Map(), hasState });
  if (typeof holder !== "function") return;
  watch(members.get("prototype")?.value, `${label}.prototype`);
}

/** Watches a global that has just been read, if it is one of the platform's objects. */
export function watchGlobal(name: PropertyKey, value: unknown): void {
  if (!PLATFORM_OBJECTS.has(name as string)) return;
  watch(value, name as string, typeof value !== "function");
}

/** Watches settings that `holder` keeps behind accessors, where a write leaves no trace. */
export function watchSettings(
  holder: object,
  label: string,
  keys: string[],
): void {
  const settings = new Proxy({}, {
    ownKeys: () => keys,
    getOwnPropertyDescriptor: (_, key) => ({
      value: Reflect.get(holder, key),
      configurable: true,
    }),
    defineProperty: (_, key, { value }) => Reflect.set(holder, key, value),
  });
  watch(settings, label);
}

/** Describing one of the runtime's other globals may load it. */
function keysOf(holder: object): PropertyKey[] {
  if (holder !== globalThis) return ownKeys(holder);
  return [...enumerableKeys(holder), ...standardGlobals];
}

let standardGlobals: string[] = [];

function watchLanguage(): void {
  const real: Record<string, unknown> = globalThis;
  standardGlobals = [...BUILT_INS].filter((name) =>
    describe(real, name)?.enumerable === false
  );
  watch(real, "");
  for (const name of standardGlobals) {
    const isOwn = NAMESPACES.includes(name) || name === "console";
    if (!isOwn) watch(real[name], name);
  }
  const parentOf = Object.getPrototypeOf;
  const iterator = parentOf([].values());
  watch(parentOf(Uint8Array), "TypedArray");
  watch(iterator, "ArrayIterator.prototype");
  watch(parentOf(iterator), "Iterator.prototype");
  const generator = parentOf(async function* () {}).prototype;
  watch(parentOf(generator), "AsyncIterator.prototype");
}

function isSame(a?: PropertyDescriptor, b?: PropertyDescriptor): boolean {
  return a && b
    ? is(a.value, b.value) && a.get === b.get && a.set === b.set
    : a === b;
}

/** Notes all that has changed since the last look, and gives a mark for this moment. */
export function lookForChanges(): number {
  if (!watched.has(globalThis)) watchLanguage();
  watched.forEach((state, holder) => {
    const { members } = state;
    const keys = keysOf(holder);
    let known = 0;
    for (const key of keys) {
      const before = members.get(key), after = describe(holder, key);
      if (before) known++;
      if (!isSame(before, after)) note(holder, state, key, after);
      if (!before && after) known++;
    }
    if (known === members.size) return;
    for (const key of members.keys()) {
      if (!keys.includes(key)) note(holder, state, key, undefined);
    }
  });
  if (unclaimed.length > MAX_UNCLAIMED) {
    unclaimed = unclaimed.slice(-MAX_UNCLAIMED);
  }
  return serial;
}

function note(
  holder: object,
  { label, members, latest, hasState }: Watched,
  key: PropertyKey,
  after: PropertyDescriptor | undefined,
): void {
  const before = members.get(key);
  if (after) members.set(key, after);
  else members.delete(key);
  // The runtime turns a getter into its value when that is first read.
  const isLoaded = holder === globalThis && before?.get && !after?.get;
  if (isLoaded || (hasState && typeof after?.value !== "function")) return;
  const change = { holder, label, key, before, after, serial: ++serial };
  const previous = latest.get(key);
  if (previous) previous.next = change;
  latest.set(key, change);
  unclaimed.push(change);
}

/** The changes that `choose` picks from those since the mark. Nobody else gets them. */
export function claimChanges(
  since: number,
  choose: (changes: Change[]) => Change[],
): Change[] {
  if (lookForChanges() === since) return [];
  const mine = new Set(choose(unclaimed.filter((it) => it.serial > since)));
  unclaimed = unclaimed.filter((change) => !mine.has(change));
  return [...mine];
}

/** Puts the member back, unless it has been changed again. Then undoing that will. */
export function undo(change: Change): void {
  const { holder, key, before, after } = change;
  const { members, latest } = watched.get(holder)!;
  if (latest.get(key) === change) latest.delete(key);
  if (isSame(describe(holder, key), after)) {
    const isDone = before
      ? Reflect.defineProperty(holder, key, before)
      : Reflect.deleteProperty(holder, key);
    if (!isDone) return;
    if (before) members.set(key, before);
    else members.delete(key);
    return;
  }
  for (let later = change.next; later; later = later.next) {
    if (isSame(later.before, after)) later.before = before;
  }
}
