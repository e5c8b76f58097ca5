// Gives a function with no `id` its partition in a file or in Redis, and warns
// where its default id cannot be relied on.
import { labelOf, list, show } from "../../_internal/errors.ts";
import { sourceOf } from "../../_internal/function_text.ts";
import { hasInspector } from "../../_internal/inspector/closures.ts";
import { entryOf } from "../../_internal/objects.ts";
import {
  identities,
  type Identity,
  type IdentitySource,
  type MethodContext,
} from "../_calls/function_ids.ts";
import { represent } from "../_calls/stand_ins.ts";
import { keyText } from "../_keys/key_text.ts";
import type { Partition, Store } from "../_stores/store.ts";
import type { TypeRegistry } from "../_values/custom_types.ts";
import type { Cacheable, IdDescription, WrapOptions } from "../types.ts";
import { type Fingerprint, fingerprintOf } from "./fingerprint.ts";
import { declarerOf } from "./method_class.ts";
import { reviewStart } from "./start_history.ts";

const NO_SOURCE = "is native, bound or wrapped, and shows no source";

export class DefaultIds implements IdentitySource {
  readonly #store: Store;
  readonly #types: TypeRegistry;
  /** By name, source and `dependsOn`. */
  readonly #known = new Map<string, DefaultId>();

  constructor(store: Store, types: TypeRegistry) {
    this.#store = store;
    this.#types = types;
  }

