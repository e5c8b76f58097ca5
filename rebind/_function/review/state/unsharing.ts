// Gives copies an empty memo of their own, in place of the one that they would
// share with the originals. That is done only where no other code can hold it.
import { unlessRefused } from "../../../../_internal/errors.ts";
import type { AnyFunction } from "../../../../_internal/function_text.ts";
import {
  constructorOf,
  isProxy,
  ownProperty,
  prototypesOf,
} from "../../../../_internal/heap/data.ts";
import {
  internalsOf,
  weakEntryCount,
} from "../../../../_internal/heap/internals.ts";
import {
  type Script,
  scriptOf,
} from "../../../../_internal/inspector/script.ts";
import {
  isObject,
  isPlain,
  ownFunctions,
} from "../../../../_internal/objects.ts";
import { ANY } from "../../../../_internal/syntax/flow.ts";
import type { Site } from "../../../../_internal/syntax/scopes.ts";
import {
  contains,
  type ESTree,
  type Node,
  spanOf,
} from "../../../../_internal/syntax/tree.ts";
import {
  findUse,
  functionAround,
  nameAt,
} from "../../../../_internal/syntax/uses.ts";
import { GLOBAL_OBJECT } from "../../../_keys/standard_globals.ts";
import {
  assigns,
  type Draft,
  draftOf,
  keep,
  sketchOf,
  touch,
} from "../../bind/draft.ts";
import { declarationOf, scopeOf } from "../../bind/variables.ts";
import { copyAll } from "../../emit/copy.ts";
import { valuesUsedBy } from "../../graph/call_graph.ts";
import { changeOf } from "../../graph/fixed_variables.ts";
import { variableIn } from "../../graph/original_values.ts";
import { sourcesOf } from "../value_sources.ts";
import type { Location, OuterVariable } from "./locations.ts";

/** What a script says of a variable that it declares with a value. */
interface Declaration {
  readonly script: Script;
  readonly init: Node;
  /** The variables that `init` uses, outside the functions in it. */
  readonly names: readonly Site<ESTree.Identifier>[];
  /** Every use of the variable. */
  readonly uses: readonly Site[];
}

export function declarationIn(
  { draft, path }: OuterVariable,
): Declaration | undefined {
  if (draft.options.scope || path.length > 1) return;
  const variable = declarationOf(draft, path[0]);
  const script = variable?.init && scriptOf(draft.place()!.scriptId);
  if (!script) return;
  const sources = sourcesOf(script);
  const scope = sources.sameScope(variable.scope);
  const init = sources.of(scope, variable.name).find(({ when }) => !when)?.node;
  return init && {
    script,
    init,
    names: sources.namesIn(spanOf(init))
      .filter((site) => functionAround(site).node.start! <= init.start!),
    uses: sources.sitesOf(scope, variable.name),
  };
}

/** Says whether it could. `location` is a variable that holds an object. */
export function unshare(location: Location, copied: readonly Draft[]): boolean {
  const [object] = location.values;
  const declaration = location.writes.length === 0 &&
    declarationIn(location.variable);
  if (!declaration || !isFresh(declaration)) return false;
  const { path: [name] } = location.variable;
  const { script, uses } = declaration;
  if ([...script.exports.values()].includes(name) || script.hasEval) {
    return false;
  }

  const helpers = helpersUsing(location, copied);
  const owners = [...copied, ...helpers].flatMap((draft) =>
    draft.place()?.scriptId === script.info.scriptId && scopeOf(draft) || []
  );
  const isPrivate = uses.every(({ node }) =>
    owners.some((owner) => contains(owner, spanOf(node)))
  );
  const clone = isPrivate && cloneOf(location);
  if (!clone) return false;

  const replacements = new Map<unknown, unknown>([[object, clone]]);
  for (const { fn } of helpers) {
    const copy = unlessRefused(() => {
      const helper = draftOf(fn, {});
      keep(helper, name, clone);
      touch(helper, name);
      return copyAll([helper]);
    });
    if (!copy) return false;
    replacements.set(fn, copy);
  }
  for (const draft of copied) {
    for (const [path, { bound, cell }] of draft.slots) {
      if (bound || !replacements.has(cell.value)) continue;
      cell.value = replacements.get(cell.value);
      touch(draft, path);
    }
  }
  return true;
}

/** Whether the declaration makes a new object, with no other object in it. */
function isFresh({ init, names }: Declaration): boolean {
  const isMade = init.type === "ObjectExpression" ||
    init.type === "ArrayExpression" || init.type === "NewExpression" ||
    (init.type === "CallExpression" && names[0]?.node.name === "Object");
  return isMade && names.every((site) => {
    const name = nameAt(site);
    return findUse(site, "new") ||
      (typeof name === "string"
        ? !GLOBAL_OBJECT.includes(name)
        : name.init?.type === "Literal");
  });
}

/**
 * The functions such as `cached(key, make)` that the copies call, and that keep
 * the memo for them. They can be copied along if they depend on nothing that changes.
 */
function helpersUsing(location: Location, copied: readonly Draft[]): Draft[] {
  const held = new Set(copied.flatMap(valuesUsedBy));
  const users = new Set(location.reads.map(({ code }) => code.draft));
  return [...users].filter((draft) =>
    !copied.includes(draft) && held.has(draft.fn) &&
    draft.shape.kind !== "class" &&
    [...draft.free.keys()].every((name) =>
      draft.past
        ? !assigns(draft, name) && !draft.slots.get(name)?.live
        : !variableIn(draft, name) || changeOf(draft, name) === "none"
    )
  );
}

/** A copy of the object in `location`, and of each object in it that the code changes. */
function cloneOf(
  location: Location,
  around: unknown[] = [],
): object | undefined {
  const [object] = location.values;
  const clone = isObject(object) && !around.includes(object) &&
    shallowClone(object);
  if (!clone) return;
  for (const [step, member] of location.members) {
    if (!member.values.some(isObject) || !member.hasChangedContent()) continue;
    const isOwn = step !== ANY && ownProperty(object, step)?.writable;
    const inner = isOwn && cloneOf(member, [...around, object]);
    if (!inner) return;
    Reflect.set(clone, step, inner);
  }
  return clone;
}

function shallowClone(object: object): object | undefined {
  if (isProxy(object) || typeof object === "function") return;
  const prototype = Object.getPrototypeOf(object);
  const properties = Object.getOwnPropertyDescriptors(object);
  const clone = prototype === Map.prototype
    ? new Map(Map.prototype.entries.call(object))
    : prototype === Set.prototype
    ? new Set(Set.prototype.values.call(object))
    : prototype === WeakMap.prototype
    ? weakEntryCount(object) === 0 && new WeakMap()
    : prototype === Array.prototype
    ? []
    : (isPlain(object) || isSimpleInstance(object)) && Object.create(prototype);
  return clone ? Object.defineProperties(clone, properties) : undefined;
}

/** Whether its properties are all there is to it, and its classes know no outer object. */
function isSimpleInstance(object: object): boolean {
  const isSimpleClass = (prototype: object) => {
    const type = constructorOf(prototype) as AnyFunction | undefined;
    const draft = type && unlessRefused(() => sketchOf(type));
    return draft &&
      [...draft.free.keys()].every((name) =>
        typeof variableIn(draft, name)?.value !== "object"
      );
  };
  return ownFunctions(object).length === 0 &&
    internalsOf(object)?.privates.length === 0 &&
    prototypesOf(object).slice(0, -1).every(isSimpleClass);
}
