// Gives a module its imports without touching their uses. Each is a slot, which
// the exporter fills and keeps up to date. What the instance cannot be told of,
// as a change in a shared module, is looked up at each use instead.
import { entryOf } from "../../../_internal/objects.ts";
import type { Binding, Linker } from "../graph/linker.ts";
import type { ModuleKeys } from "../graph/module_keys.ts";
import {
  type CodeModule,
  isBuiltinModule,
  isEsModule,
  type Module,
} from "../graph/module_kinds.ts";
import { activeOffsets } from "../source/clues.ts";
import type { Imported, Rewrite } from "./rewrite.ts";

/** Each dead zone is a scope of its own. Further exporters share the last. */
const MAX_DEAD_ZONES = 64;

export interface ImportContext {
  readonly linker: Linker;
  readonly keys: ModuleKeys;
  /** Whether the user's own exporters must stay as they are, for their coverage. */
  readonly keepsExporters: boolean;
}

export function routeImports(rewrite: Rewrite, context: ImportContext): void {
  const { module, keys } = rewrite;
  const { code } = module;
  const zones = new Map<Module, [name: string, turn: number][]>();
  for (const [name, link] of code.outline.imports) {
    const tree = keys?.members.get(name);
    if (tree?.key !== undefined) continue;
    const binding = context.linker.require(module, link);
    const imported = { binding, covered: tree && name };
    if (binding.module.kind === "stand-in" && binding.name === undefined) {
      checkMembers(rewrite, name, binding.module, context.linker);
    }
    if (mustLookUp(module, binding, context) || isAssignedHere(module, name)) {
      addLookup(rewrite, name, imported);
      continue;
    }
    const turn = turnOf(module, binding, context.keys);
    rewrite.addSlot({
      ...imported,
      kind: "import",
      name,
      isOnlyRead: binding.name === undefined && !tree &&
        isEsModule(binding.module) &&
        activeOffsets(code.body, name, 1).length === 0,
      isMutable: isMutable(binding),
      mayBeHoisted: turn === undefined || turn < 0,
    });
    if (module.cycle && turn !== undefined) {
      entryOf(zones, binding.module, () => []).push([name, turn]);
    }
  }
  for (const target of code.outline.exports.values()) {
    if (typeof target === "object") context.linker.require(module, target);
  }
  for (const zone of zones.values()) {
    const names = zone.sort(([, a], [, b]) => a - b).map(([name]) => name);
    if (rewrite.deadZones.length < MAX_DEAD_ZONES) rewrite.deadZones.push([]);
    rewrite.deadZones.at(-1)!.push(...names);
  }
}

/** Makes a module tell its importers of each new value of an export. */
export function routeExports(rewrite: Rewrite, context: ImportContext): void {
  const { module, scope } = rewrite;
  if (isKept(module, context)) return;
  const { code } = module;
  const isReplaced = (name: string) =>
    rewrite.keys?.members.get(name)?.key !== undefined;
  for (const name of rewrite.locals.keys()) {
    if (!code.outline.imports.has(name) && code.isAssigned(name)) {
      rewrite.redirectWrites(name);
    }
  }
  // In a cycle, an importer's code may run before this module has finished.
  for (const name of module.cycle ? importedInCycle(module, context) : []) {
    if (code.outline.keywords.get(name) === "function" || isReplaced(name)) {
      continue;
    }
    const { kind, initialisers } = code.declarations.get(name)!;
    const ready = `${scope}.ready(${rewrite.local(name)})`;
    for (const at of kind === "function" ? [] : initialisers) {
      if (at.kind === "declarator" || at.kind === "pattern") {
        rewrite.insert(at.end, `,{}=${ready}`);
      } else if (at.kind !== "loop") rewrite.insert(at.end, `;${ready};`);
    }
  }
}

export function isMutable({ module, name }: Binding): boolean {
  return isEsModule(module) && name !== undefined &&
    !module.code.outline.imports.has(name) && module.code.isAssigned(name);
}

function isKept({ code }: CodeModule, { keepsExporters }: ImportContext) {
  return keepsExporters && !code.origin.isPackage;
}

