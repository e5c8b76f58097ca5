// Rewrites a top-level variable of which keys replace members, as "config.port" does.
import { quote, Refusal } from "../../../_internal/errors.ts";
import {
  insertion,
  overwrite,
  type Splice,
} from "../../../_internal/syntax/splices.ts";
import { endOf } from "../../../_internal/syntax/tokens.ts";
import { memberValueIn } from "../transform/literal_members.ts";
import type { Initialiser, TopVariable } from "../transform/top_variables.ts";
import type { CodeModule } from "./module_kinds.ts";
import { keyIn, leavesOf, type Replacement } from "./replacement.ts";

export interface VariableRoutes {
  readonly splices: Splice[];
  /** Statements that run before any of the module's own. */
  readonly head: string[];
}

/** Gives the declared name to a spare variable, which a pattern then fills instead. */
export function renamed(
  { text, prefix }: CodeModule["code"]["unit"],
  at: Initialiser,
  name: string,
): [Splice, spare: string] {
  const spare = `${prefix}spare${at.id.start}`;
  return [
    overwrite(text, at.id, at.isShorthand ? `${name}:${spare}` : spare),
    spare,
  ];
}

/** Members are replaced where a literal gives them, and whenever the loading module sets the variable. */
export function routeMembers(
  { code: { unit }, file }: CodeModule,
  variable: TopVariable,
  tree: Replacement,
  { splices, head }: VariableRoutes,
): void {
  const { text, prefix } = unit;
  const { name, access, kind, initialisers: [at, ...others], assignedAt } =
    variable;
  const later = [
    ...new Set([
      ...assignedAt,
      ...others.map(({ end, kind }) => kind === "statement" ? end : NaN),
    ]),
  ];
  const hasValue = at && at.kind !== "loop" &&
    (at.value !== undefined || at.kind === "statement");
  if (later.some(Number.isNaN) || (!hasValue && later.length === 0)) {
    throw new Refusal(
      `${file} assigns ${quote(name)} after it has loaded, which would leave ${
        quote(keyIn(tree))
      } stale`,
      `Bind ${quote(name)} as a whole, or use the edits option.`,
    );
  }
  const quoted = JSON.stringify(name);
  const cover = (isNew: boolean | undefined) =>
    `${prefix}.cover(${quoted},${isNew === true},`;
  // A compiler's decorators and enums assign the variable what the module has made.
  for (const end of later) {
    splices.push(insertion(end, `;${access}&&=${cover(true)}${access});`));
  }
  if (!hasValue) return;

  for (const path of at.kind === "pattern" ? [] : leavesOf(tree)) {
    const value = memberValueIn(text, at.value ?? at, path);
    const code = `${prefix}.value(${
      JSON.stringify([name, ...path]).slice(1, -1)
    })`;
    if (value) {
      splices.push(
        overwrite(
          text,
          value,
          value.isShorthand ? `${path.at(-1)}:${code}` : code,
        ),
      );
    }
  }
  if (kind === "function") head.push(`${cover(true)}${access},true);`);
  else if (at.kind === "statement") {
    splices.push(insertion(at.end, `;${cover(true)}${access},true);`));
  } else if (at.kind === "pattern") {
    const [splice, spare] = renamed(unit, at, name);
    splices.push(
      splice,
      insertion(at.end, `,${name}=${cover(false)}${spare})`),
    );
  } else {
    // As a property's value, an anonymous function still gets the variable's name.
    const label = JSON.stringify(access.startsWith(prefix) ? "default" : name);
    const start = at.kind === "export"
      ? at.start
      : endOf(at.mirror ? " = exports \\. [\\w$]+ =" : " =", text, at.id.end);
    splices.push(
      insertion(start, ` ${cover(at.value!.isNew)}{[${label}]:`),
      insertion(at.end, `}[${label}])`),
    );
  }
}
