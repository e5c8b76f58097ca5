// The globals that every instance has its own of, whatever its keys.
import { host } from "../../../_internal/host.ts";
import { GLOBAL_OBJECT } from "../../_keys/standard_globals.ts";

/** Plain holders of functions, which are copied. */
export const NAMESPACES: readonly string[] = ["Math", "JSON", "Reflect"];

/** Each function that starts a timer, and the one that clears it. */
export const TIMERS: Readonly<Record<string, string>> = {
  setTimeout: "clearTimeout",
  setInterval: "clearInterval",
  setImmediate: "clearImmediate",
};

/** Objects of the platform that stay the program's. Reading one may load it, so each is watched from its first use. */
export const PLATFORM_OBJECTS: ReadonlySet<string> = new Set(
  `AbortController AbortSignal Blob Buffer Event EventTarget FormData Headers Intl
  ReadableStream Request Response Temporal TextDecoder TextEncoder URL
  URLSearchParams WebSocket crypto navigator performance`.split(/\s+/),
);

export function providedGlobals(): string[] {
  const real: Record<string, unknown> = globalThis;
  return [
    ...GLOBAL_OBJECT.filter((name) => real[name] === globalThis),
    ...[
      ...NAMESPACES,
      ...Object.keys(TIMERS),
      "process",
      "console",
      "addEventListener",
      // Only Node's `fetch` has a setting on the global object, and only its environment can be cloned.
      ...host.Deno ? ["Deno", "Worker"] : ["fetch", "structuredClone"],
    ].filter((name) => name in real),
  ];
}
