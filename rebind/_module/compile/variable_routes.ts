// Rewrites the top-level variables of a module that keys replace. Each becomes a
// slot, and what declared it stays in the text, so that coverage still finds it.
import { quote, Refusal } from "../../../_internal/errors.ts";
import { DEFAULT_LOCAL } from "../../../_internal/syntax/module_links.ts";
import { hasInlinedEnum } from "../../../_internal/toolchains/compiled_exports.ts";
import type { KeyTree } from "../../_keys/key_tree.ts";
import { textOf } from "../load/files.ts";
import { carriedImports } from "../source/compiled_imports.ts";
import type { TopVariable } from "../source/top_variables.ts";
import { dropDeclaration, replaceValue } from "./declarations.ts";
import { routeMembers } from "./member_routes.ts";
import type { Rewrite } from "./rewrite.ts";

export function routeVariables(rewrite: Rewrite): void {
  const { module: { code }, keys } = rewrite;
  for (const [name, tree] of keys?.members ?? []) {
    const isWhole = tree.key !== undefined;
    // An import's slot shows its members.
    if (code.outline.imports.has(name)) {
      if (isWhole) addKeySlot(rewrite, name, name, true);
      continue;
    }
    const variable = code.facts.variables.get(name);
    if (!variable) routeCarried(rewrite, name, tree);
    else {
      checkNotInlined(rewrite, variable);
      if (isWhole) replaceWhole(rewrite, variable);
      else routeMembers(rewrite, variable, tree);
    }
  }
}

function addKeySlot(
  rewrite: Rewrite,
  name: string,
  key: string,
  isConst: boolean,
): void {
  rewrite.addSlot({ kind: "key", name, path: [key], isConst });
}

/** The variable has its new value from the start, and its initialisers do not run. */
function replaceWhole(rewrite: Rewrite, variable: TopVariable): void {
  const { name, access, kind, initialisers, loadValues } = variable;
  const [first] = initialisers;
  if (first.kind === "export") {
    return replaceValue(rewrite, first.value!, rewrite.valueAt([name]));
  }
  addKeySlot(rewrite, access, name, kind === "const");
  for (const at of initialisers) dropDeclaration(rewrite, variable, at);
  if (variable.isAssigned && startsEmpty(variable)) {
    // In `var x; x = 5;` the assignment is the initialiser.
    const value = loadValues.length > 0 && rewrite.valueAt([name]);
    for (const at of loadValues) replaceValue(rewrite, at, value as string);
    rewrite.local(name);
    rewrite.guarded.push(name);
  }
}

/** Whether its declarations give it nothing, or only a placeholder. */
function startsEmpty({ initialisers }: TopVariable): boolean {
  return initialisers.every(({ kind, value }) =>
    kind === "declarator" &&
    (value?.isEmpty ?? true)
  );
}

/** An import that a compiler has made a member of another variable, or a parameter of the module. */
function routeCarried(rewrite: Rewrite, name: string, tree: KeyTree): void {
  const uses = carriedImports(rewrite.module.code).get(name) ?? [];
  for (const { use, length } of uses) {
    if (tree.key !== undefined) {
      addKeySlot(rewrite, name, name, true);
      rewrite.putAt(use, name, length);
    } else {
      const accessor = rewrite.accessor(name);
      accessor.carried = use.path.slice(0, length);
      rewrite.local(use.path[0]);
      rewrite.putAt(use, `${rewrite.scope}.${accessor.property}`, length);
    }
  }
}

function checkNotInlined({ module }: Rewrite, { name }: TopVariable): void {
  const { file, code } = module;
  const written = name !== DEFAULT_LOCAL && /\.[cm]?tsx?$/.test(file) &&
    code.once(textOf, () => textOf(file));
  if (!written || !hasInlinedEnum(written, code.text, name)) return;
  throw new Refusal(
    `the compiler has put the values of the enum ${
      quote(name)
    } in the place of its uses in ${file}`,
    "Move the enum to a module of its own, or use the edits option.",
  );
}
