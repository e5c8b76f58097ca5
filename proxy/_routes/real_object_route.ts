// Runs a member that needs the real object, and must not miss an override there.
import type { Gap } from "../../_internal/partial.ts";
import { factsOf } from "../_analysis/facts.ts";
import type { Facts } from "../_analysis/usage.ts";
import { collectionKind } from "../_platform/classes.ts";
import {
  type Callee,
  type Key,
  type Method,
  perObject,
} from "../_analysis/members.ts";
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
  readonly #facts: Facts | undefined;
  readonly #revision: { readonly count: number };
  #effects: Effects | undefined;
  #tracedAt = 0;
  #decision: Decision = REAL;
  #decidedAt = -1;
  #copied: CopyAttempt | undefined;
  #ignoresIdentity: boolean | undefined;
  #missed: [Gap | undefined] | undefined;
  /** Until the view or its target changes from this count, a call goes straight to `#receiver`. */
  #directAt = -1;
  /** The real object, or the view where the function's tables take views. */
  #receiver: object | undefined;

  constructor(
    owner: RoutingView,
    key: Key,
    callee: Callee,
    need: RealObjectNeed,
  ) {
    super(owner, key, callee);
    this.#need = need;
    this.#facts = factsOf(callee.fn);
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
      this.#directAt = version + this.#tracedAt;
      this.#receiver = isDirect ? owner.real : undefined;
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

  override directReceiver(): object | undefined {
    const { owner } = this, receiver = this.#receiver;
    const isCurrent = this.#directAt === owner.version() + this.#revision.count;
    return isCurrent && (owner.isAlone || receiver === owner.proxy)
      ? receiver
      : undefined;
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
        return this.#runCopy(copied.copy, args);
      }
      if (decision.kind === "conflict" && otherwise === "refuse") {
        throw conflictError(key, this.#need, decision, copied.obstacle);
      }
      this.#missed ??= [
        missedBy(owner, callee.fn, decision.cause, copied.obstacle),
      ];
      owner.report(key, this.#missed[0]);
    }
    if (this.#effects!.fields.size > 0 || this.#facts?.assignsPrivate) {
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

  #runCopy(copy: Method, args: unknown[]): unknown {
    const { owner: view, callee: { fn } } = this;
    const facts = this.#facts!;
    if (!(this.#ignoresIdentity ??= ignoresIdentity(facts))) {
      return runOnView({ view, fn, facts, args }, copy, view.proxy);
    }
    // The view routes each member that it calls, so replacing one changes nothing here.
    if (copy === fn) this.#receiver = view.proxy;
    return Reflect.apply(copy, view.proxy, args);
  }
}

/** Counts the changes that views make to an object's shape, which outdate their decisions. */
const revisionOf = perObject((_real: object) => ({ count: 0 }));

export function revise(real: object): void {
  revisionOf(real).count++;
}
