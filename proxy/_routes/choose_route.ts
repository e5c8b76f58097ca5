// Chooses the kind of route for a function that a view finds on its target.
import { chainOf } from "../../_internal/objects.ts";
import { isWrittenIn } from "../_analysis/class_facts.ts";
import { factsOf } from "../_analysis/facts.ts";
import {
  type Callee,
  isConstructorFunction,
  type Key,
  type Method,
  ownerOf,
  ownMember,
} from "../_analysis/members.ts";
import { SEARCHES } from "../_analysis/usage.ts";
import { platformName } from "../_platform/classes.ts";
import { asOwnEmitter, isStreamIterator } from "../_platform/node_streams.ts";
import { isRecognisable, outwardHandoffs } from "./outside_holders.ts";
import { RealObjectRoute } from "./real_object_route.ts";
import { CollectionRoute } from "./collection_route.ts";
import { IdentityRoute, tellsPartsApart } from "./identity_route.ts";
import { CloneRoute, DelegateRoute, type Route } from "./route.ts";
import type { RoutingView } from "../_core/view_interfaces.ts";
import { needOf } from "../_trace/receiver_trace.ts";
import { isWrapper } from "../_core/wrapper.ts";

/** Each new view asks, so this spares it a trace. */
const plain = new WeakSet<Method>();

/** Whether `fn` was found to need no route, on any view of any object. */
export function isKnownPlain(fn: Method): boolean {
  return plain.has(fn);
}

/** Without a route, the function is shown as it is, and runs on the view. */
export function planRoute(
  owner: RoutingView,
  key: Key,
  { fn, holder }: Callee,
): Route | undefined {
  if (isConstructorFunction(fn) || isWrapper(fn)) return undefined;
  const callee = { fn, holder, key };
  if (isStreamIterator(callee)) {
    return new DelegateRoute(
      owner,
      key,
      callee,
      () => asOwnEmitter(owner.proxy),
    );
  }
  const Special = platformRoute(owner, key, holder && platformName(holder));
  if (Special) return new Special(owner, key, callee);

  const need = needOf(callee, owner);
  if (need) {
    return isForeignMethod(callee, owner.real)
      ? undefined
      : new RealObjectRoute(owner, key, callee, need);
  }
  const facts = factsOf(fn);
  if (!facts) return undefined;
  if (facts.usages.some((usage) => usage.mayBeLookedUp)) owner.openTables();
  const { ofThis, ofMembers } = outwardHandoffs(facts);
  const mayMeetHolder = ofThis.length > 0 ||
    ofMembers.some(([key, handoff]) =>
      isRecognisable(ownMember(owner.real, key), handoff)
    );
  if (mayMeetHolder || facts.comparesThis || tellsPartsApart(facts)) {
    return new IdentityRoute(owner, key, callee);
  }
  const isSelfContained = !facts.passesThisOn && !facts.mentionsPrivate &&
    ofMembers.length === 0 &&
    facts.accesses.every(({ via }) => via === "public");
  if (isSelfContained) plain.add(fn);
  return undefined;
}

function platformRoute(owner: RoutingView, key: Key, name: string | undefined) {
  if (key === "clone" && (name === "Request" || name === "Response")) {
    return CloneRoute;
  }
  if (!owner.isPart) return undefined;
  if (/^(Map|Set|WeakMap|WeakRef)$/.test(name ?? "")) {
    return CollectionRoute;
  }
  return name === "Array" && SEARCHES.includes(key) ? IdentityRoute : undefined;
}

/** Whether `fn` uses the `#private` members of some other class, and so is only data here. */
function isForeignMethod({ fn, holder }: Callee, real: object): boolean {
  const facts = holder === real ? factsOf(fn) : undefined;
  return facts?.self?.isBranded === true && facts.mentionsPrivate &&
    !chainOf(real).some((link) => isWrittenIn(fn, ownerOf(link)));
}
