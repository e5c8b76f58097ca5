// Rewrites the top-level variables of a module that keys replace.
import { quote, Refusal } from "../../../_internal/errors.ts";
import { overwrite, type Splice } from "../../../_internal/syntax/splices.ts";
import { textOf } from "../load/files.ts";
import { carriedImports } from "../transform/compiled_imports.ts";
import type { TopVariable } from "../transform/top_variables.ts";
import { instead } from "./global_routes.ts";
import { renamed, routeMembers, type VariableRoutes } from "./member_routes.ts";
import type { CodeModule } from "./module_kinds.ts";
import type { Forest } from "./replacement.ts";

export function routeVariables(
  module: CodeModule,
  replaced: Forest | undefined,
): VariableRoutes {
  const { code } = module;
  const { text, prefix, variables } = code.unit;
  const splices: Splice[] = [];
  const head: string[] = [];
  const isWhole = (name: string) => replaced?.get(name)?.key !== undefined;

  /** The variable is declared at the top instead, and its initialisers do not run. */
  function replaceWhole(variable: TopVariable): void {
    const { name, kind, initialisers } = variable;
    const value = `${prefix}.value(${JSON.stringify(name)})`;
    if (initialisers[0]?.kind === "export") {
      return void splices.push(overwrite(text, initialisers[0], ` ${value}`));
    }
    head.push(
      `${
        kind === "const" || kind === "import" ? "const" : "var"
      } ${name}=${value};`,
    );
    if (variable.isAssigned && startsEmpty(variable, text)) {
      // In `var x; x = 5;` the assignment is the initialiser.
      for (const at of variable.loadValues ?? []) {
        splices.push(overwrite(text, at, ` ${name}`));
      }
      head.push(`${prefix}.expect(${JSON.stringify(name)},()=>${name});`);
    }
    for (const at of initialisers) {
      const copied = at.mirror ? `exports.${at.mirror}=${name}` : "0";
      if (at.kind === "statement") {
        splices.push(overwrite(text, at, `;${copied};`));
      } else if (at.kind !== "loop" && at.siblings!.every(isWhole)) {
        splices.push(
          overwrite(text, at, `${prefix}spare${at.start}=${copied}`),
        );
      } else splices.push(renamed(code.unit, at, name)[0]);
    }
  }

  for (const [name, tree] of replaced ?? []) {
    const variable = variables.get(name);
    checkNotInlined(module, name);
    if (variable && isWhole(name)) replaceWhole(variable);
    // An import's slot shows its members.
    else if (variable && variable.kind !== "import") {
      routeMembers(module, variable, tree, { splices, head });
    }
    for (
      const { use, length } of variable ? [] : carriedImports(code).get(name)!
    ) {
      const quoted = JSON.stringify(name);
      const { start, end } = use.spans[length - 1];
      const value = isWhole(name)
        ? `${prefix}.value(${quoted})`
        : `${prefix}.overlay(${quoted},${text.slice(start, end)})`;
      splices.push(instead(text, use, value, length));
    }
  }
  return { splices, head };
}

/** Whether its declarations give it nothing, or only a placeholder. */
function startsEmpty({ initialisers }: TopVariable, text: string): boolean {
  return initialisers.every(({ kind, value }) =>
    kind === "declarator" &&
    (!value ||
      /^(null|undefined|void 0)$/.test(text.slice(value.start, value.end)))
  );
}

/** esbuild and Bun write an enum's values in the place of its uses in the same file. */
function checkNotInlined({ code, file }: CodeModule, name: string): void {
  const original = /\.[cm]?tsx?$/.test(file) && code.unit.variables.has(name) &&
    textOf(file);
  const word = name.replaceAll("$", "\\$");
  if (!original || !new RegExp(`\\benum\\s+${word}\\s*\\{`).test(original)) {
    return;
  }
  // A member after a colon or a bar is more likely a type.
  const uses = new RegExp(`(?<![\\w$])(?<![:|<]\\s*)${word}\\.\\w`, "g");
  const count = (text: string) =>
    text.replace(/\/\*[^]*?\*\/|\/\/.*/g, "").match(uses)?.length ?? 0;
  if (
    count(original) === 0 ||
    new RegExp(`(?<![\\w$])${word}\\.\\w`).test(code.unit.text)
  ) return;
  throw new Refusal(
    `the compiler has put the values of the enum ${
      quote(name)
    } in the place of its uses in ${file}`,
    "Move the enum to a module of its own, or use the edits option.",
  );
}
