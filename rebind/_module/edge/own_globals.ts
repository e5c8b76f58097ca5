// An instance's `fetch`, `Worker` and `structuredClone`, which must see its other objects.
import type { Method } from "../../../_internal/function_text.ts";
import { host } from "../../../_internal/host.ts";
import { cloning } from "./served/environment.ts";
import type { GlobalObject } from "./global_object.ts";
import { lending, mainGlobal } from "./served/lending.ts";
import type { Caller } from "./served/served.ts";
import { adaptedClass, likeReal } from "./served/wrappers.ts";

/** The other parts of the edge. */
interface Edge extends Caller {
  readonly global: GlobalObject;
  report(reason: string, remedy: string): void;
}

const real = globalThis as unknown as Record<string, Method>;

/** What Node's `fetch` calls to connect. It does so after it has returned, when no loan holds. */
const CONNECTORS = [
  ["node:dns", "lookup"],
  ["node:net", "connect"],
  ["node:tls", "connect"],
];

export function ownFetch(edge: Edge): Method {
  return likeReal(real.fetch, (...args) => {
    edge.beforeUse("fetch");
    for (const [url, name] of host.Deno ? [] : CONNECTORS) {
      if (!edge.loansTo(url).some(({ key }) => key === name)) continue;
      edge.report(
        `fetch does not use its ${url}#${name}`,
        "Bind fetch too, or give it a dispatcher.",
      );
    }
    // Node's `fetch` reads undici's settings from the global object before it returns.
    const { copy } = edge.global;
    const loans = copy.changedKeys()
      .filter((key) =>
        typeof key === "symbol" && key.description?.startsWith("undici.")
      )
      .map((key) => ({ holder: mainGlobal(), key, value: copy.read(key) }));
    // Node's own undici, loading later, would keep the instance's dispatcher for the program.
    if (loans.length > 0) new Response();
    return lending(loans, () => real.fetch(...args));
  });
}

/** The web's `Worker`, which takes no environment. */
export function ownWorker(edge: Edge): Method {
  return adaptedClass(real.Worker, (...args) => {
    edge.folder.isNeededBy("a worker");
    if (edge.environment()) {
      edge.report(
        "a web Worker has the program's environment",
        "Use the Worker of node:worker_threads, or send it the values.",
      );
    }
    return args;
  });
}

export function ownClone(): Method {
  return likeReal(
    real.structuredClone,
    (...args) =>
      args.length === 0
        ? real.structuredClone()
        : cloning(args[0], (value) => real.structuredClone(value, args[1])),
  );
}
