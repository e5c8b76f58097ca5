// Runs a member that needs the real object, and must not miss an override there.
import type { Gap } from "../../_internal/partial.ts";
import { factsOf } from "../_analysis/facts.ts";
import type { Callee, Key } from "../_analysis/members.ts";
import { type Bridge, bridgeFor } from "./bridge.ts";
import { runOnView } from "./identity_route.ts";
import { missedBy } from "./misses.ts";
import { type Revision, revisionOf } from "./revisions.ts";
import { realArguments, Route } from "./route.ts";
import type { RoutingView } from "./routing_view.ts";
import { type Anchor, type Reach, reachOf } from "./trace.ts";
import { conflictError, decide, REAL, type Verdict } from "./verdict.ts";

export class AnchoredRoute extends Route {
  readonly #anchor: Anchor;
  readonly #revision: Readonly<Revision>;
  #reach: Reach | undefined;
  #tracedAt = 0;
  #verdict: Verdict = REAL;
  #decidedAt = -1;
  #bridge: Bridge | undefined;
  #missed: [Gap | undefined] | undefined;
  /** While the view and its target are at this count, a call needs no thought. */
  #directAt = -1;

  constructor(owner: RoutingView, key: Key, callee: Callee, anchor: Anchor) {
    super(owner, key, callee);
    this.#anchor = anchor;
    this.#revision = revisionOf(owner.real);
  }

  verdict(): Verdict {
    const { callee, owner } = this;
    const version = owner.version();
    if (this.#tracedAt !== this.#revision.count || this.#isStale()) {
      this.#reach = undefined;
    }
    if (version !== this.#decidedAt || !this.#reach) {
      const reach = this.#reach ??= reachOf(callee, owner);
      this.#tracedAt = this.#revision.count;
      this.#verdict = decide(callee, owner, reach);
      this.#decidedAt = version;
      this.#bridge = this.#missed = undefined;
      const isDirect = this.#verdict.kind === "real" &&
        reach.called.length === 0 && !reach.returnsThis;
      this.#directAt = isDirect ? version + this.#tracedAt : -1;
    }
    return this.#verdict;
  }

  /** Whether a member that it calls has been replaced since it was traced. */
  #isStale(): boolean {
    for (const { object, key, value } of this.#reach?.called ?? []) {
      if ((object as Record<Key, unknown>)[key] !== value) return true;
    }
    return false;
  }

  override isDirect(): boolean {
    const { owner } = this;
    return this.#directAt === owner.version() + this.#revision.count &&
      !owner.hasParts && !owner.family.watching;
  }

  call(args: unknown[]): unknown {
    return this.callOr("refuse", args);
  }

  /** `otherwise` is what to do about a conflict that no copy can resolve. */
  callOr(otherwise: "refuse" | "report", args: unknown[]): unknown {
    const { owner, key, callee } = this;
    const verdict = this.verdict();
    if (verdict.kind === "substitute") {
      return Reflect.apply(verdict.fn, owner.proxy, args);
    }
    if (verdict.kind !== "real") {
      const bridge = this.#bridge ??= bridgeFor(callee, owner, this.#reach!);
      if ("copy" in bridge) {
        const { fn } = callee;
        const call = { view: owner, fn, facts: factsOf(fn)!, args };
        return runOnView(call, bridge.copy, owner.proxy);
      }
      if (verdict.kind === "conflict" && otherwise === "refuse") {
        throw conflictError(key, this.#anchor, verdict, bridge.obstacle);
      }
      this.#missed ??= [
        missedBy(owner, callee.fn, verdict.cause, bridge.obstacle),
      ];
      owner.report(key, this.#missed[0]);
    }
    if (this.#reach!.fields.size > 0 || factsOf(callee.fn)?.assignsPrivate) {
      owner.family.watching?.giveToReal(owner, key, args);
    }
    return this.callAs(
      owner.real,
      realArguments(owner, args),
      this.#reach!.returnsThis,
    );
  }
}
