// Keys that the library adds itself, so that an instance neither leaves through
// the runtime's own objects nor changes them for the program.
import type { Method } from "../../../_internal/function_text.ts";
import { builtin } from "../../../_internal/host.ts";
import { entryOf } from "../../../_internal/objects.ts";
import { COVERAGE_GLOBALS } from "../../../_internal/toolchains/compiled_exports.ts";
import { builtinUrl } from "../load/files.ts";
import { GLOBAL_OBJECT } from "../transform/assigned_globals.ts";
import { requestHeldBy } from "../transform/compiled_imports.ts";
import type { Unit } from "../transform/unit.ts";
import { environmentWith, SPAWNERS, spawningIn } from "./environment.ts";
import { globalValue } from "./global_evidence.ts";
import type { GlobalPlan } from "./global_routes.ts";
import type { ModuleGraph } from "./module_graph.ts";
import type { ModuleKeys } from "./module_keys.ts";
import { type Forest, plant, treeAt } from "./replacement.ts";

/** What the added keys need of an instance. */
export interface Container {
  readonly values: ReadonlyMap<string, unknown>;
  readonly globals: { readonly object: Record<PropertyKey, unknown> };
  createRequire(file: string | URL): NodeJS.Require;
  report(reason: string, remedy: string): void;
}

/** Makes the value of each added key, for one instance. */
export type AddedKeys = Map<string, (instance: Container) => unknown>;

export function contain(
  graph: ModuleGraph,
  keys: ModuleKeys,
): { added: AddedKeys; globals: GlobalPlan } {
  const units = graph.codeModules().map(({ code }) => code.unit);
  const added: AddedKeys = new Map();
  const add = (
    url: string | undefined,
    path: readonly string[],
    make: (instance: Container) => unknown,
  ) => {
    const forest: Forest = url
      ? entryOf(keys.exports, url, () => new Map())
      : keys.globals;
    const isGiven = path.some((_, i) =>
      treeAt(forest, path.slice(0, i + 1))?.key !== undefined
    );
    if (isGiven) return;
    const key = `${url ?? "globalThis"}#${path.join(".")}`;
    plant(forest, path, key);
    added.set(key, make);
  };

  if (
    graph.modules.has("node:module") || mentionsAny(units, "getBuiltinModule")
  ) {
    add(
      "node:module",
      ["createRequire"],
      (instance) => (file: string) => instance.createRequire(file),
    );
  }
  if (mentionsAny(units, "getBuiltinModule")) {
    add(
      undefined,
      ["process", "getBuiltinModule"],
      (instance) => (id: string) =>
        builtinUrl(id) && instance.createRequire("file:///")(id),
    );
  }

  const tree = treeAt(keys.globals, ["process", "env"]);
  if (tree || units.some(maySetEnvironment)) {
    const variables = tree?.key === undefined ? [...tree?.members ?? []] : [];
    if (tree?.key === undefined) tree?.members.clear();
    add(
      undefined,
      ["process", "env"],
      (instance) =>
        environmentWith(
          new Map(
            variables.map((
              [name, { key }],
            ) => [name, instance.values.get(key!)]),
          ),
          (name) => {
            if (name !== "TZ") return;
            instance.report(
              "its process.env.TZ does not change the time zone, which the whole process has",
              "Set TZ when you start the process.",
            );
          },
        ),
    );
    for (
      const name of graph.modules.has("node:child_process") ? SPAWNERS : []
    ) {
      add("node:child_process", [name], (instance) => {
        const spawn = Reflect.get(
          builtin("node:child_process" as "node:fs"),
          name,
        );
        return spawningIn(
          spawn as Method,
          () => (instance.globals.object.process as NodeJS.Process).env,
        );
      });
    }
  }

  // A function that the graph patches, such as `console.log`, is patched for it alone.
  for (const [url, path] of units.flatMap(patchesOf)) {
    const read = () =>
      Reflect.get(
        Object(url ? builtin(url as "node:fs") : globalValue(path[0])),
        path.at(-1)!,
      );
    if (typeof read() === "function" && path.at(-1) !== "prepareStackTrace") {
      add(url, path, read);
    }
  }
  return {
    added,
    globals: { replaced: keys.globals, ...assignedGlobals(units) },
  };
}

function mentionsAny(units: readonly Unit[], word: string): boolean {
  return units.some(({ text }) => text.includes(word));
}

/** Whether it assigns a variable, or has `process.env` where its uses cannot be followed. */
function maySetEnvironment({ free, declared, called, text }: Unit): boolean {
  if (!text.includes("env")) return false;
  const paths = [
    ...free.get("process") ?? [],
    ...GLOBAL_OBJECT.flatMap((name) => free.get(name) ?? []).map((use) => ({
      ...use,
      path: use.path.slice(1),
    })),
  ];
  return [...declared, ...called].some(({ specifier }) =>
    /^(node:)?process$/.test(specifier)
  ) ||
    paths.some(({ path, use }) =>
      path[0] === "process" && (path[1] ?? "env") === "env" &&
      (use === "write" || (use === "read" && path.length < 3))
    );
}

/** The members of globals, and the exports of built-in modules, that a module assigns. */
function patchesOf(
  unit: Unit,
): [url: string | undefined, path: readonly string[]][] {
  return unit.memberWrites.flatMap((path): ReturnType<typeof patchesOf> => {
    const [name, member, deeper] = path;
    if (deeper !== undefined) return [];
    if (!unit.variables.has(name)) {
      return GLOBAL_OBJECT.includes(name) ? [] : [[undefined, path]];
    }
    const link = unit.imports.get(name);
    const specifier = link
      ? link.name === "default" && link.specifier
      : requestHeldBy(unit, name)?.specifier;
    const url = specifier && builtinUrl(specifier);
    if (url === "node:process" || url === "node:console") {
      return [[undefined, [url.slice("node:".length), member]]];
    }
    return url ? [[url, [member]]] : [];
  });
}

function assignedGlobals(units: readonly Unit[]): Omit<GlobalPlan, "replaced"> {
  const owned = new Set(
    units.flatMap(({ assigned }) => [...assigned.globals.keys()]),
  );
  const created = new Set(
    units.flatMap(({ assigned }) =>
      [...assigned.globals].flatMap(([name, creates]) => creates ? name : [])
    ),
  );
  // One module may export the global object, and another assign through it.
  const aliases = new Set(units.flatMap(({ assigned }) => assigned.aliases));
  for (const unit of aliases.size > 0 ? units : []) {
    for (const path of unit.memberWrites) {
      const isImport = unit.importUses.has(path[0]) ||
        requestHeldBy(unit, path[0]);
      if (
        !isImport ||
        !aliases.has(unit.imports.get(path.at(-2)!)?.name ?? path.at(-2)!)
      ) continue;
      owned.add(path.at(-1)!);
      created.add(path.at(-1)!);
    }
  }
  for (const name of COVERAGE_GLOBALS) {
    for (const names of [owned, created]) names.delete(name as string);
  }
  return { owned, created };
}
