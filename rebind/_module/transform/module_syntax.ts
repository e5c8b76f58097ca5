// Takes out of a module the syntax that only a module may have.
import type { Site, Survey } from "../../../_internal/syntax/scopes.ts";
import {
  insertion,
  overwrite,
  type Splice,
} from "../../../_internal/syntax/splices.ts";
import { endOf } from "../../../_internal/syntax/tokens.ts";
import {
  type ESTree,
  isFunction,
  type Node,
  spanOf,
} from "../../../_internal/syntax/tree.ts";

/**
 * `prefix` is the module's context. A default export that has no name becomes
 * the variable `<prefix>default`.
 */
export function moduleSplices(
  program: ESTree.Program,
  found: Survey,
  text: string,
  prefix: string,
): Splice[] {
  const splices: Splice[] = [];
  const put = (start: number, end: number, code: string) =>
    splices.push(overwrite(text, { start, end }, code));
  if (text.startsWith("#!")) put(0, 2, "//");

  for (const node of program.body as Node[]) {
    if (!/^(Import|Export\w+)Declaration$/.test(node.type)) continue;
    const { start, end } = spanOf(node);
    const declaration: Node | null = "declaration" in node
      ? node.declaration
      : null;
    if (!declaration) put(start, end, ";");
    else if (node.type === "ExportNamedDeclaration") {
      put(start, start + "export".length, ";");
    } else {
      const keywordsEnd = endOf("export default", text, start);
      const isHoisted = declaration.type === "FunctionDeclaration";
      const hasName = "id" in declaration && declaration.id;
      if (isHoisted || (hasName && declaration.type === "ClassDeclaration")) {
        put(start, keywordsEnd, ";");
        const at = endOf("(async )?function( \\*)?", text, declaration.start!);
        if (!hasName) splices.push(insertion(at, ` ${prefix}default`));
      } else {
        // As a property's value, a function or class gets the name "default".
        const isNamed = isFunction(declaration) ||
          declaration.type.startsWith("Class");
        put(
          start,
          keywordsEnd,
          `;const ${prefix}default=${isNamed ? "{default:" : ""}`,
        );
        if (isNamed) {
          splices.push(
            insertion(text[end - 1] === ";" ? end - 1 : end, "}.default;"),
          );
        }
      }
    }
  }

  for (const site of found.specials) {
    const { node } = site;
    const { start, end } = spanOf(node);
    if (node.type === "ImportExpression") {
      put(start, start + "import".length, `${prefix}.import`);
    } else if (node.type === "MetaProperty" && node.meta.name === "import") {
      put(start, end, `${prefix}.meta`);
    } else if (node.type === "ThisExpression" && mayBeGlobal(site)) {
      put(start, end, `${prefix}.own(this)`);
    }
  }
  return splices;
}

/** Whether `this` belongs to a sloppy function that is called on the spot. */
function mayBeGlobal(site: Site): boolean {
  const { owner, scope } = site;
  if (!owner || scope.strict) return false;
  while (site.node !== owner) site = site.parent!;
  const call = site.parent?.node;
  return call?.type === "CallExpression" && call.callee === owner;
}
