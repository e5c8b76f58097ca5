// Lets `for await` read a `node:stream` readable through a view.
//
// The iterator's listener tells an event from a promise's callback by
// `this === stream`. Whether the view or the real object emits is up to the
// stream's source, so neither will do as `stream`.
import {
  type Callee,
  classOf,
  isMethod,
  type Method,
  ownMember,
} from "../_analysis/members.ts";

export function isStreamIterator({ fn, holder }: Callee): boolean {
  return holder !== undefined &&
    (ownMember(holder, Symbol.asyncIterator) === fn ||
      ownMember(holder, "iterator") === fn) &&
    classOf(holder)?.name === "Readable" && Object.hasOwn(holder, "unpipe");
}

/** Whether `table` is where the `EventEmitter` `emitter` keeps its listeners. */
export function isListenerTable(table: object, emitter: object): boolean {
  return ownMember(emitter, "_events") === table;
}

/** Acts as `view`, but is itself the `this` of the listeners added through it. */
export function asOwnEmitter(view: object): object {
  const emitter: object = new Proxy(view, {
    get(_, key) {
      const value: unknown = Reflect.get(view, key);
      if (!isMethod(value) || key === "constructor") return value;
      if (key !== "on") return value.bind(view);
      // `off` finds a wrapped listener by its `listener` property.
      return (event: unknown, listener: Method) =>
        value.call(
          view,
          event,
          Object.assign(listener.bind(emitter), { listener }),
        );
    },
    set: (_, key, value) => Reflect.set(view, key, value),
  });
  return emitter;
}
