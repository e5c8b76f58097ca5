// Rewrites a top-level variable of which keys replace members, as "config.port" does.
import { quote, Refusal } from "../../../_internal/errors.ts";
import { type KeyTree, replacedBelow } from "../../_keys/key_tree.ts";
import { memberValueIn } from "../source/literal_members.ts";
import type { Initialiser, TopVariable } from "../source/top_variables.ts";
import { headOf, renameDeclared, replaceValue } from "./declarations.ts";
import type { Rewrite } from "./rewrite.ts";

/** A key somewhere in the tree, for messages. */
export function keyIn(tree: KeyTree): string {
  return tree.key ?? replacedBelow(tree)[0][1].key!;
}

/** Members are replaced where a literal gives them, and whenever the loading module sets the variable. */
export function routeMembers(
  rewrite: Rewrite,
  variable: TopVariable,
  tree: KeyTree,
): void {
  const { name, access, kind, initialisers, writes } = variable;
  const [first] = initialisers;
  const valued = initialisers.filter(({ value }) => value);
  if (
    writes.some(({ isLate }) => isLate) || valued.length > 1 ||
    initialisers.some(({ kind }) => kind === "loop") ||
    (valued.length === 0 && writes.length === 0)
  ) {
    throw new Refusal(
      `${rewrite.module.file} assigns ${
        quote(name)
      } after it has loaded, which would leave ${quote(keyIn(tree))} stale`,
      `Bind ${quote(name)} as a whole, or use the edits option.`,
    );
  }
  const [at] = valued;
  const isDone = at && at.kind !== "pattern" &&
    replaceInLiteral(rewrite, name, at, tree);
  if (isDone && writes.length === 0) return;

  // A compiler's decorators and enums assign the variable what the module has made.
  const accessor = rewrite.redirectWrites(name);
  const target = `${rewrite.scope}.${accessor.property}`;
  accessor.covers = {
    isNew: writes.length > 0 || at.value!.isNew,
    mustStay: first.kind === "declaration",
  };
  if (first.kind === "declaration") {
    rewrite.local(name);
    if (kind === "function") rewrite.coveredFunctions.push(name);
    else rewrite.insert(first.end, `;${target}=${name};`);
    return;
  }
  if (first.kind === "export" || first.kind === "default") {
    const { start, end } = first.value!;
    if (rewrite.module.code.outline.anonymous && first.kind === "default") {
      rewrite.local(name);
      if (kind === "function") rewrite.coveredFunctions.push(name);
      else rewrite.insert(end, `;${target}=${access};`);
      return;
    }
    rewrite.insert(start, ` ${rewrite.scope}.cover(${JSON.stringify(name)},(`);
    rewrite.insert(end, "))");
    return;
  }
  rewrite.addSlot({ kind: "variable", name });
  for (const each of initialisers) {
    accessor.mirror ??= each.mirror;
    if (each.kind === "enum") continue;
    if (each.kind === "declarator" && each.value) {
      const head = headOf(rewrite.module.code.text, each);
      rewrite.put(head, `${rewrite.aliases.letter()}=${target}=`);
      accessor.namesFunctions ||= each.value.isFunction;
      continue;
    }
    const spare = renameDeclared(rewrite, variable, each);
    if (each.value) {
      rewrite.insert(
        each.end,
        `,${rewrite.aliases.letter()}=${target}=${spare}`,
      );
    }
  }
}

/** Says whether the literal that gives the value spells all the members. */
function replaceInLiteral(
  rewrite: Rewrite,
  name: string,
  { value }: Initialiser,
  tree: KeyTree,
): boolean {
  const { text } = rewrite.module.code;
  const missing = replacedBelow(tree).filter(([path, leaf]) => {
    const member = memberValueIn(text, value!, path);
    if (!member) return true;
    const slot = rewrite.valueAt([name, ...path]);
    if (member.isShorthand) rewrite.put(member, `${path.at(-1)}:${slot}`);
    else replaceValue(rewrite, member, slot);
    return leaf.members.size > 0;
  });
  return missing.length === 0;
}
