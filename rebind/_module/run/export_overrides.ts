// Replaces exports that are members of an object: those of CommonJS and JSON, and
// those that one importer sees under an override with `in`.
import { isObject } from "../../../_internal/objects.ts";
import type { KeyTree } from "../../_keys/key_tree.ts";
import type { Module, OverriddenModule } from "../graph/module_kinds.ts";
import { lacksExport } from "../graph/module_overrides.ts";
import type { CommonJsModule } from "./commonjs.ts";
import { overlaid } from "./foreign_values.ts";

type Members = Record<string, unknown>;

/** Runs a module, as if its source had given the exports of `keys` their new values. */
export function withExports(
  module: Module,
  object: CommonJsModule,
  keys: KeyTree,
  values: ReadonlyMap<string, unknown>,
  run: () => unknown,
): unknown {
  const members = new Map(
    Array.from(keys.members, ([name, { key }]) => [name, values.get(key!)]),
  );
  // The module's own `exports.f()` gets the new value while it loads, too.
  const first = object.exports as Members, assigned = new Set<string>();
  const getters = new Map<string, unknown>();
  for (const [name, value] of members) {
    const get = () => value, set = () => void assigned.add(name);
    getters.set(name, get);
    Object.defineProperty(first, name, { get, set, configurable: true });
  }
  const result = run();
  for (const [name, value] of members) {
    if (
      Object.getOwnPropertyDescriptor(first, name)?.get !== getters.get(name)
    ) continue;
    if (Reflect.deleteProperty(first, name) && assigned.has(name)) {
      first[name] = value;
    }
  }

  const isCompiled = isObject(object.exports) && "__esModule" in object.exports;
  if (members.has("default") && !isCompiled) {
    object.exports = members.get("default");
    members.delete("default");
  }
  const { exports } = object;
  const fixed = [...members].filter(([name, value]) => {
    if (!isObject(exports) || !(name in exports)) {
      throw lacksExport(module, name, Object.keys(Object(exports)));
    }
    return !Object.is(Reflect.get(exports, name), value) &&
      !Reflect.defineProperty(exports, name, { value, writable: true });
  });
  if (fixed.length > 0) object.exports = overlaid(exports, fixed);
  return result;
}

/** The exports or the namespace of `module.original`, as its one importer sees them. */
export function asSeenThrough(
  module: OverriddenModule,
  original: unknown,
  values: ReadonlyMap<string, unknown>,
  isEsModule: boolean,
): unknown {
  const members = Array.from(
    module.members,
    ([name, key]) => [name, values.get(key)] as const,
  );
  // The default export of CommonJS or a built-in holds the named ones too.
  const whole = isEsModule ? undefined : Object(original).default;
  const inWhole = members.filter(([name]) => isObject(whole) && name in whole);
  for (const [name] of members) {
    if (name in Object(original) || inWhole.some(([it]) => it === name)) {
      continue;
    }
    throw lacksExport(module, name, Object.keys(Object(original)));
  }
  return overlaid(original, [
    ...inWhole.length > 0
      ? [["default", overlaid(whole, inWhole)] as const]
      : [],
    ...members,
  ]);
}
