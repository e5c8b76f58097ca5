// Follows a receiver from one function into the members that it calls.
import { chainOf } from "../rebind/_objects.ts";
import { type Builtin, builtinOf, isWebInterface } from "./_builtins.ts";
import { classAround, type ClassFacts, factsOf } from "./_facts.ts";
import {
  classOf,
  findMember,
  isMethod,
  type Key,
  type Member,
  type Method,
} from "./_members.ts";
import type { Access, Facts, Handoff, Usage } from "./_usage.ts";

/** A function, and the object it was found on, which is its home for `super`. */
export interface Callee {
  readonly fn: Method;
  readonly holder: object | undefined;
}

/** The object that a function would run on, and its members that always do. */
export interface Subject {
  readonly real: object;
  readonly unproxied: ReadonlySet<Key>;
}

/** Why a function cannot have a view as `this`. */
export type Anchor = "private" | "identity" | "builtin";

/** All that a function may do with the real object, through any member. */
export interface Reach {
  readonly reads: Set<Key>;
  readonly writes: Set<Key>;
  /** The data members it calls, as they were. Others would do other things. */
  readonly called: Map<Key, unknown>;
  /** It reads indices and `length`. */
  elements: boolean;
  /** It lets the object out of sight, so any member may be read. */
  escapes: boolean;
  returnsThis: boolean;
}

/** One function that the receiver has reached. */
interface Frame extends Callee {
  readonly facts: Facts;
  /** What callers do with the result, to be followed if it is the receiver. */
  readonly waiting: Step[];
  returnsThis: boolean;
}

type Step = readonly [Usage, Frame];

const CHAINING = /^(set|add|fill|sort|reverse|copyWithin|valueOf)$/;

/** Why `callee` needs the real object, if it does. */
export function anchorOf(callee: Callee, subject: Subject): Anchor | undefined {
  return new Trace(callee, subject, false).anchor;
}

/** `helper` is a private function of the same class, to start from instead. */
export function reachOf(
  callee: Callee,
  subject: Subject,
  helper?: Facts,
): Reach {
  return new Trace(callee, subject, true, helper).reach;
}

class Trace {
  anchor: Anchor | undefined;
  readonly reach: Reach = {
    reads: new Set(),
    writes: new Set(),
    called: new Map(),
    elements: false,
    escapes: false,
    returnsThis: false,
  };

  readonly #subject: Subject;
  /** Off, public members are not entered: a view decides for each of those. */
  readonly #onReal: boolean;
  readonly #frames = new Map<Usage, Frame>();
  readonly #seen = new Map<Frame, Set<Usage>>();
  readonly #builtins = new Set<Builtin>();
  readonly #pending: Step[] = [];

