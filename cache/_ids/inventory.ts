// Lists, in a fixed order, the code and the values that a function can reach.
// Stored ids are a hash of these lines, so their text is part of the format.
import { nameOf, quote } from "../../_internal/errors.ts";
import { type AnyFunction, sourceOf } from "../../_internal/function_text.ts";
import {
  isProxy,
  ownProperty,
  ownValue,
  prototypesOf,
  sizeOf,
  UNINITIALISED,
} from "../../_internal/heap/data.ts";
import { Walk } from "../../_internal/heap/traversal.ts";
import { builtin } from "../../_internal/host.ts";
import { entryOf, isObject, ownFunctions } from "../../_internal/objects.ts";
import { carrierName } from "../../_internal/toolchains/compilers.ts";
import { isArrow } from "../_calls/function_traits.ts";
import { standInFor, standIns } from "../_calls/stand_ins.ts";
import { bytesOf } from "../_values/kind.ts";
import type { IdPart } from "../types.ts";
import type { Code, Slot } from "./code_reader.ts";
import type { Listing } from "./listing.ts";
import { settingsOf } from "./clients.ts";
import type { LiveObject } from "./live_objects.ts";
import type { Trial } from "./live_policy.ts";
import { isClass, type Mention } from "./mentions.ts";
import { isForeignOrigin, OWN, PLATFORM } from "./origins.ts";
import { isAmbient, isThis, type PathEnd } from "./paths.ts";
import {
  classNameOf,
  handleSettingsOf,
  isRecentTime,
  platformContentOf,
} from "./platform_content.ts";
import { addsTo, type Readers, WorkingState } from "./working_state.ts";

/** How something was reached. */
interface Route {
  /** The last mention in the program's own code, such as `config.db`. */
  readonly name: string;
  /** Whether it is a package's affair, about which no warning would help. */
  readonly isInPackage: boolean;
  /** Whether it is among a package's own variables, and no object of the program's. */
  readonly isPackageWide?: boolean;
  readonly trial?: Trial;
}

/** Hashing this many characters or bytes takes as long as reading a value. */
const HASHED_PER_STEP = 200;

const ROOT: Route = { name: "", isInPackage: false };

/**
 * Writes into `listing` all that `roots` reach. `home` is where their `this`
 * finds its methods. Throws `TooLarge` and `OverBudget`.
 */
export function takeInventory(
  readers: Readers,
  roots: AnyFunction[],
  home: object | undefined,
  listing: Listing,
): void {
  const state = new WorkingState(readers, roots, home, listing.budget);
  new Inventory(readers, state, listing).take(roots, home);
}

class Inventory {
  readonly #reader: Readers["reader"];
  readonly #live: Readers["live"];
  readonly #paths: Readers["paths"];
  readonly #state: WorkingState;
  readonly #listing: Listing;
  readonly #walk: Walk<() => void>;
  #queued = 0;
  readonly #objects = new Map<object, number>();
  readonly #calls = new Map<AnyFunction, Map<object | undefined, number>>();
  /** Those whose settings have been written. */
  readonly #clients = new Set<LiveObject>();
  readonly #fields = new Map<object, Set<unknown>>();
  readonly #instances = new Map<object, Route>();
  readonly #weakMaps = new Set<WeakMap<object, unknown>>();

  constructor(readers: Readers, state: WorkingState, listing: Listing) {
    this.#reader = readers.reader;
    this.#live = readers.live;
    this.#paths = readers.paths;
    this.#state = state;
    this.#listing = listing;
    this.#walk = new Walk(listing.budget);
  }

  take(roots: AnyFunction[], home: object | undefined): void {
    for (const root of roots) this.#call(root, home, ROOT);
    this.#walk.run((task) => task());
    this.#listing.checkSize();
  }

