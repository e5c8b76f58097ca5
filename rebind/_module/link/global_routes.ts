// Rewrites a module's uses of the globals that an instance has its own view of.
// All other globals stay as they are written, and so stay live and quick.
import { quote, Refusal } from "../../../_internal/errors.ts";
import { mayUseThis, sourceOf } from "../../../_internal/function_text.ts";
import { findMember, isObject } from "../../../_internal/objects.ts";
import {
  insertion,
  overwrite,
  type Splice,
} from "../../../_internal/syntax/splices.ts";
import { GLOBAL_OBJECT } from "../transform/assigned_globals.ts";
import type { OuterUse, Unit } from "../transform/unit.ts";
import { globalValue } from "./global_evidence.ts";
import { type Forest, keyIn, type Replacement, treeAt } from "./replacement.ts";

export interface GlobalPlan {
  readonly replaced: Forest;
  /** The globals that the graph assigns, which are the instance's own. */
  readonly owned: ReadonlySet<string>;
  /** Those that it gives their first value. The program's value of one is hidden. */
  readonly created: ReadonlySet<string>;
}

export interface GlobalRoutes {
  readonly splices: Splice[];
  /** The variables around the module, each with the global whose value it follows. */
  readonly shadows: Map<string, string>;
}

/** Puts `code` in the place of the first `length` segments of a use. */
export function instead(
  text: string,
  use: OuterUse,
  code: string,
  length = 1,
): Splice {
  const operand = use.inNew && code.includes("(") ? `(${code})` : code;
  const isKey = use.shorthand !== undefined && length === 1;
  return overwrite(
    text,
    use.spans[length - 1],
    isKey ? `${use.shorthand}:${operand}` : operand,
  );
}

/** Whether a module that names this global sees the instance's value of it. */
export function isRouted(
  { replaced, owned }: GlobalPlan,
  name: string,
): boolean {
  return replaced.get(name)?.key !== undefined || owned.has(name);
}

/** `provided` are the free names that the module's wrapper declares. */
export function routeGlobals(
  unit: Unit,
  plan: GlobalPlan,
  provided: readonly string[],
  file: string,
): GlobalRoutes {
  const { text, prefix, free } = unit;
  const splices: Splice[] = [];
  const shadows = new Map<string, string>();
  const isGlobalObject = (name: string) =>
    GLOBAL_OBJECT.includes(name) && globalValue(name) === globalThis;
  const compared = new Map<number, OuterUse["spans"][number]>();
  const noteComparison = (use: OuterUse, path: readonly string[]) => {
    const isCovered = path.length === 0 ||
      treeAt(plan.replaced, path)?.members.size;
    if (!use.compared || !isCovered) return;
    for (const span of use.compared) compared.set(span.start, span);
  };

  for (const [name, uses] of free) {
    if (provided.includes(name)) continue;
    const tree = plan.replaced.get(name);
    const isShadowed = tree?.key !== undefined ||
      (isGlobalObject(name) && !plan.owned.has(name));
    if (isShadowed) shadows.set(name, name);
    const quoted = JSON.stringify(name);
    for (const use of uses) {
      const isWhole = use.path.length === 1;
      const put = (code: string) => splices.push(instead(text, use, code));
      noteComparison(use, isGlobalObject(name) ? use.path.slice(1) : use.path);
      if (use.inWith) {
        if (tree && !isShadowed) {
          throw cannotFollow(file, "a with statement", tree);
        }
      } else if (isWhole && use.use === "write") {
        put(
          use.isStrict
            ? `${prefix}.declared(${quoted})[${quoted}]`
            : `${prefix}.global[${quoted}]`,
        );
      } else if (isShadowed) continue;
      else if (
        use.use === "write" && use.path[1] === "prototype" &&
        !isRouted(plan, name)
      ) {
        put(
          `${prefix}.patching(${
            JSON.stringify(use.path.join("."))
          })[${quoted}]`,
        );
      } else if (isRouted(plan, name) || name === "arguments") {
        put(
          isWhole && use.isTypeof
            ? `${prefix}.global[${quoted}]`
            : `${prefix}.read(${quoted})`,
        );
      } else if (tree && reaches(use, tree)) {
        shadows.set(prefix + name, name);
        put(prefix + name);
      } else if (
        isWhole && name === "Function" && (use.use === "call" || use.inNew)
      ) put(`${prefix}.Function`);
      else if (isWhole && name === "eval" && use.detached) {
        put(`${prefix}.evaluate`);
      }
    }
  }
  // A direct `eval` may name any global, and its code is not rewritten.
  if (
    free.get("eval")?.some(({ use, path }) =>
      use === "call" && path.length === 1
    )
  ) {
    for (
      const name of [
        ...plan.replaced.keys(),
        ...GLOBAL_OBJECT.filter(isGlobalObject),
      ]
    ) {
      if (!provided.includes(name)) shadows.set(name, name);
    }
  }
  // An overlay must pass for the object under it, as in `value.constructor === Date`.
  for (const { start, end } of compared.values()) {
    splices.push(insertion(start, ` ${prefix}.real((`), insertion(end, "))"));
  }
  // And a class's overlay must be the constructor of its objects, as for a key of a `Map`.
  const coversClass = [...plan.replaced].some(([name, { key }]) =>
    key === undefined && isClass(globalValue(name))
  );
  for (const { start, end } of coversClass ? unit.constructorReads : []) {
    splices.push(insertion(start, ` ${prefix}.shown(`), insertion(end, ")"));
  }
  return { splices, shadows };
}

function isClass(value: unknown): boolean {
  return typeof value === "function" && "prototype" in value;
}

/** Whether a use may come upon a replaced member of its global. */
function reaches(
  { path, use, compared }: OuterUse,
  tree: Replacement,
): boolean {
  let node = tree;
  let holder = globalValue(path[0]);
  for (const name of path.slice(1)) {
    const next = node.members.get(name);
    if (next?.key !== undefined) return true;
    if (!next) {
      // A method or getter that is written in JavaScript may read it from `this`.
      const { get, value = get } =
        (isObject(holder) && findMember(holder, name)?.descriptor) || {};
      return typeof value === "function" && sourceOf(value) !== undefined &&
        mayUseThis(value);
    }
    node = next;
    holder = isObject(holder) ? Reflect.get(holder, name) : undefined;
  }
  return use === "read" && !compared;
}

function cannotFollow(
  file: string,
  obstacle: string,
  tree: Replacement,
): Refusal {
  const key = keyIn(tree);
  return new Refusal(
    `${file} uses ${obstacle}, so not every use of ${quote(key)} can be found`,
    `Bind ${quote(key.split(".")[0])} as a whole.`,
  );
}
