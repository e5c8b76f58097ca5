// An instance's `stdin`, `stdout` and `stderr`, and the `console` that writes to them.
import type { Method } from "../../../_internal/function_text.ts";
import { host } from "../../../_internal/host.ts";
import { entryOf } from "../../../_internal/objects.ts";
import type { Cleanups } from "./cleanups.ts";
import { lending, type Loan } from "./served/lending.ts";
import type { OwnCopy } from "./own_copy.ts";
import { OwnEmitter } from "./own_emitter.ts";
import type { OwnObjects } from "./own_objects.ts";
import type { Watch } from "./program_changes.ts";
import { wrapped } from "./served/wrappers.ts";

type Stream = NodeJS.WriteStream;
type Source = NodeJS.ReadStream;

/** A terminal's methods that only call `write`. */
const WRITERS: unknown[] = [
  "clearLine",
  "clearScreenDown",
  "cursorTo",
  "moveCursor",
];

/** The real stream calls these on itself, so a patch of one works only there. */
const HOOKS: unknown[] = ["_write", "_writev", "_read"];

export class OwnStreams {
  readonly #objects: OwnObjects;
  readonly #cleanups: Cleanups;
  readonly #watch: Watch;
  /** By the real stream. The runtime makes those on demand. */
  readonly #copies = new Map<object, OwnCopy>();

  constructor(objects: OwnObjects, cleanups: Cleanups, watch: Watch) {
    this.#watch = watch;
    this.#objects = objects;
    this.#cleanups = cleanups;
  }

  has(value: unknown): boolean {
    return [...this.#copies.values()].some(({ object }) => object === value);
  }

  /** The instance's copy of the stream that the program has at `process[name]`. */
  copyOf(real: Stream, name: string): object {
    return entryOf(this.#copies, real, () => {
      const own = () => copy.object as unknown as Stream;
      const emitter = new OwnEmitter(real, own, this.#cleanups);
      const ending: Record<PropertyKey, unknown> = name === "stdin"
        ? {}
        : endingOf(real, own);
      const copy: OwnCopy = this.#objects.follow(() => real, {
        show(value, key) {
          if (Object.hasOwn(ending, key)) return ending[key];
          if (emitter.has(key)) return emitter.member(key);
          return WRITERS.includes(key) ? value : copy.bound(value, key);
        },
        divert: (key, value) => {
          if (!HOOKS.includes(key)) return;
          this.#watch.add(real, `process.${name}`, true);
          return Reflect.set(real, key, value);
        },
      });
      return copy;
    }).object;
  }

  /** It is the program's console, until the instance has other streams than those. */
  console(process: OwnCopy): object {
    let onStreams: object | undefined;
    const stream = (name: string) => ({
      write: (text: string) => (process.read(name) as Stream).write(text),
    });
    const isReplaced = () => process.owns("stdout") || process.owns("stderr");
    const { object } = this.#objects.follow(() => console, {
      show: (value, key) => {
        if (key === "_stdout" || key === "_stderr") {
          const name = key.slice(1);
          const isStandard = value === Reflect.get(host.process!, name);
          return isStandard ? process.read(name) : value;
        }
        const isClass = key === "Console" || key === "constructor";
        if (typeof value !== "function" || isClass) return value;
        if (!isReplaced()) return this.#writing(value as Method, key);
        onStreams ??= new (host.process!.getBuiltinModule("node:console")
          .Console)({
          stdout: stream("stdout"),
          stderr: stream("stderr"),
          ignoreErrors: false,
        } as never);
        return Reflect.get(onStreams, key) ?? value;
      },
    });
    return object;
  }

  /** Node's own console calls `write` on the real streams, and must find the instance's patch there. */
  #writing(method: Method, key: PropertyKey): unknown {
    if (host.Deno) return method;
    // `trace` and the console of a test runner print where they were called from.
    const isPlain = key !== "trace" && Object.hasOwn(console, key) &&
      console === host.process!.getBuiltinModule("node:console");
    if (!isPlain && this.#loans().length === 0) return method;
    const call = (_: Method, __: unknown, args: unknown[]) =>
      lending(this.#loans(), () => method.apply(console, args));
    return this.#objects.versionOf(method, () => wrapped(method, call));
  }

  #loans(): Loan[] {
    return [...this.#copies].filter(([, copy]) => copy.owns("write"))
      .map(([holder, copy]) => ({
        holder,
        key: "write",
        value: (copy.read("write") as Method).bind(copy.object),
      }));
  }
}

/**
 * The `end` of an output, which leaves the program's stream open. `pipe` ends any
 * stream but the real ones, so only code that waits for the end, as `pipeline` does, is told of it.
 */
function endingOf(real: Stream, own: () => Stream) {
  const sources = new Set<Source>();
  const { emit } = host.process!.getBuiltinModule("node:events").EventEmitter
    .prototype;
  return {
    emit(event: string, ...args: unknown[]): boolean {
      if (event === "pipe") sources.add(args[0] as Source);
      if (event === "unpipe") sources.delete(args[0] as Source);
      return emit.call(own(), event, ...args);
    },
    end(...args: unknown[]): Stream {
      const stream = own();
      const done = args.find((arg) => typeof arg === "function") as Method;
      const [chunk, encoding] = args.filter((arg) => arg !== done);
      if (chunk !== undefined && chunk !== null) {
        real.write(chunk as string, encoding as undefined);
      }
      for (const source of sources) {
        if (source.readableEnded) source.unpipe(stream);
      }
      if (done) stream.once("finish", done);
      // Each source that is left has a listener too.
      if (stream.listenerCount("finish") <= sources.size) return stream;
      real.write("", () => (stream.emit("finish"), stream.emit("close")));
      return stream;
    },
  };
}
