// The globals that every instance has its own of, whatever its keys.
import { host } from "../../../_internal/host.ts";
import { BUILT_INS, GLOBAL_OBJECT } from "../../_keys/standard_globals.ts";
import { isProgramsOwn } from "./leftovers.ts";

/** Plain holders of functions, which are copied. */
export const NAMESPACES: readonly string[] = ["Math", "JSON", "Reflect"];

/** Each function that starts a timer, and the one that clears it. */
export const TIMERS: Readonly<Record<string, string>> = {
  setTimeout: "clearTimeout",
  setInterval: "clearInterval",
  setImmediate: "clearImmediate",
};

/** The platform's objects that the rule for its classes, below, does not find. */
const OTHER_OBJECTS = [
  "Intl",
  "Temporal",
  "crypto",
  "navigator",
  "performance",
];

let platform: ReadonlySet<string> | undefined;

/** The runtime's objects that stay the program's. None is read here, since that may load it. */
export function platformGlobals(): ReadonlySet<string> {
  if (platform) return platform;
  const provided = providedGlobals();
  const classes = Object.getOwnPropertyNames(globalThis).filter((name) =>
    /^[A-Z]\w*$/.test(name) && !BUILT_INS.has(name) &&
    !provided.includes(name) && !isProgramsOwn(name)
  );
  return platform = new Set(
    [...classes, ...OTHER_OBJECTS].filter((it) => it in globalThis),
  );
}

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