  for(fn: Cacheable, options: WrapOptions, method?: MethodContext): Identity {
    const { key, dependsOn } = options;
    const source = ownSourceOf(fn);
    if (!source) throw needsId(fn, `it ${NO_SOURCE}`);
    const keySource = key && ownSourceOf(key);
    if (key && !keySource) throw needsId(fn, `its "key" ${NO_SOURCE}`);

    const name = `source:${
      JSON.stringify([String(fn.name), source, keySource])
    }`;
    const subject = { fn, key, dependsOn, types: this.#types };
    const make = () => new DefaultId(subject, this.#store, name);
    const declared = JSON.stringify(dependencyTexts(subject) ?? null);
    const known = entryOf(this.#known, name + declared, make);
    if (known.subject.fn !== fn) {
      throw needsId(
        fn,
        "another function in this cache has the same name and source",
      );
    }
    if (known.subject.key !== key) {
      throw needsId(
        fn,
        'this cache has it with another "key" of the same source',
      );
    }
    // Objects that are equal now may differ by the time of the first call.
    const isSame = dependsOn
      ?.every((value, i) => Object.is(value, known.subject.dependsOn![i]));
    const id = isSame === false ? make() : known;
    const meet = method && id.meeterFor(method);
    return {
      partition: id.partition,
      meet,
      describe: () => (meet?.(undefined), id.describe()),
    };
  }
}

/** What a default id is made from. */
interface Subject extends Pick<WrapOptions, "key" | "dependsOn"> {
  readonly fn: Cacheable;
  readonly types: TypeRegistry;
}

class DefaultId {
  readonly subject: Subject;
  readonly partition: Partition;
  /** For a method: its class if static, or else an object of just that class. */
  #home: object | undefined;
  /** Taken at the first use, when the helpers exist, and kept from then on. */
  #fingerprint: Fingerprint | undefined;

  constructor(subject: Subject, store: Store, name: string) {
    this.subject = subject;
    this.partition = store.partition(name, () => this.#digest());
  }

  /** Before the first use this fixes nothing, since a helper may still be missing. */
  describe(): IdDescription {
    return this.#fingerprint ?? this.#read();
  }

  meeterFor(context: MethodContext): NonNullable<Identity["meet"]> {
    const meet = (receiver: unknown) => {
      if (this.#fingerprint || this.#home) return true;
      const home = declarerOf(this.subject.fn, context, receiver);
      // With no inspector, the class has no part in the id.
      if (!home) return !hasInspector();
      this.#home = typeof home === "function" ? home : Object.create(home);
      return true;
    };
    function initializer(this: unknown): void {
      meet(this);
    }
    // A compiled class leads to it, and so to which methods have been used.
    represent(initializer, null);
    context.addInitializer?.(initializer);
    return meet;
  }

  #read(): Fingerprint {
    const { fn, key, types } = this.subject;
    const dependsOn = dependencyTexts(this.subject);
    return fingerprintOf(fn, key, this.#home, { dependsOn, types });
  }

  #digest(): string {
    if (!this.#fingerprint) this.#warnOf(this.#fingerprint = this.#read());
    return this.#fingerprint.digest;
  }

  #warnOf(fingerprint: Fingerprint): void {
    const { fn } = this.subject;
    const label = labelOf(fn);
    const message = warningAbout(label, fingerprint);
    if (message) {
      // Each function needs its own remedy, but one flag brings an inspector.
      const topic = hasInspector() ? message + sourceOf(fn) : "inspector";
      return warnOnce(topic, message);
    }
    this.partition.editStartRecord!((last) => {
      const { record, warning } = reviewStart(fingerprint, last);
      const text = `Cannot reuse the entries of ${label}: ${warning}`;
      if (warning) warnOnce(text, text);
      return record;
    });
  }
}

/** Says what the id may overlook, if anything, and what to do about it. */
function warningAbout(
  label: string,
  { gap, live, isUnique }: Fingerprint,
): string | undefined {
  const reaches = live.length > 0 &&
    `it reaches ${list(live)}, ${
      live.length === 1 ? "a live object" : "live objects"
    } whose settings cannot be told from working state`;
  const meanwhile = isUnique
    ? " Until then it shares no entries with other processes or later starts, " +
      "as there is too much to compare."
    : "";
  if (gap) {
    return `Cannot tell when the helpers of ${label} change: ${gap}` +
      `${
        reaches ? `; and ${reaches}` : ""
      }. Give it an "id", and change that ` +
      `when they do.${meanwhile}`;
  }
  if (!reaches) return undefined;
  return `Cannot tell when the results of ${label} change: ${reaches}. Give ` +
    '"dependsOn" the values that matter, such as a database\'s URL, or [] if ' +
    `none does. Or give it an "id".${meanwhile}`;
}

/** Each value of `dependsOn` as the text that it would have as an argument. */
function dependencyTexts(
  { fn, dependsOn, types }: Subject,
): string[] | undefined {
  return dependsOn && Array.from(dependsOn, (value, i) => {
    const call = { receiver: undefined, values: [value], keyed: false };
    try {
      return keyText(call, labelOf(fn), types);
    } catch (cause) {
      const isTooLarge = cause instanceof RangeError;
      const problem = isTooLarge
        ? "is too large"
        : `is ${show(value)}, which is not plain data throughout`;
      const orType = typeof value === "object" && !isTooLarge
        ? ', or add its class to "types"'
        : "";
      throw new (isTooLarge ? RangeError : TypeError)(
        `Cannot cache ${labelOf(fn)}: dependsOn[${i}] ${problem}. Give what ` +
          `identifies it, such as a URL or a version${orType}.`,
        { cause },
      );
    }
  });
}

const warned = /* @__PURE__ */ new Set<string>();

/** These are no failures of the store, so they do not go to `onError`. */
function warnOnce(topic: string, message: string): void {
  if (!warned.has(topic)) console.warn(`@rebind/reuse: ${message}`);
  warned.add(topic);
}

/** The source of a cached function says nothing of what it computes. */
function ownSourceOf(fn: Cacheable): string | undefined {
  return identities.has(fn) ? undefined : sourceOf(fn);
}

function needsId(fn: Cacheable, cause: string): TypeError {
  return new TypeError(
    `Cannot cache ${labelOf(fn)}: ${cause}. Give it an "id" of its own.`,
  );
}
