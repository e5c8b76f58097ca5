// A synchronous connection to this process's own inspector. It opens no port.
// If a reply is not synchronous, as in Bun, there is no inspector. Never use the
// protocol's `replMode`: it can write private fields, but makes Deno abort.
import type { Runtime, Session } from "node:inspector";
import { builtin, type Builtins, host, optionalBuiltin } from "../host.ts";
import { entryOf } from "../objects.ts";
import { isDenoRepl, isInsideCommand, mayInspect } from "./reentry.ts";

const GROUP = "@rebind/reuse";

/** A hardened program may have frozen some of these. */
const LENDERS = ["globalThis", "process", "console", "Math"];

/**
 * Handles keep their values alive, and freeing them takes a command. So they go
 * in batches: after this many reads, and when the running code next yields.
 */
const READS_PER_RELEASE = 32;

/** Sends commands, and moves values between JavaScript and the protocol. */
export class Connection {
  readonly session: Session;
  /** An object that both sides can reach. */
  readonly #exchange: { value?: unknown } = Object.create(null);
  readonly #exchangeId: string;
  readonly #handles = new Map<object, string>();
  /** A handle of the exchange that is released with the others. */
  #groupedId: string | undefined;
  #reads = 0;
  #releaseIsDue = false;
  /** Whether a command is running, as when it has called a getter. */
  isBusy = false;

  constructor(session: Session) {
    this.session = session;
    // Under Jest this module runs in a `node:vm` context, with another global.
    const id = this.#findExchange(globalThis) ??
      this.#findExchange(builtin("node:vm").runInThisContext("this"));
    if (id === undefined) throw new Error("No global object can be extended");
    this.#exchangeId = id;
  }

  /** Lends the exchange to some global object, for as long as it takes to get a handle. */
  #findExchange(global: object): string | undefined {
    const key = Symbol.for(GROUP);
    for (const name of LENDERS) {
      const lender = Reflect.get(global, name) ?? {};
      if (!Reflect.set(lender, key, this.#exchange)) continue;
      try {
        const expression = `${name}[Symbol.for("${GROUP}")]`;
        return this.#resultOf("Runtime.evaluate", { expression }).objectId;
      } finally {
        Reflect.deleteProperty(lender, key);
      }
    }
  }

  post<Reply>(method: string, params?: object): Reply {
    let failure: Error | null | undefined;
    let reply: unknown;
    this.isBusy = true;
    try {
      flushingTicks(() =>
        this.session.post(method, params, (error, result) => {
          failure = error;
          reply = result;
        })
      );
    } finally {
      this.isBusy = false;
    }
    if (failure) throw failure;
    if (!reply) throw new Error(`No synchronous reply to ${method}`);
    return reply as Reply;
  }

  /** The properties of `value`. Their handles last until the next call. */
  propertiesOf(value: object): Runtime.GetPropertiesReturnType {
    if (this.#reads === READS_PER_RELEASE) this.#release();
    this.#reads++;
    if (!this.#releaseIsDue) {
      this.#releaseIsDue = true;
      Promise.resolve().then(() => {
        this.#releaseIsDue = false;
        this.#release();
      });
    }
    const objectId = entryOf(this.#handles, value, () => this.#handleOf(value));
    return this.post("Runtime.getProperties", {
      objectId,
      ownProperties: true,
      nonIndexedPropertiesOnly: true,
    });
  }

  /** While the debugger is on, each called function is compiled anew. So a run of reads lists the exchange. */
  #handleOf(value: object): string {
    this.#exchange.value = value;
    if (this.#reads === 1) {
      return this.#callOnExchange("function(){return this.value}").objectId!;
    }
    // A listing's handles join the group of the object that is listed.
    this.#groupedId ??=
      this.#callOnExchange("function(){return this}").objectId;
    const { result } = this.post<Runtime.GetPropertiesReturnType>(
      "Runtime.getProperties",
      { objectId: this.#groupedId, ownProperties: true },
    );
    return result[0].value!.objectId!;
  }

  /** The real value behind a handle. */
  unwrap(remote: Runtime.RemoteObject): unknown {
    return this.unwrapAll([remote])[0];
  }

  /** The real values behind several handles, for at most one command. */
  unwrapAll(remotes: readonly (Runtime.RemoteObject | undefined)[]): unknown[] {
    // A primitive that JSON can hold came with the handle.
    const isRemote = (remote?: Runtime.RemoteObject) =>
      (remote?.objectId ?? remote?.unserializableValue) !== undefined;
    const handles = remotes.filter(isRemote).map((remote) => ({
      objectId: remote!.objectId,
      unserializableValue: remote!.unserializableValue,
    }));
    if (handles.length > 0) {
      this.#callOnExchange("function(...values){this.value=values}", handles);
    }
    const values = this.#exchange.value as unknown[];
    let next = 0;
    return remotes.map((remote) =>
      isRemote(remote) ? values[next++] : remote?.value
    );
  }

  #release(): void {
    this.#reads = 0;
    this.#handles.clear();
    this.#groupedId = undefined;
    this.#exchange.value = undefined;
    this.post("Runtime.releaseObjectGroup", { objectGroup: GROUP });
  }

  #callOnExchange(
    functionDeclaration: string,
    args?: object[],
  ): Runtime.RemoteObject {
    return this.#resultOf("Runtime.callFunctionOn", {
      objectId: this.#exchangeId,
      objectGroup: GROUP,
      functionDeclaration,
      arguments: args,
    });
  }

  #resultOf(method: string, params: object): Runtime.RemoteObject {
    return this.post<Runtime.EvaluateReturnType>(method, params).result;
  }
}

let lastTicks: (() => void)[] = [];

/**
 * Deno runs a command at once, but hands over the reply through
 * `process.nextTick`. Collecting that tick makes the reply synchronous.
 */
function flushingTicks(task: () => void): void {
  if (!host.Deno) return task();
  const process = host.process!;
  const { nextTick } = process;
  const ticks: (() => void)[] = [];
  process.nextTick = (callback: (...args: unknown[]) => void, ...args) =>
    void ticks.push(() => callback(...args));
  try {
    // Deno holds each reply until the native call around it returns, which is
    // otherwise the end of the turn. `JSON.parse` is such a call.
    JSON.parse("0", task);
  } finally {
    process.nextTick = nextTick;
  }
  // Deno asks for no tick while one for an earlier event is pending. Each of
  // its ticks empties the same queue, so an old one serves as well.
  if (ticks.length > 0) lastTicks = ticks;
  for (const tick of lastTicks) tick();
}

let api: Builtins["node:inspector"] | undefined;
let inspector: Connection | null | undefined;

/** The connection, if this runtime has one and may use it now. It never prompts. */
export function connection(): Connection | undefined {
  if (inspector === null || inspector?.isBusy) return;
  if (!api) {
    if (host.Deno && !mayInspect()) return;
    api = loadApi();
  }
  if (api && host.Deno && isInsideCommand(api)) return;
  inspector ??= (api && connect(api)) ?? null;
  return inspector ?? undefined;
}

function loadApi(): typeof api {
  try {
    return host.Deno && isDenoRepl()
      ? undefined
      : optionalBuiltin("node:inspector");
  } catch {
    // Node can be built without one.
  }
}

function connect(
  { Session }: Builtins["node:inspector"],
): Connection | undefined {
  let session: Session | undefined;
  try {
    session = new Session();
    session.connect();
    return new Connection(session);
  } catch {
    session?.disconnect();
  }
}
