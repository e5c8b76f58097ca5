// Follows `this` from one function into the members that it calls. A member runs
// on the real object only on evidence, since a wrong guess would drop an override.
import { chainOf, findMember, type Member } from "../../_internal/objects.ts";
import {
  type PrivateMembers,
  privatesAround,
} from "../_analysis/class_facts.ts";
import { accessesBy, factsOf, helperFactsOf } from "../_analysis/facts.ts";
import {
  type Callee,
  calleeAt,
  classOf,
  isMethod,
  type Key,
} from "../_analysis/members.ts";
import {
  type Access,
  type Facts,
  type Handoff,
  newUsage,
  type Usage,
} from "../_analysis/usage.ts";
import { type Builtin, builtinOf } from "../_platform/builtins.ts";
import { isWebInterface } from "../_platform/classes.ts";
import { heldPrivately } from "../_core/held_objects.ts";
import type { RealObject } from "../_core/view_interfaces.ts";
import {
  channelAt,
  collectionOf,
  mayBeKeyed,
  ownerNearThis,
} from "./handoffs.ts";
import { replacedBy } from "./replaced_members.ts";

/** Why a function cannot have a view as `this`. */
export type RealObjectNeed = "private" | "identity" | "builtin";

/** All that a function may do with the real object, through any member. */
export interface Effects {
  readonly reads: Set<Key>;
  readonly writes: Set<Key>;
  /** The data members it calls, as they were. Others would do other things. */
  readonly called: { object: object; key: Key; value: unknown }[];
  /** It reads indices and `length`. */
  elements: boolean;
  /** It lets the object out of sight, so any member may be read. */
  escapes: boolean;
  /** It shows the object to a listener or a subscriber. */
  notifies: boolean;
  /** The `#private` fields that it reads, and that may hold an object. */
  readonly fields: Set<string>;
  /** It looks the object up in a weak collection. */
  looksUp: boolean;
  /** It does so for `#private` members that are compiled down. */
  isLowered: boolean;
  returnsThis: boolean;
}

/** One function that the receiver has reached. */
interface Frame extends Callee {
  readonly facts: Facts;
  /** Its own `this`, which differs where it takes the object as a parameter. */
  readonly receiver: object | undefined;
  /** What callers do with the result, to be followed if it is the receiver. */
  readonly waiting: Step[];
  returnsThis: boolean;
}

type Step = readonly [Usage, Frame];

/** The built-in methods that return their receiver. */
const CHAINING = /^(set|add|fill|sort|reverse|copyWithin|valueOf)$/;

/** Why `callee` needs the real object, if it does. */
export function needOf(
  callee: Callee,
  subject: RealObject,
): RealObjectNeed | undefined {
  return new ReceiverTrace(callee, subject, false).need;
}

/** `helper` is a private function of the same class, to start from instead. */
export function effectsOf(
  callee: Callee,
  subject: RealObject,
  helper?: Facts,
): Effects {
  return new ReceiverTrace(callee, subject, true, helper).effects;
}

/** Whether `facts` hands `this` to code that can tell a view from the real object. */
export function handsOnIdentity(
  callee: Callee,
  subject: RealObject,
  facts: Facts,
): boolean {
  const self = { ...newUsage(), handoffs: [...facts.handoffs] };
  const trace = new ReceiverTrace(callee, subject, false, { ...facts, self });
  return trace.need !== undefined || trace.compares;
}

class ReceiverTrace {
  need: RealObjectNeed | undefined;
  /** The receiver is looked for in a built-in collection. */
  compares = false;
  readonly effects: Effects = {
    reads: new Set(),
    writes: new Set(),
    called: [],
    elements: false,
    escapes: false,
    notifies: false,
    fields: new Set(),
    looksUp: false,
    isLowered: false,
    returnsThis: false,
  };

  readonly #subject: RealObject;
  /** If false, the trace does not enter public members, since a view routes each by itself. */
  readonly #onReal: boolean;
  readonly #frames = new Map<Usage, Frame>();
  readonly #seen = new Map<Frame, Set<Usage>>();
  readonly #builtins = new Set<Builtin>();
  readonly #pending: Step[] = [];
  /** Functions that keep the real object, and are read but not called. */
  readonly #uncalled: [Frame, Facts][] = [];

  constructor(
    callee: Callee,
    subject: RealObject,
    onReal: boolean,
    helper?: Facts,
  ) {
    this.#subject = subject;
    this.#onReal = onReal;
    const root = helper
      ? this.#enter(callee, helper, helper.self, undefined)
      : this.#call(callee);
    this.#run();
    this.effects.returnsThis = root?.returnsThis ?? false;

    // These are mostly listeners being added, so only what they name counts.
    const { escapes } = this.effects;
    for (const [frame, facts] of this.#uncalled) {
      this.#enter(frame, facts, facts.self, undefined);
      this.#run();
    }
    this.effects.escapes = escapes;
  }