  /** Writes a line about the value that `route` leads to. */
  #write(line: string, { name, trial }: Route, kind?: IdPart["kind"]): void {
    this.#live.payForData(trial, 1);
    const isLive = trial?.live.kind === "package";
    this.#listing.write(line, isLive ? "live object" : kind ?? "value", name);
  }

  #miss({ name, isInPackage }: Route, problem: string): void {
    if (!isInPackage) this.#listing.noteGap(name, problem);
  }

  /** Queues `task`, and returns the number by which other lines refer to it. */
  #later(task: () => void): number {
    const number = this.#queued++;
    this.#walk.push(() => {
      this.#listing.lines.push(`@${number}:`);
      task();
    });
    return number;
  }

  /** Counts all of `given`. */
  #value(given: unknown, route: Route): void {
    const value = standInFor(given);
    if (isObject(value)) {
      this.#live.payForData(route.trial, 1);
      const visit = () => this.#later(() => this.#object(value, route));
      return this.#listing.write(`@${entryOf(this.#objects, value, visit)}`);
    }
    if (value === UNINITIALISED) this.#miss(route, "is not initialised yet");
    if (isRecentTime(value)) this.#listing.times.add(route.name);
    const text = Object.is(value, -0) ? "-0" : String(value);
    this.#live.payForData(route.trial, text.length / HASHED_PER_STEP);
    this.#write(`${typeof value} ${JSON.stringify(text)}`, route);
  }

  /** Counts what calling `fn` on `self` can read. */
  #call(fn: AnyFunction, self: object | undefined, outer: Route): void {
    if (standIns.has(fn) || sourceOf(fn) === undefined) {
      const standIn = standIns.get(fn);
      if (typeof standIn === "function") {
        return this.#call(standIn, self, outer);
      }
      // A proxy or a built-in may read anything of the object it is called on.
      if (self && isProxy(fn)) this.#value(self, outer);
      return this.#value(fn, outer);
    }
    const live = this.#live.find(fn, outer.isInPackage);
    const route = this.#into(live, outer);
    if (this.#live.isClosed(live)) {
      if (self && /\bthis\b/.test(sourceOf(fn)!)) this.#value(self, route);
      return this.#value(fn, route);
    }
    const code = this.#reader.codeOf(fn);
    const usesThis = this.#live.payForMentions(route.trial, code, self)
      ?.some(({ path }) => isThis(path[0]));
    const receiver = usesThis && !isClass(code.source) ? self : undefined;
    const visit = () => this.#later(() => this.#code(code, receiver, route));
    const calls = entryOf(this.#calls, fn, () => new Map());
    this.#listing.write(`@${entryOf(calls, receiver, visit)}`);
  }

  #code(code: Code, self: object | undefined, route: Route): void {
    const { fn, source, origin } = code;
    if (origin === PLATFORM) return this.#platformCode(code, route);
    // A checkout on Windows has other line ends, which no function can tell.
    const text = JSON.stringify([origin, source.replaceAll("\r\n", "\n")]);
    const isInPackage = origin !== OWN;
    if (isInPackage) this.#listing.write(text, "package", origin);
    else this.#listing.write(text, "function", route.name || nameOf(fn));
    const here: Route = {
      name: route.name,
      isInPackage,
      isPackageWide: isInPackage && route.isPackageWide,
      trial: this.#live.trialOf(code, route.trial),
    };
    const mentions = this.#reader.mentionsOf(code, self);
    if (!mentions) {
      return this.#miss(here, "has a source that does not compile");
    }
    const file = !isInPackage && this.#reader.fileLoadedBy(code);
    if (file) this.#miss(here, `loads ${quote(file)} only when it runs`);
    if (isArrow(source) && !this.#isFieldOf(self, fn)) {
      self = undefined;
      if (mentions.some(({ path }) => isThis(path[0]))) {
        this.#miss(
          here,
          'is an arrow function that uses "this", which cannot be read',
        );
      }
    }
    if (self && origin === OWN) this.#noteInstance(self, here);
    for (const mention of mentions) this.#mention(code, self, mention, here);
  }

  /** An arrow in a field of an instance is taken to have been made for it. */
  #isFieldOf(self: object | undefined, fn: AnyFunction): boolean {
    if (!self || isProxy(self)) return false;
    const isInstance = typeof self === "function" ||
      prototypesOf(self).length > 1;
    const fields = () =>
      new Set(Reflect.ownKeys(self).map((key) => ownValue(self, key)));
    return isInstance &&
      (entryOf(this.#fields, self, fields).has(fn) ||
        [...this.#reader.hiddenPartsOf(self).values()].includes(fn));
  }

  /** Its source differs between runtimes, but `promisify(f)` depends on `f`. */
  #platformCode({ fn, variables }: Code, route: Route): void {
    this.#write(`built-in ${quote(nameOf(fn))}`, route, "function");
    for (const { value } of variables.values()) {
      if (typeof value !== "function") continue;
      if (this.#reader.originOf(value) !== PLATFORM) {
        this.#call(value, undefined, route);
      }
    }
  }

  #mention(
    code: Code,
    self: object | undefined,
    { path, use }: Mention,
    outer: Route,
  ): void {
    if (path[0] === "eval" && use === "call") this.#miss(outer, "calls eval");
    const end = this.#paths.follow(code, self, path);
    if (!end) return;
    const { value, rest } = end;
    // A write reads nothing, unless it runs a setter.
    const isWrite = use === "assign" || use === "count" || use === "extend";
    const mayBeSetter = typeof value === "function" && !rest[0];
    if (isWrite && (!mayBeSetter || this.#isLazy(end))) return;
    if (addsTo(end, use)) return;
    const route = this.#routeTo(end, path, outer);
    this.#listing.write(`${path.join(".")} is`);
    if (this.#state.has(end, use)) return this.#write("state", route, "state");
    if (this.#isLazy(end)) return this.#write("lazy", route, "state");
    if (typeof value !== "function") {
      // Its turn comes later, but a warning names objects in the source's order.
      this.#into(this.#live.find(value, route.isInPackage), route);
      return this.#value(value, route);
    }
    this.#call(value, end.self, route);
    if (use !== "call" || rest.length > 0) this.#value(value, route);
  }

  #routeTo(
    { rest, through }: PathEnd,
    path: readonly string[],
    outer: Route,
  ): Route {
    const shown = carrierName(path[0]) === "certain" ? path.slice(1) : path;
    const upTo = (remaining: number): Route =>
      outer.isInPackage
        ? { ...outer, isPackageWide: outer.isPackageWide || !isThis(path[0]) }
        : {
          ...outer,
          name: shown.slice(0, shown.length - remaining).join("."),
        };
    if (!through) return upTo(rest.length);
    // An object that is called `this` has been named by the way to its method.
    const isNamed = isThis(path[0]) && through.remaining === path.length - 1;
    const { trial } = this.#into(
      through.live,
      upTo(through.remaining),
      isNamed,
    );
    return { ...upTo(rest.length), trial };
  }

  /**
   * Whether a variable gets its live object at first use, as in `db ??= open()`.
   * With `dependsOn` it counts alike before and after that.
   */
  #isLazy(slot: Slot): boolean {
    if (!this.#live.areDeclared || !this.#state.isAssigned(slot)) return false;
    let { value } = slot;
    if (builtin("node:util").types.isPromise(value)) {
      const parts = this.#reader.hiddenPartsOf(value);
      if (parts.get("[[PromiseState]]") !== "fulfilled") return false;
      value = parts.get("[[PromiseResult]]");
    }
    const live = this.#live.find(value, false);
    if (!live) return value === undefined || value === null;
    const holdsOwnCode = live.helpers.length > 0 ||
      this.#live.ownPrototypesOf(live).length > 0;
    return this.#live.readingOf(live) === "none" && !holdsOwnCode;
  }

  /** Notes that `route` reaches `live`, if that is given, and gives the route inside it. */
  #into(live: LiveObject | undefined, route: Route, isNamed = false): Route {
    if (!live) return route;
    const isPart = route.trial &&
      (live.kind === "bundled" || route.trial.live.kind !== "bundled");
    if (!isNamed && !isPart && !route.isPackageWide) {
      this.#listing.noteLive(route.name, live);
    }
    const inside = { ...route, trial: this.#live.trialIn(live, route.trial) };
    // Its code may hand a setting to something that cannot be read, such as a socket.
    if (live.isClient && !this.#live.isClosed(live)) {
      this.#settings(live, inside);
    }
    return inside;
  }

  #object(object: object, outer: Route): void {
    if (isAmbient(object)) return this.#write("ambient", outer);
    if (isProxy(object)) return this.#hidden(object, outer);
    if (this.#state.has({ owner: "", key: "", value: object })) {
      return this.#write("state", outer, "state");
    }
    const live = this.#live.find(object, outer.isInPackage);
    const route = this.#into(live, outer);
    if (this.#live.isClosed(live)) this.#closed(live, route);
    else this.#content(object, route, live?.kind === "handle");
  }

  #content(object: object, route: Route, isHandle = false): void {
    if (typeof object === "function") return this.#function(object, route);
    const origin = this.#reader.originOfPrototype(object);
    if (origin !== undefined && origin !== OWN) {
      const line = `prototype ${quote(classNameOf(object))} of ${origin}`;
      return this.#write(line, route);
    }

    const chain = prototypesOf(object);
    if (origin === OWN) this.#live.noteClass(object);
    const origins = chain.map((link) => this.#reader.originOfPrototype(link));
    const base = chain[origins.indexOf(PLATFORM)];
    const maker = origins.find((one) => one !== undefined) ?? PLATFORM;
    if (isForeignOrigin(maker)) route = { ...route, isInPackage: true };
    const isPrototype = origin === OWN;
    if (isHandle) {
      this.#handle(object, base, route);
      if (base === chain[0]) return;
    } else if (
      base && !isPrototype && !/^(Object|Array)$/.test(classNameOf(base))
    ) {
      this.#builtIn(object, base, route);
      const showsInternals = base === chain[0] &&
        !builtin("node:util").types.isNativeError(object);
      if (showsInternals || ArrayBuffer.isView(object)) return;
    }
    // Listing a long array's keys is slow in itself.
    this.#live.payForData(route.trial, sizeOf(object) ?? 0);
    this.#properties(object, Reflect.ownKeys(object), route);
    if (base === chain[0]) {
      return this.#write(base ? classNameOf(base) : "bare", route);
    }
    if (mayHavePrivateFields(chain)) this.#hidden(object, route);
    this.#noteInstance(object, route);
    this.#value(chain[0], route);
  }

  #function(fn: AnyFunction, route: Route): void {
    if (sourceOf(fn) === undefined) return this.#boundOrNative(fn, route);
    this.#call(fn, undefined, route);
    const origin = this.#reader.originOf(fn);
    if (origin === PLATFORM) return;
    if (origin !== OWN) {
      route = { ...route, isInPackage: true, isPackageWide: true };
    }
    // Runtimes differ in which functions have the last two.
    const keys = Reflect.ownKeys(fn)
      .filter((key) => key !== "arguments" && key !== "caller")
      .filter((key) => !this.#paths.isPackageState(fn, key));
    this.#properties(fn, keys, route);
    if (/^class\b[^]*\bstatic\s+#/.test(sourceOf(fn)!)) this.#hidden(fn, route);
    this.#value(Object.getPrototypeOf(fn), route);
  }

  #boundOrNative(fn: AnyFunction, outer: Route): void {
    this.#write(`built-in ${quote(nameOf(fn))}`, outer, "function");
    const parts = this.#reader.hiddenPartsOf(fn);
    const target = parts.get("[[TargetFunction]]");
    if (typeof target !== "function") return;
    const self = parts.get("[[BoundThis]]");
    const route = this.#into(this.#live.find(self, outer.isInPackage), outer);
    const isHidden = this.#live.hides(self, target);
    if (isHidden) this.#write(JSON.stringify(sourceOf(target) ?? ""), route);
    else this.#call(target, isObject(self) ? self : undefined, route);
    const isOpaque = isHidden || this.#reader.originOf(target) === PLATFORM;
    if (isOpaque || !isObject(self)) this.#value(self, route);
    this.#value(parts.get("[[BoundArgs]]"), route);
  }

  #properties(object: object, keys: PropertyKey[], route: Route): void {
    for (const key of keys) {
      const property = ownProperty(object, key);
      // An error's stack names this machine's paths.
      if (!property || (key === "stack" && !property.enumerable)) continue;
      const { value, get } = property;
      this.#write(`${typeof key} ${JSON.stringify(String(key))}`, route);
      this.#member(object, key, value, route, get);
    }
  }

  #hidden(object: object, route: Route): void {
    for (const [key, value] of this.#reader.hiddenPartsOf(object)) {
      this.#write(key, route);
      this.#member(object, key, value, route);
    }
  }

  #member(
    owner: object,
    key: PropertyKey,
    value: unknown,
    route: Route,
    getter?: AnyFunction,
  ): void {
    const slot = { owner, key, value };
    if (this.#state.has(slot)) return this.#write("state", route);
    if (!getter && this.#isLazy(slot)) {
      return this.#write("lazy", route);
    }
    const member = getter ?? value;
    const isArrowField = typeof member === "function" &&
      isArrow(sourceOf(member) ?? "") && this.#isFieldOf(owner, member);
    if (isArrowField) this.#call(member, owner, route);
    else this.#value(member, route);
  }

  /** Counts who made `live`, the program's code in it, and as much of it as is read. */
  #closed(live: LiveObject, outer: Route): void {
    const { object, kind, maker, helpers } = live;
    const reading = this.#live.readingOf(live);
    const name = quote(classNameOf(prototypesOf(object)[0] ?? object));
    if (kind !== "bundled") {
      const origin = this.#reader.originOf(maker!);
      this.#listing.write(`client ${name} of ${origin}`, "package", origin);
    }
    if (reading === "content") this.#content(object, outer);
    if (reading === "settings") this.#settings(live, outer);
    const route = { name: outer.name, isInPackage: false };
    for (const helper of helpers) this.#call(helper, undefined, route);
    for (const prototype of this.#live.ownPrototypesOf(live)) {
      for (const fn of ownFunctions(prototype)) this.#call(fn, object, route);
    }
  }

  #settings(client: LiveObject, { name, trial }: Route): void {
    if (this.#clients.has(client)) return;
    this.#clients.add(client);
    const pay = (steps: number) => this.#live.payForData(trial, steps);
    for (const line of settingsOf(client.object, this.#reader, pay)) {
      pay(line.length / HASHED_PER_STEP);
      this.#listing.write(line, "live object", name);
    }
  }

  #handle(object: object, base: object | undefined, route: Route): void {
    const settings = this.#live.areDeclared ? [] : handleSettingsOf(object);
    this.#write(base ? classNameOf(base) : "bare", route, "live object");
    for (const setting of settings) {
      this.#write(`string ${JSON.stringify(setting)}`, route, "live object");
    }
  }

  #builtIn(object: object, base: object, route: Route): void {
    const { isAnyArrayBuffer, isPromise, isWeakMap } =
      builtin("node:util").types;
    if (isPromise(object)) {
      const parts = this.#reader.hiddenPartsOf(object);
      if (parts.get("[[PromiseState]]") === "pending") {
        this.#miss(route, "holds a promise that has not settled");
      }
      if (route.isInPackage) return this.#write("Promise", route);
      return this.#value(parts.get("[[PromiseResult]]"), route);
    }
    if (isWeakMap(object)) {
      this.#noteWeakMap(object as WeakMap<object, unknown>);
    }
    if (ArrayBuffer.isView(object) || isAnyArrayBuffer(object)) {
      const { length } = bytesOf(object);
      this.#live.payForData(route.trial, length / HASHED_PER_STEP);
    }
    const name = classNameOf(base);
    const content = platformContentOf(object, base);
    if (!content) {
      this.#miss(route, `holds a ${name}, whose content cannot be read`);
    }
    this.#write(name, route);
    for (const item of content ?? []) this.#value(item, route);
  }

  // Compilers turn `#private` fields into weak maps, which cannot be listed. So
  // each weak map is asked about each instance.

  #noteInstance(instance: object, route: Route): void {
    if (this.#instances.has(instance)) return;
    this.#instances.set(instance, route);
    for (const map of this.#weakMaps) this.#weakEntry(map, instance, route);
  }

  #noteWeakMap(map: WeakMap<object, unknown>): void {
    this.#weakMaps.add(map);
    for (const [one, route] of this.#instances) {
      this.#weakEntry(map, one, route);
    }
  }

  #weakEntry(map: WeakMap<object, unknown>, key: object, route: Route): void {
    this.#value(WeakMap.prototype.get.call(map, key), route);
  }
}

/** Whether a class on `prototypes` may have given its instances private fields. */
function mayHavePrivateFields(prototypes: readonly object[]): boolean {
  return prototypes.some((link) => {
    const type = ownValue(link, "constructor");
    return typeof type === "function" && !!sourceOf(type)?.includes("#");
  });
}
