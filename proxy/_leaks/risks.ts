// Tells from a function's text whether its calls through a view need watching.
import { entryOf, findMember, isObject } from "../../_internal/objects.ts";
import type { Key } from "../_analysis/members.ts";
import {
  accessesOf,
  type Facts,
  passesThisOn,
  type Usage,
  usagesOf,
} from "../_analysis/usage.ts";

export interface Risk {
  /** It may make something that holds `this`. */
  readonly letsThisGo: boolean;
  /** The members whose values it lets out of sight or compares. */
  readonly membersLetGo: readonly Key[];
  /** It uses `this` in a callback, which may run after it has returned. */
  readonly hasCallback: boolean;
  /** It may return a member's value or an entry in it, whose identity can matter. */
  readonly returnsState: boolean;
  readonly isAsync: boolean;
}

const risks = new WeakMap<Facts, Risk>();

/** Gives nothing if the code, run on `real`, can store no view anywhere. */
export function riskOf(facts: Facts, real: object): Risk | undefined {
  const risk = entryOf(risks, facts, () => assess(facts));
  const mayBePart = (key: Key) => {
    const descriptor = findMember(real, key)?.descriptor;
    return !descriptor || descriptor.get || isObject(descriptor.value);
  };
  return risk.letsThisGo || risk.membersLetGo.some(mayBePart)
    ? risk
    : undefined;
}

function assess(facts: Facts): Risk {
  const accesses = accessesOf(facts);
  const hasCallback = accesses.some(({ isDeferred }) => isDeferred);
  return {
    letsThisGo: hasCallback || passesThisOn(facts) ||
      usagesOf(facts).some(({ channels }) => channels),
    membersLetGo: accesses.filter(({ result }) => isLetGo(result))
      .map(({ key }) => key),
    hasCallback,
    returnsState: accesses.some(({ calls, result }) =>
      !calls && isReturned(result)
    ),
    isAsync: facts.isAsync,
  };
}

function isLetGo(usage: Usage | undefined, seen = new Set<Usage>()): boolean {
  if (!usage || seen.has(usage)) return false;
  seen.add(usage);
  return usage.escapes || usage.isCompared || usage.channels !== undefined ||
    usage.handoffs.length > 0 ||
    usage.aliases.some((alias) => isLetGo(alias, seen)) ||
    usage.accesses.some(({ result }) => isLetGo(result, seen));
}

function isReturned(
  usage: Usage | undefined,
  seen = new Set<Usage>(),
): boolean {
  if (!usage || seen.has(usage)) return false;
  seen.add(usage);
  return usage.returned ||
    usage.aliases.some((alias) => isReturned(alias, seen)) ||
    usage.accesses.some(({ key, calls, result }) =>
      (!calls || key === "get") && isReturned(result, seen)
    );
}