  constructor(
    callee: Callee,
    subject: Subject,
    onReal: boolean,
    helper?: Facts,
  ) {
    this.#subject = subject;
    this.#onReal = onReal;
    const root = helper
      ? this.#enter(callee, helper, helper.self, undefined)
      : this.#call(callee);
    for (let step; (onReal || !this.anchor) && (step = this.#pending.pop());) {
      this.#visit(...step);
    }
    this.reach.returnsThis = root?.returnsThis ?? false;
  }

  #call(callee: Callee, result?: Step): Frame | undefined {
    const { fn, holder } = callee;
    const builtin = builtinOf(fn, holder, this.#subject.real);
    if (builtin) {
      this.#builtin(builtin);
      if (result && CHAINING.test(fn.name)) this.#pending.push(result);
      return undefined;
    }
    const facts = factsOf(fn)!;
    if (facts.self && holder && isWebInterface(holder)) {
      // Such a class hands `this` to its own brand checks all the time, so only
      // the members that it names count.
      const reads = facts.self.accesses.map(({ key }) => key);
      this.#builtin({ generic: false, reads });
      return undefined;
    }
    return this.#enter(callee, facts, facts.self, result);
  }

  #builtin(builtin: Builtin): void {
    if (this.#builtins.has(builtin)) return;
    this.#builtins.add(builtin);
    if (!builtin.generic) this.anchor ??= "builtin";
    if (builtin.elements) this.reach.elements = true;
    if (!builtin.reads) this.reach.escapes = true;
    for (const key of this.#onReal ? builtin.reads ?? [] : []) {
      if (this.reach.reads.has(key)) continue;
      this.#public({ via: "public", key, reads: true, calls: true });
    }
  }

  #enter(
    { fn, holder }: Callee,
    facts: Facts,
    usage: Usage | undefined,
    result: Step | undefined,
  ): Frame | undefined {
    if (!usage) return undefined;
    let frame = this.#frames.get(usage);
    if (!frame) {
      frame = { fn, holder, facts, waiting: [], returnsThis: false };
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

    this.anchor ??= usage.anchor;
    if (usage.escapes) this.reach.escapes = true;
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

  /** In `this.chain().#x`, the view comes back and meets a private name. */
  #throughView({ key }: Access, frame: Frame, result?: Step): void {
    if (!result || !frame.facts.mentionsPrivate) return;
    const member = findMember(this.#subject.real, key);
    const fn = member?.descriptor.get ?? member?.descriptor.value;
    if (key === "constructor" || !isMethod(fn)) return;
    if (reachOf({ fn, holder: member!.holder }, this.#subject).returnsThis) {
      this.#pending.push(result);
    }
  }

  #public(access: Access, result?: Step): void {
    const { key, reads, writes, calls } = access;
    if (reads) this.reach.reads.add(key);
    if (writes) this.reach.writes.add(key);
    if (key === "constructor" || this.#subject.unproxied.has(key)) return;
    const member = findMember(this.#subject.real, key);
    const { get, value } = member?.descriptor ?? {};
    if (calls && !get && (isMethod(value) || value == null)) {
      this.reach.called.set(key, value);
    }
    if (member) this.#member(member, access, result);
  }

  #super(access: Access, { holder }: Frame, result?: Step): void {
    const start = access.parent === undefined
      ? holder && Reflect.getPrototypeOf(holder)
      : chainOf(this.#subject.real)
        .find((link) => classOf(link)?.name === access.parent);
    const member = start && findMember(start, access.key);
    if (member) this.#member(member, access, result);
    else if (start === undefined) this.reach.escapes = true;
  }

  #member({ holder, descriptor }: Member, access: Access, result?: Step): void {
    const { get, set, value } = descriptor;
    if (access.writes && set) this.#call({ fn: set, holder });
    if (access.reads && get) {
      this.#call({ fn: get, holder }, result);
      // Which function the getter gives is known only by running it.
      if (access.calls && access.result && !access.notifies) {
        this.reach.escapes = true;
      }
    } else if (access.calls && isMethod(value)) {
      this.#call({ fn: value, holder }, result);
    }
  }

  #private(access: Access, frame: Frame, result?: Step): void {
    const member = this.#classOf(frame)?.get(access.key as string);
    if (!member) {
      this.reach.escapes = true;
      return;
    }
    const { get, set, functions, foreign } = member;
    if (access.writes && set) this.#enter(frame, set, set.self, undefined);
    if (access.reads && get) this.#enter(frame, get, get.self, result);
    if (!access.calls) return;
    for (const facts of functions) {
      this.#enter(frame, facts, facts.self, result);
    }
    // A listener is told what it needs. Any other function from outside the
    // class may take it from `this`.
    if ((get || foreign) && !access.notifies) this.reach.escapes = true;
  }

  #handoff({ owner, name, position, result }: Handoff, frame: Frame): void {
    const isPrivate = name.startsWith("#");
    const isOwn = (link: object) =>
      (isMethod(link) ? link : classOf(link))?.name === owner;
    const around = isPrivate || (owner && frame.holder && isOwn(frame.holder))
      ? this.#classOf(frame)
      : undefined;
    const member = around?.get(name);
    if (!member || member.foreign || member.get) this.reach.escapes = true;
    for (const facts of member?.functions ?? []) {
      const param = facts.params[position];
      if (!param) this.reach.escapes = true;
      this.#enter(frame, facts, param, [result, frame]);
    }
  }

  #classOf({ fn, holder }: Callee): ClassFacts | undefined {
    return classAround(fn, chainOf(holder ?? this.#subject.real));
  }
}