  #run(): void {
    while (this.#pending.length > 0 && (this.#onReal || !this.need)) {
      this.#visit(...this.#pending.pop()!);
    }
  }

  #call(callee: Callee, result?: Step): Frame | undefined {
    const { fn, holder } = callee;
    const builtin = builtinOf(fn, holder, this.#subject.real);
    if (builtin) {
      this.#builtin(builtin);
      if (!builtin.reads) this.#wrapped(callee);
      if (result && CHAINING.test(fn.name)) this.#pending.push(result);
      return undefined;
    }
    const facts = factsOf(fn)!;
    if (facts.passesThisOn && holder && isWebInterface(holder)) {
      // Such a class hands `this` to its own brand checks all the time, so only
      // the members that it names count.
      const reads = facts.self!.accesses.map(({ key }) => key);
      this.#builtin({ generic: false, reads });
      return undefined;
    }
    if (facts.passesThisOn) this.#wrapped(callee);
    return this.#enter(callee, facts, facts.self, result);
  }

  /** `callee` passes `this` on, perhaps to a member that it has replaced. */
  #wrapped(callee: Callee): void {
    const original = replacedBy(callee);
    if (original === "builtin") {
      this.need ??= "builtin";
    } else if (original?.facts) {
      this.#enter(original, original.facts, original.facts.self, undefined);
    } else if (original) {
      this.#call(original);
    }
  }

  #builtin(builtin: Builtin): void {
    if (this.#builtins.has(builtin)) return;
    this.#builtins.add(builtin);
    if (!builtin.generic) this.need ??= "builtin";
    if (builtin.elements) this.effects.elements = true;
    if (!builtin.reads) this.effects.escapes = true;
    for (const key of this.#onReal ? builtin.reads ?? [] : []) {
      if (this.effects.reads.has(key)) continue;
      this.#public({ via: "public", key, reads: true, calls: true });
    }
  }

  #enter(
    { fn, holder }: Callee,
    facts: Facts,
    usage: Usage | undefined,
    result: Step | undefined,
    { receiver }: Pick<Frame, "receiver"> = { receiver: this.#subject.real },
  ): Frame | undefined {
    if (!usage) return undefined;
    let frame = this.#frames.get(usage);
    if (!frame) {
      frame = { fn, holder, facts, receiver, waiting: [], returnsThis: false };
      this.#frames.set(usage, frame);
      this.#seen.set(frame, new Set());
      this.#pending.push([usage, frame]);
    }
    if (result) {
      (frame.returnsThis ? this.#pending : frame.waiting).push(result);
    }
    return frame;
  }

  #visit(usage: Usage, frame: Frame): void {
    const seen = this.#seen.get(frame)!;
    if (seen.has(usage)) return;
    seen.add(usage);

    if (usage.isBranded) this.need ??= "private";
    if (usage.isLookedUp) {
      this.effects.looksUp = this.effects.isLowered = true;
      if (!this.#subject.hasOpenTables) this.need ??= "private";
    }
    if (usage.escapes) this.effects.escapes = true;
    if (usage.channels && this.#onReal) this.#published(usage, frame);
    if (usage.returned) {
      frame.returnsThis = true;
      for (const step of frame.waiting.splice(0)) this.#pending.push(step);
    }
    for (const alias of usage.aliases) this.#pending.push([alias, frame]);
    for (const handoff of usage.handoffs) this.#handoff(handoff, frame);
    for (const access of usage.accesses) {
      const result = access.result && [access.result, frame] as const;
      if (access.via === "super") this.#super(access, frame, result);
      else if (!this.#onReal) this.#throughView(access, frame, result);
      else if (access.via === "public") this.#public(access, result);
      else this.#private(access, frame, result);
    }
  }

  /** Only a channel of the runtime's own says for certain that no one hears. */
  #published({ channels }: Usage, frame: Frame): void {
    for (const path of channels!) {
      const channel = channelAt(path, { ...frame, real: this.#subject.real });
      if (channel) {
        this.#watch(channel, "hasSubscribers", channel.hasSubscribers);
      }
      if (channel?.hasSubscribers !== false) this.effects.notifies = true;
    }
  }

  /** In `this.chain().#x`, the view comes back and meets a private name. */
  #throughView({ key }: Access, frame: Frame, result?: Step): void {
    if (!result || !frame.facts.mentionsPrivate) return;
    const callee = key !== "constructor" && calleeAt(this.#subject.real, key);
    if (callee && effectsOf(callee, this.#subject).returnsThis) {
      this.#pending.push(result);
    }
  }

  #public(access: Access, result?: Step): void {
    const { key, reads, writes, calls } = access;
    if (reads) this.effects.reads.add(key);
    if (writes) this.effects.writes.add(key);
    if (key === "constructor" || this.#subject.unproxied.has(key)) return;
    const member = findMember(this.#subject.real, key);
    const { get, value } = member?.descriptor ?? {};
    if (calls && !get && (isMethod(value) || value == null)) {
      this.#watch(this.#subject.real, key, value);
    }
    if (member) this.#member(member, access, result);
  }

  #super(access: Access, { holder }: Frame, result?: Step): void {
    const start = access.parent === undefined
      ? holder && Reflect.getPrototypeOf(holder)
      : chainOf(this.#subject.real)
        .find((link) => classOf(link)?.name === access.parent);
    const member = start && findMember(start, access.key);
    if (start && access.calls && !member?.descriptor.get) {
      this.#watch(start, access.key, member?.descriptor.value);
    }
    if (member) this.#member(member, access, result);
    else if (start === undefined) this.effects.escapes = true;
  }

  #member({ holder, descriptor }: Member, access: Access, result?: Step): void {
    const { get, set, value } = descriptor;
    const { key } = access;
    if (access.writes && set) this.#call({ fn: set, holder, key });
    if (access.reads && get) {
      this.#call({ fn: get, holder, key }, result);
      // Which function the getter gives is known only by running it.
      if (access.notifies) this.#notifyThrough({ fn: get, holder });
      else if (access.calls && access.result) this.effects.escapes = true;
    } else if (access.calls && isMethod(value)) {
      this.#call({ fn: value, holder, key }, result);
    }
  }

  #private(access: Access, frame: Frame, result?: Step): void {
    const member = this.#privatesOf(frame)?.get(access.key as string);
    if (!member) {
      this.effects.escapes = true;
      return;
    }
    const { get, set, functions, captures, foreign } = member;
    if (access.reads && member.mayHoldObject) {
      this.effects.fields.add(access.key as string);
    }
    if (access.writes && set) this.#enter(frame, set, set.self, undefined);
    if (access.reads && get) this.#enter(frame, get, get.self, result);
    for (const facts of access.reads ? captures : []) {
      if (access.calls || facts.self?.returned) {
        this.#enter(frame, facts, facts.self, result);
      } else {
        this.#uncalled.push([frame, facts]);
      }
    }
    if (!access.calls) return;
    for (const facts of functions) {
      this.#enter(frame, facts, facts.self, result);
    }
    if (!get && !foreign) return;
    if (!access.notifies) this.effects.escapes = true;
    else if (get || (this.#onReal && this.#mayTakeThis(access.key))) {
      this.effects.notifies = true;
    }
  }

  /** The listener behind a getter is known only if that returns a private field. */
  #notifyThrough(getter: Callee): void {
    const [read, another] = accessesBy(getter.fn);
    const field = read?.result?.returned && !another
      ? this.#privatesOf(getter)?.get(read.key as string)
      : undefined;
    const isKnown = field !== undefined && !field.get;
    if (this.#onReal && (!isKnown || this.#mayTakeThis(read.key))) {
      this.effects.notifies = true;
    }
  }

  /** Whether the listener in a private field may use the `this` that it gets. */
  #mayTakeThis(name: Key): boolean {
    const held = heldPrivately(this.#subject.real, name as string);
    return held?.some((fn) => isMethod(fn) && factsOf(fn)?.self) ?? true;
  }

  #handoff(handoff: Handoff, frame: Frame): void {
    const { owner, name, position, result } = handoff;
    const caller = { ...frame, real: this.#subject.real };
    const field = owner?.at(-1);
    const collection = field?.startsWith("#") && mayBeKeyed(handoff) &&
        this.#privatesOf(frame)?.get(field)?.isWeak
      ? "weak"
      : collectionOf(handoff, caller);
    if (collection) {
      if (collection === "weak") {
        this.need ??= "identity";
        this.effects.looksUp = true;
      }
      this.compares = true;
      return;
    }

    const receiver = ownerNearThis(handoff, caller);
    const enter = (callee: Callee, facts: Facts | undefined) => {
      const param = facts?.params[position];
      if (!param) this.effects.escapes = true;
      else this.#enter(callee, facts, param, [result, frame], { receiver });
    };
    if (name.startsWith("#")) {
      const member = this.#privatesOf(frame)?.get(name);
      if (!member || member.foreign || member.get) this.effects.escapes = true;
      for (const facts of member?.functions ?? []) enter(frame, facts);
      return;
    }
    const member = receiver && findMember(receiver, name);
    const fn = member?.descriptor.value;
    if (isMethod(fn)) {
      this.#watch(receiver!, name, fn);
      enter({ fn, holder: member!.holder }, helperFactsOf(fn));
    } else {
      this.effects.escapes = true;
    }
  }

  #watch(object: object, key: Key, value: unknown): void {
    const { called } = this.effects;
    if (called.some((call) => call.object === object && call.key === key)) {
      return;
    }
    called.push({ object, key, value });
  }

  #privatesOf({ fn, holder }: Callee): PrivateMembers | undefined {
    return privatesAround(fn, chainOf(holder ?? this.#subject.real));
  }
}
