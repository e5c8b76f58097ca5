// Runs a member that needs the real object, and must not miss an override there.
import { entryOf } from "../../_internal/objects.ts";
import type { Gap } from "../../_internal/partial.ts";
import { factsOf } from "../_analysis/facts.ts";
import { collectionKind } from "../_platform/classes.ts";
import type { Callee, Key } from "../_analysis/members.ts";
import { type CopyAttempt, copyFor } from "./member_copies.ts";
import { ignoresIdentity, runOnView } from "./identity_route.ts";
import { missedBy } from "../_trace/missed_overrides.ts";
import { realArguments, Route } from "./route.ts";
import type { RoutingView } from "../_core/view_interfaces.ts";
import {
  type Effects,
  effectsOf,
  type RealObjectNeed,
} from "../_trace/receiver_trace.ts";
import {
  conflictError,
  decide,
  type Decision,
  REAL,
} from "../_trace/decision.ts";

export class RealObjectRoute extends Route {
  readonly #need: RealObjectNeed;
  readonly #revision: Readonly<Revision>;
  #effects: Effects | undefined;
  #tracedAt = 0;
  #decision: Decision = REAL;
  #decidedAt = -1;
  #copied: CopyAttempt | undefined;
  #ignoresIdentity: boolean | undefined;
  #missed: [Gap | undefined] | undefined;
  /** Until the view or its target changes from this count, a call goes straight to the real object. */
  #directAt = -1;

  constructor(
    owner: RoutingView,
    key: Key,
    callee: Callee,
    need: RealObjectNeed,
  ) {
    super(owner, key, callee);
    this.#need = need;
    this.#revision = revisionOf(owner.real);
  }

  decision(): Decision {
    const { callee, owner } = this;
    const version = owner.version();
    if (this.#tracedAt !== this.#revision.count || this.#isStale()) {
      this.#effects = undefined;
    }
    if (version !== this.#decidedAt || !this.#effects) {
      const effects = this.#effects ??= effectsOf(callee, owner);
      this.#tracedAt = this.#revision.count;
      this.#decision = decide(callee, owner, effects);
      this.#decidedAt = version;
      this.#copied = this.#missed = undefined;
      const isDirect = this.#decision.kind === "real" &&
        effects.called.length === 0 && !effects.returnsThis;
      this.#directAt = isDirect ? version + this.#tracedAt : -1;
    }
    return this.#decision;
  }

  /** Whether a member that it calls has been replaced since it was traced. */
  #isStale(): boolean {
    for (const { object, key, value } of this.#effects?.called ?? []) {
      if ((object as Record<Key, unknown>)[key] !== value) return true;
    }
    return false;
  }

  override isDirect(): boolean {
    const { owner } = this;
    return this.#directAt === owner.version() + this.#revision.count &&
      owner.isAlone;
  }

  call(args: unknown[]): unknown {
    return this.callOr("refuse", args);
  }

  /** `otherwise` is what to do about a conflict that no copy can resolve. */
  callOr(otherwise: "refuse" | "report", args: unknown[]): unknown {
    const { owner, key, callee } = this;
    const decision = this.decision();
    if (decision.kind === "substitute") {
      return Reflect.apply(decision.fn, owner.proxy, args);
    }
    if (decision.kind !== "real") {
      const copied = this.#copied ??= copyFor(callee, owner, this.#effects!);
      if ("copy" in copied) {
        const { fn } = callee;
        this.#ignoresIdentity ??= ignoresIdentity(factsOf(fn)!);
        if (this.#ignoresIdentity) {
          return Reflect.apply(copied.copy, owner.proxy, args);
        }
        const call = { view: owner, fn, facts: factsOf(fn)!, args };
        return runOnView(call, copied.copy, owner.proxy);
      }
      if (decision.kind === "conflict" && otherwise === "refuse") {
        throw conflictError(key, this.#need, decision, copied.obstacle);
      }
      this.#missed ??= [
        missedBy(owner, callee.fn, decision.cause, copied.obstacle),
      ];
      owner.report(key, this.#missed[0]);
    }
    if (this.#effects!.fields.size > 0 || factsOf(callee.fn)?.assignsPrivate) {
      owner.family.watching?.giveToReal(owner, key, args);
    }
    const { real, watching, family } = owner;
    const result = this.callAs(
      real,
      realArguments(owner, args),
      this.#effects!.returnsThis,
    );
    // A target that is itself a `Map` may keep its parts as entries.
    return watching && key === "get" && collectionKind(real)
      ? family.shown(result, real, key)
      : result;
  }
}

/** Counts the changes that views make to an object's shape, which outdate their decisions. */
interface Revision {
  count: number;
}

const revisions = new WeakMap<object, Revision>();

function revisionOf(real: object): Readonly<Revision> {
  return entryOf(revisions, real, () => ({ count: 0 }));
}

export function revise(real: object): void {
  const revision = revisions.get(real);
  if (revision) revision.count++;
}
