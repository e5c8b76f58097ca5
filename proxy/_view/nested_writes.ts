// A view with `writes: "view"` keeps the assignments to its own members. One to an
// object inside the target meets no trap, so a method's text must show it.
import { quote } from "../../_internal/errors.ts";
import { dataAt } from "../../_internal/heap/export_getters.ts";
import { isObject } from "../../_internal/objects.ts";
import type { Gap } from "../../_internal/partial.ts";
import { Dependence } from "../../_internal/syntax/dependence.ts";
import {
  argumentsOf,
  type Flow,
  type PathUse,
} from "../../_internal/syntax/flow.ts";
import { identifiersOf } from "../../_internal/syntax/scopes.ts";
import { type Node, propertyOf } from "../../_internal/syntax/tree.ts";
import { nameAt, usesOf } from "../../_internal/syntax/uses.ts";
import { factsOf, perText } from "../_analysis/facts.ts";
import type { Method } from "../_analysis/members.ts";
import { filling, pathsFromThis } from "../_analysis/fills.ts";
import { isRuntimePrototype } from "../_platform/classes.ts";
import type { View } from "./view.ts";

/** The partial result of calling `fn`, if it puts an argument in an object that the target shares. */
export function nestedWriteGap(
  view: View,
  fn: Method,
  holder: object | undefined,
): Gap | undefined {
  if (!view.keeper || view.partial === "allow") return;
  // An arrow field has the target as `this`, and the runtime's own state is no setting.
  if (holder !== view.real && !factsOf(fn)?.self) return;
  if (isRuntimePrototype(holder)) return;
  const path = pathsSetBy(fn).find((path) => {
    const [key, ...rest] = path;
    const object = dataAt(view.real, path), own = view.overrideOf(key);
    // A part is shown as a view, which keeps its writes too.
    return isObject(object) &&
      (!own || dataAt(own.descriptor.value, rest) === object) &&
      view.family.shown(object, view.real, key) === object;
  });
  return path && {
    reason: `it may store an argument in ${
      quote(path.join("."))
    }, which the target and all its views share even with writes: "view"`,
    remedy: `Override ${
      quote(path[0])
    } with a copy that is the view's own at every level.`,
    onlyWarns: true,
  };
}

/** The paths from `this` to the objects in which a function stores what it is given. */
const pathsSetBy = perText<string[][]>(({ flow }) => {
  const uses = pathsFromThis(flow);
  // A member that it assigns is the view's own by then, and a cache is no setting.
  const assigned = uses.filter(({ steps, use }) =>
    use.kind === "write" && steps.length === 1
  ).map(({ steps }) => steps[0]);
  const cached = filling(uses).filter(({ keys, use }) =>
    keys.length > 0 || use.kind === "call"
  );
  return uses.filter((use) => !cached.includes(use)).flatMap((pathUse) => {
    const { holder, values } = storeIn(pathUse);
    const end = holder.findIndex((step) => typeof step !== "string");
    const path = holder.slice(0, end < 0 ? undefined : end) as string[];
    const isSet = path.length > 0 && values.length > 0 &&
      !assigned.includes(path[0]) &&
      comesFromArguments(flow, values);
    return isSet ? [path] : [];
  });
}, []);

/** What an assignment, a call of `set` or `Object.assign` stores, and the steps to the object that gets it. */
function storeIn({ steps, value, use }: PathUse) {
  const holder = steps.slice(0, -1);
  if (use.kind === "write") {
    const isUpdate = usesOf(value).some(({ kind }) => kind === "convert");
    return { holder, values: use.value && !isUpdate ? [use.value] : [] };
  }
  if (use.kind === "call" && steps.at(-1) === "set") {
    return { holder, values: argumentsOf(use.result).slice(1) };
  }
  const call = use.kind === "argument" && use.position === 0 && use.result;
  const isAssign = call && call.node.type === "CallExpression" &&
    propertyOf(call.node.callee) === "assign";
  return { holder: steps, values: isAssign ? argumentsOf(call).slice(1) : [] };
}

function comesFromArguments(flow: Flow, values: readonly Node[]): boolean {
  const [root] = flow.survey.functions.keys();
  const parameters = flow.parametersOf(root).flatMap((site) =>
    identifiersOf(site.node).map((node) => nameAt({ ...site, node }))
  );
  const made = new Dependence(flow).madeFrom(parameters);
  return values.some((node) => made.has(node));
}