function isAssignedHere({ code }: CodeModule, name: string): boolean {
  return code.assigned.has(name) &&
    code.facts.variables.get(name)!.isAssigned;
}

function mustLookUp(
  importer: CodeModule,
  binding: Binding,
  context: ImportContext,
): boolean {
  const { module, name } = binding;
  if (name === undefined) return false;
  // A look-up slows all the globals of its module, and packages are not mocked in turn.
  if (isBuiltinModule(module)) {
    return name !== "default" && !importer.code.origin.isPackage;
  }
  if (module.kind === "shared" || module.kind === "stand-in") return true;
  return isEsModule(module) && isKept(module, context) &&
    (importer.cycle !== undefined || module.cycle !== undefined ||
      isMutable(binding));
}

/** A call through `with` would get its object for `this`, so a callee is told apart. */
function addLookup(rewrite: Rewrite, name: string, imported: Imported): void {
  const { code } = rewrite.module;
  const lookup = { ...imported, kind: "import" } as const;
  const isCalled = !isBuiltinModule(imported.binding.module) &&
    code.spells(name, String.raw`\s*(\?\.)?[(\`)]`);
  if (!isCalled) return void rewrite.lookups.set(name, lookup);
  const whole = code.mayHandle(name) || code.spells(name, "", "new")
    ? (code.facts.importUses.get(name) ?? []).filter(({ path }) =>
      path.length === 1
    )
    : [];
  const calls = whole.filter(({ use }) => use === "call");
  if (
    calls.length === whole.length && (calls.length > 0 || !code.mayHandle(name))
  ) {
    return void rewrite.lookups.set(name, { ...lookup, calledAs: name });
  }
  rewrite.lookups.set(name, lookup);
  if (calls.length === 0) return;
  const alias = rewrite.aliases.like(name);
  rewrite.lookups.set(alias, { ...lookup, calledAs: name });
  for (const call of calls) rewrite.putAt(call, alias);
}

/**
 * When a binding leaves its dead zone, among those of its module: nothing if it
 * has none, and below zero if only a run can tell.
 */
function turnOf(
  importer: CodeModule,
  { module, name }: Binding,
  keys: ModuleKeys,
): number | undefined {
  if (!isEsModule(module) || name === undefined) return;
  const keyword = module.code.outline.keywords.get(name);
  if (keyword === "function" || keyword === "var") return;
  if (!module.cycle || module.cycle !== importer.cycle) {
    return keyword && !keys.replaces(module, name) ? 0 : -1;
  }
  const { isHoisted, initialisers: [first] } = module.code.declarations.get(
    name,
  )!;
  if (isHoisted) return;
  return first && !keys.replaces(module, name) ? first.start : -1;
}

const cycleImports = new WeakMap<object, Map<Module, Set<string>>>();

/** The variables of `exporter` that modules of its own cycle import by name. */
function importedInCycle(
  exporter: CodeModule,
  { linker }: ImportContext,
): Iterable<string> {
  const cycle = exporter.cycle!;
  return entryOf(cycleImports, cycle, () => {
    const names = new Map<Module, Set<string>>();
    for (const importer of cycle.filter(isEsModule)) {
      for (const link of importer.code.outline.imports.values()) {
        const found = link.name !== undefined &&
          linker.resolve(linker.targetOf(importer, link.specifier), link.name);
        if (typeof found !== "object" || found.name === undefined) continue;
        entryOf(names, found.module, () => new Set()).add(found.name);
      }
    }
    return names;
  }).get(exporter) ?? [];
}

/** `ns.name` must be there, as an import of `name` must. */
function checkMembers(
  { module }: Rewrite,
  name: string,
  standIn: Module & { kind: "stand-in" },
  linker: Linker,
): void {
  for (const { path, use } of module.code.facts.importUses.get(name) ?? []) {
    if (
      path.length > 1 && use !== "test" && !linker.resolve(standIn, path[1])
    ) {
      throw linker.lacks(module, standIn, path[1]);
    }
  }
}
