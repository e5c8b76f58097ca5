// Finds the part of a directed graph that its cycles are in.
import { entryOf } from "../../../_internal/objects.ts";

/** What is left when modules that nothing imports, or that import nothing, are peeled off. */
export function withinCycles<Module>(
  imports: ReadonlyMap<Module, readonly Module[]>,
): Set<Module> {
  const left = new Set(imports.keys());
  const importers = new Map<Module, Module[]>();
  for (const [module, targets] of imports) {
    for (const target of targets) {
      entryOf(importers, target, () => []).push(module);
    }
  }
  for (
    const [forward, backward] of [[imports, importers], [importers, imports]]
  ) {
    const counts = new Map(
      [...left].map((module) => [
        module,
        forward.get(module)?.filter((m) => left.has(m)).length ?? 0,
      ]),
    );
    const ends = [...left].filter((module) => counts.get(module) === 0);
    for (const end of ends) {
      left.delete(end);
      for (const next of backward.get(end) ?? []) {
        const count = (counts.get(next) ?? 0) - 1;
        counts.set(next, count);
        if (count === 0) ends.push(next);
      }
    }
  }
  return left;
}
