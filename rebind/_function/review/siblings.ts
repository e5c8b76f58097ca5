// A copied method gets its `this` only when it is called, so no value leads to
// the methods that it calls on it. Those are looked for in its script, by name.
import { quote } from "../../../_internal/errors.ts";
import { ownAccessesOf } from "../../../_internal/functions/accesses.ts";
import { dataAt } from "../../../_internal/heap/export_getters.ts";
import { scriptOf } from "../../../_internal/inspector/script.ts";
import { assigns, type Draft } from "../bind/draft.ts";
import { declarationOf, scopeOf } from "../bind/variables.ts";
import { type Finding, USE_MODULE } from "./reporting.ts";
import { type Conflicts, settle } from "./shared_variables.ts";
import { ValueTrace } from "./value_trace.ts";

function methodsCalledBy({ fn, shape, options }: Draft): string[] {
  if (shape.kind === "arrow" || shape.kind === "class" || options.scope) {
    return [];
  }
  const names = ownAccessesOf(shape).flatMap((
    { steps: [name, ...rest], end },
  ) =>
    typeof name === "string" && end === "call" &&
      ["", "call", "apply", "bind"].includes(rest.map(String).join())
      ? name
      : []
  );
  // A constructor's own prototype is a value, and has been followed as one.
  return [...new Set(names)].filter((name) => !dataAt(fn, ["prototype", name]));
}

/** For each of `keys` that a method uses, how the copy calls that method. */
function usersAmongSiblings(
  draft: Draft,
  keys: readonly string[],
  only?: "assignments",
): Map<string, string> {
  const users = new Map<string, string>();
  const names = keys.length > 0 ? methodsCalledBy(draft) : [];
  const scope = names.length > 0 && scopeOf(draft);
  if (!scope) return users;
  const script = scriptOf(draft.place()!.scriptId)!;
  for (const name of names) {
    const trace = new ValueTrace(keys.map((key) => key.split(".")), []);
    trace.inMethod(script, scope, name, only);
    for (const key of trace.found.keys()) users.set(key, `this.${name}`);
  }
  return users;
}

export function missedSiblings(
  root: Draft,
  bindings: ReadonlyMap<string, unknown>,
): Finding[] {
  return [...usersAmongSiblings(root, [...bindings.keys()])].map((
    [key, name],
  ) => ({
    place: root,
    key,
    reason: `the key ${quote(key)} does not reach ${
      quote(name)
    }, which is not entered and uses it`,
    remedy: USE_MODULE,
  }));
}

/** As {@link settleVariables}, for the methods that `root` calls on its `this`. */
export function settleWithSiblings(root: Draft): Conflicts {
  const findings: Finding[] = [];
  if (methodsCalledBy(root).length === 0) return { findings, any: false };
  const keys = [...root.slots]
    .filter(([, { live, cell }]) => !live && typeof cell.value !== "function")
    .filter(([key, { bound }]) =>
      key.includes(".") ? !bound : declarationOf(root, key)
    )
    .map(([key]) => key);
  const forked = keys.filter((key) =>
    assigns(root, key) || root.slots.get(key)!.shared
  );
  const writers = usersAmongSiblings(root, keys, "assignments");
  const users = new Map([...usersAmongSiblings(root, forked), ...writers]);
  for (const [key, name] of users) {
    const other = { name, written: writers.has(key) };
    const finding = settle(root, key, forked.includes(key), other);
    if (finding) findings.push(finding);
  }
  return { findings, any: users.size > 0 };
}
