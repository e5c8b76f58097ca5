// Loads `node:` modules on first use, so that bundles for browsers need none.

interface Builtins {
  "node:buffer": typeof import("node:buffer");
  "node:crypto": typeof import("node:crypto");
  "node:fs": typeof import("node:fs");
  "node:module": typeof import("node:module");
  "node:path": typeof import("node:path");
  "node:url": typeof import("node:url");
  "node:util": typeof import("node:util");
}

export function builtin<Id extends keyof Builtins>(id: Id): Builtins[Id] {
  const module = globalThis.process?.getBuiltinModule?.(id);
  if (module) return module as Builtins[Id];
  throw new Error(
    `Cannot load ${id}: this runtime lacks it. Files, Redis and passwords ` +
      "need Deno or Node 20.19+; elsewhere use a Cache without a password.",
  );
}
