// A picture of all that a program shares with its instances. It is written apart
// from the library's own watch, which it checks.
import { createRequire } from "node:module";
import process from "node:process";

const BUILT_INS =
  `assert assert/strict buffer child_process crypto events fs fs/promises http
  https module net os path stream stream/promises
  timers timers/promises url util vm`
    .split(/\s+/);

/** Working state, which the runtime itself changes. */
const STATE =
  /^(_(?!extensions|load|compile|resolveFilename)|moduleLoadList$|defaultCipherList$|fips$|globalAgent$|Symbol\((?!@|graceful|signal)|(local|session)Storage$)/;

// A case may replace any of these.
const { ownKeys, getOwnPropertyDescriptor: describe, getPrototypeOf } = Reflect;
const { is } = Object;

const isObject = (value) => Object(value) === value;

function holdersOf(roots) {
  const holders = new Map();
  const queue = Object.entries(roots).map((entry) => [...entry, 0]);
  for (const [label, holder, depth] of queue) {
    if (!isObject(holder) || holders.has(holder)) continue;
    holders.set(holder, label);
    for (const key of depth < 2 ? ownKeys(holder) : []) {
      if (STATE.test(String(key))) continue;
      // Reading a global or an export loads it, which must not count as a change.
      const value = depth === 0 && typeof holder !== "function"
        ? Reflect.get(holder, key)
        : describe(holder, key).value;
      const isMethod = typeof value === "function" &&
        ownKeys(value).length <= 2;
      if (!isMethod) queue.push([`${label}.${String(key)}`, value, depth + 1]);
    }
  }
  return holders;
}

const membersOf = (holder) =>
  new Map(ownKeys(holder).map((key) => [key, describe(holder, key)]));

/** Code that saves a missing member and puts it back leaves `undefined` there. */
const isSame = (a = {}, b = {}) =>
  is(a.value, b.value) && a.get === b.get && a.set === b.set;

function settings() {
  const { EventEmitter } = process.getBuiltinModule("node:events");
  return {
    folder: process.cwd(),
    umask: process.umask(),
    attemptTimeout: process.getBuiltinModule("node:net")
      .getDefaultAutoSelectFamilyAttemptTimeout(),
    depth: process.getBuiltinModule("node:util").inspect.defaultOptions.depth,
    agent: process.getBuiltinModule("node:https").globalAgent.options.edge,
    bytes: process.getBuiltinModule("node:buffer").INSPECT_MAX_BYTES,
    exitCode: process.exitCode,
    defaultMaxListeners: EventEmitter.defaultMaxListeners,
    listeners: process.eventNames().filter((name) =>
      // Deno's own children listen for new listeners.
      process.listenerCount(name) && !String(name).endsWith("Listener")
    ).map((name) => `${String(name)} ${process.listenerCount(name)}`).join(),
    required: Object.keys(createRequire(import.meta.url).cache)
      .filter((file) => !/cjs-module-lexer/.test(file)).join(),
  };
}

let holders;

/** Gives `changes()`, which names what differs from now, and `restore()`. */
export function snapshot() {
  holders ??= holdersOf({
    globalThis,
    process,
    "process.stdin": process.stdin,
    "process.stdout": process.stdout,
    "process.stderr": process.stderr,
    TypedArray: getPrototypeOf(Uint8Array),
    "Iterator.prototype": getPrototypeOf(getPrototypeOf([].values())),
    ...Object.fromEntries(
      BUILT_INS.map((name) => [name, process.getBuiltinModule(name)]),
    ),
  });
  const before = [...holders.keys()].map((it) => [it, membersOf(it)]);
  const then = settings();
  const changed = () =>
    before.flatMap(([holder, members]) => {
      const keys = ownKeys(holder);
      const differs = (key) => !isSame(members.get(key), describe(holder, key));
      if (keys.length === members.size && !keys.some(differs)) return [];
      return [...new Set([...members.keys(), ...keys])].filter(differs)
        .filter((key) => holder === globalThis || !STATE.test(String(key)))
        .map((key) => [holder, key, members.get(key)]);
    });
  return {
    changes: () => [
      ...changed().map(([holder, key]) =>
        `${holders.get(holder)}.${String(key)}`.replace(/^globalThis\./, "")
      ),
      ...Object.entries(settings()).filter(([name, now]) => now !== then[name])
        .map(([name, now]) => `${name}: ${now}`),
    ],
    restore() {
      for (const [holder, key, member] of changed()) {
        if (!member) Reflect.deleteProperty(holder, key);
        else if (holder === process.env) holder[key] = member.value;
        else Object.defineProperty(holder, key, member);
      }
      process.chdir(then.folder);
      process.umask(then.umask);
    },
  };
}
