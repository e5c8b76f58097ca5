// The names that a module has for members, whatever objects those are on.
import {
  keyText,
  literalText,
  type Node,
  nodesIn,
  variableOf,
} from "../../../_internal/syntax/tree.ts";
import { findUse, isAssigned } from "../../../_internal/syntax/uses.ts";
import type { Tree } from "./tree_reader.ts";

type Names = ReadonlySet<string | undefined>;

export interface MemberNames {
  /** After a dot, in brackets or in a pattern. */
  readonly read: Names;
  /** Assigned, or given as the key of a literal. */
  readonly written: Names;
  readonly deleted: Names;
  /** The text of each string, which a call may take for a member's name. */
  readonly strings: Names;
  /** Each assigned member with all that is spelled before it, as `.Date.prototype.toJSON`. */
  readonly targets: readonly string[];
}

export function memberNamesOf({ program, members }: Tree): MemberNames {
  const read = new Set<string | undefined>();
  const written = new Set<string | undefined>();
  const deleted = new Set<string | undefined>();
  const strings = new Set<string | undefined>();
  const targets = new Set<string>();
  for (const site of members) {
    const { property, computed } = site.node, isTarget = isAssigned(site);
    const name = keyText(property, computed === true);
    (isTarget ? written : read).add(name);
    if (findUse(site, "delete")) deleted.add(name);
    if (isTarget) targets.add(dottedName(site.node));
  }
  for (const node of nodesIn(program)) {
    if (node.type === "ObjectPattern" || node.type === "ObjectExpression") {
      const names = node.type === "ObjectPattern" ? read : written;
      for (const part of node.properties) {
        if (part.type === "Property") {
          names.add(keyText(part.key, part.computed));
        }
      }
    }
    strings.add(literalText(node));
  }
  return { read, written, deleted, strings, targets: [...targets] };
}

/** A part that only a run can tell is empty. */
function dottedName(node: Node): string {
  let name = "";
  for (; node.type === "MemberExpression"; node = node.object) {
    name = `.${keyText(node.property, node.computed === true) ?? ""}${name}`;
  }
  return `.${variableOf(node) ?? ""}${name}`;
}
