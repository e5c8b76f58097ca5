// Tells which exports an object of the `imports` option stands for.
import { isProxy } from "../../../_internal/heap/data.ts";
import { chainOf } from "../../../_internal/objects.ts";
import { builtinUrl } from "../load/files.ts";
import type { StandInShape } from "./linker.ts";

export function standInShapeOf(key: string, standIn: object): StandInShape {
  const isFunction = typeof standIn === "function";
  // The methods of an instance count, but not what every object or function has.
  const holders = chainOf(standIn).filter((link, i) =>
    i === 0 ||
    !(Object.hasOwn(link, "hasOwnProperty") || Object.hasOwn(link, "apply"))
  );
  const names = holders.flatMap((link) =>
    link === standIn && isFunction
      ? Object.keys(link)
      : Object.getOwnPropertyNames(link)
  );
  const isOpen = isProxy(standIn) &&
    Reflect.get(standIn, Symbol.toStringTag) !== "Module";
  return {
    names: [...new Set(names)].filter((name) => name !== "constructor"),
    // For these, the default export is the whole module.
    isDefault: isFunction || isOpen || builtinUrl(key) !== undefined ||
      /\.(c[jt]s|json)$/.test(key),
    isOpen,
  };
}
