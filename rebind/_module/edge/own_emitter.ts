// The listeners that an instance has on `process` or on a standard stream. They
// are kept on its own copy, and hear the real object through one relay for each event.
import type { Method } from "../../../_internal/function_text.ts";
import { host } from "../../../_internal/host.ts";
import { entryOf } from "../../../_internal/objects.ts";
import type { Cleanups } from "./cleanups.ts";
import { lending } from "./served/lending.ts";
import { likeReal } from "./served/wrappers.ts";

type Emitter = NodeJS.EventEmitter;
type EventName = string | symbol;

/** These tell of the listeners of the very object that emits them. */
const ABOUT_LISTENERS: unknown[] = ["newListener", "removeListener"];

/** The methods that add or remove a listener. `once` calls `on`. */
const CHANGES_LISTENERS: unknown[] = [
  "on",
  "addListener",
  "prependListener",
  "off",
  "removeListener",
  "removeAllListeners",
];

export class OwnEmitter {
  readonly #real: Emitter;
  readonly #own: () => Emitter;
  readonly #cleanups: Cleanups;
  /** An emitter keeps its state in these members, until it assigns them. */
  readonly #state: Record<PropertyKey, unknown> = {
    __proto__: null,
    _events: Object.create(null),
    _eventsCount: 0,
    _maxListeners: undefined,
  };
  /** The copy takes the plain methods, since the real object's may start to read or to catch a signal. */
  readonly #prototype = host.process!.getBuiltinModule("node:events")
    .EventEmitter
    .prototype as unknown as Record<PropertyKey, Method>;
  readonly #methods = new Map<PropertyKey, unknown>();
  #relays: Map<EventName, Method> | undefined;
  /** An event that is relayed with no listener. */
  #always: EventName | undefined;

  constructor(real: Emitter, own: () => object, cleanups: Cleanups) {
    this.#real = real;
    this.#own = own as () => Emitter;
    this.#cleanups = cleanups;
  }

  /** Whether every emitter has this member, which the copy then takes from here. */
  has(key: PropertyKey): boolean {
    return key in this.#state ||
      (key !== "constructor" && Object.hasOwn(this.#prototype, key));
  }

  member(key: PropertyKey): unknown {
    if (key in this.#state) return this.#state[key];
    const method = this.#prototype[key];
    if (!CHANGES_LISTENERS.includes(key)) return method;
    // `on` and `addListener` are one function.
    return entryOf(
      this.#methods,
      method.name,
      () =>
        likeReal(method, (...args) => {
          const result = method.apply(this.#own(), args);
          const all = [...this.#relays?.keys() ?? []];
          for (const event of args.length > 0 ? [args[0] as EventName] : all) {
            this.#update(event);
          }
          return result;
        }),
    );
  }

  /** Has the copy's `emit` called for `event`, even if nothing listens. */
  relayAlways(event: EventName): void {
    this.#update(this.#always = event);
  }

  #update(event: EventName): void {
    if (ABOUT_LISTENERS.includes(event)) return;
    const real = this.#real, own = this.#own();
    const isHeard = event === this.#always ||
      this.#prototype.listenerCount.call(own, event) !== 0;
    const relay = this.#relayOf(event);
    if (!isHeard) {
      real.removeListener(event, relay);
      this.#relays!.delete(event);
    } else if (!real.listeners(event).includes(relay)) {
      // Each instance has its own limit of listeners, so any number may have a relay.
      const noLimit = { holder: real, key: "_maxListeners", value: 0 };
      lending([noLimit], () => real.on(event, relay));
    }
  }

  #relayOf(event: EventName): Method {
    if (!this.#relays) {
      const relays = this.#relays = new Map();
      this.#cleanups.defer(() => {
        for (const [event, relay] of relays) {
          this.#real.removeListener(event, relay);
        }
        this.#relays = undefined;
      });
    }
    return entryOf(
      this.#relays,
      event,
      () => (...args) => this.#own().emit(event, ...args),
    );
  }
}
