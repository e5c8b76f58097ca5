// Turns a call into text. Stored entries are found by a hash of this text, so
// it is part of the storage format.
import { explained } from "../../_internal/errors.ts";
import { answers, isObject } from "../../_internal/objects.ts";
import type { Encoded, TypeRegistry } from "../_values/custom_types.ts";
import {
  apparentKindOf,
  arrayKeys,
  bytesOf,
  dateKeys,
  isEnumerable,
  type Kind,
  kindOf,
} from "../_values/kind.ts";
import { Budget, MAX_VALUES } from "../_values/limits.ts";
import { showData, showMember } from "../_values/value_names.ts";
import { canonicalText, type GraphNode } from "./graph_text.ts";
import { webKindOf, webText } from "./web_text.ts";

/** What tells one call of a function from another. */
export interface Call {
  /** The call's `this`, or `undefined` where that does not matter. */
  receiver: unknown;
  /** The arguments, or the one value that the `key` option returned. */
  values: unknown[];
  keyed: boolean;
}

/**
 * Gives a number to a value that is compared by identity. Only a store in
 * memory can. `place` names where it is in the arguments. It is left out for
 * `this`.
 */
export type Identify = (value: WeakKey, place?: () => string) => number;

/** A property key, or a position among an array's or a collection's items. */
type Step = PropertyKey;

interface Visit extends GraphNode {
  value: object;
  kind: Kind;
  /** The identity of a proxy, which is compared by that and also by its content. */
  identity: string;
  /** For an instance of one of the cache's types. */
  encoded?: Encoded;
  depth: number;
  parent?: Visit;
  step: Step;
}

const BYTES_AT_ONCE = 8192;

/**
 * Equal for two calls exactly when their arguments and `this` are equal. A value
 * that only its identity tells from others is an error.
 */
export function keyText(call: Call, name: string, types: TypeRegistry): string {
  return keyTextWith(call, name, refuseIdentity(name), types);
}

/** As `keyText`, for a store that can compare by identity. */
export function keyTextWith(
  call: Call,
  name: string,
  identify: Identify,
  types: TypeRegistry,
): string {
  return new KeyWriter(call, name, identify, types).text();
}

function refuseIdentity(name: string): Identify {
  return (value, place) => {
    const what = `${showData(value)}, which only a cache in memory can tell ` +
      "from others";
    if (place) {
      const other = typeof value === "object"
        ? ', or add its class to "types"'
        : "";
      throw new TypeError(messageOf(name, `${place()} is ${what}`, other));
    }
    throw new TypeError(
      `Cannot cache a call of ${name}: it may read "this", and was ` +
        `called on ${what}. If it does read "this", use the "key" option to ` +
        "return the data that identifies the call. If not, cache an arrow " +
        "function that calls it: (...args) => fn(...args).",
    );
  };
}

function messageOf(name: string, cause: string, otherRemedy = ""): string {
  return `Cannot cache a call of ${name}: ${cause}. Use the "key" option ` +
    `to reduce the call to the plain data that identifies it${otherRemedy}.`;
}

/**
 * Whether an object that is not of its apparent `kind` can be read as one. A
 * proxy may answer more than it lists, so content alone would let two collide;
 * and identity alone would miss the changes to a reactive object.
 */
function showsContent(value: object, kind: Kind): boolean {
  if (kind === "Date") return answers(() => (value as Date).getTime());
  if (kind === "Map" || kind === "Set") {
    return answers(() => (value as Set<unknown>).keys());
  }
  if (kind === "Array") return Array.isArray(value);
  if (kind === "RegExp" || kind === "URL" || kind === "Headers") {
    return answers(() => webText(value, kind));
  }
  return kind === "Object" || kind === "Dictionary";
}

class KeyWriter {
  readonly #call: Call;
  readonly #name: string;
  readonly #identify: Identify;
  readonly #types: TypeRegistry;
  readonly #visits: Visit[];
  #positions: Map<object, number> | undefined;
  readonly #budget = new Budget(MAX_VALUES.arguments, (excess) => {
    throw new RangeError(messageOf(this.#name, `the arguments pass ${excess}`));
  });

  constructor(
    call: Call,
    name: string,
    identify: Identify,
    types: TypeRegistry,
  ) {
    this.#types = types;
    this.#call = call;
    this.#name = name;
    this.#identify = identify;
    this.#visits = [{
      label: "",
      children: [],
      value: call.values,
      kind: "Array",
      identity: "",
      depth: 0,
      step: 0,
    }];
  }

  text(): string {
    const { receiver, values, keyed } = this.#call;
    const visits = this.#visits;
    const root = visits[0];
    root.label = (keyed ? "Key" : "Call") + this.#items(root, values);
    if (receiver !== undefined) root.label += `on ${this.#atom(receiver)}`;
    if (visits.length === 1) return root.label;
    // The list grows as it is read, so no depth can overflow the stack.
    for (let i = 1; i < visits.length; i++) {
      visits[i].label = visits[i].identity + this.#label(visits[i]);
    }
    return canonicalText(visits, this.#budget);
  }

  #label(visit: Visit): string {
    const { value, kind, encoded } = visit;
    if (encoded) return `Instance${this.#items(visit, encoded)}`;
    if (kind === "RegExp" || kind === "URL" || kind === "Headers") {
      // Runtimes keep the state of the last two under symbols of their own.
      const keys = kind === "RegExp" ? Reflect.ownKeys : Object.keys;
      return kind + this.#atom(webText(value, kind)) +
        this.#properties(visit, keys(value));
    }
    if (kind === "Binary") return this.#binary(value);
    if (kind === "Array") return this.#array(visit, value as unknown[]);
    let content = "";
    if (kind === "Date") content = `(${(value as Date).getTime()})`;
    if (kind === "Map" || kind === "Set") {
      const collection = value as Set<unknown>;
      this.#budget.values(collection.size);
      const items = [...collection];
      content = this.#items(visit, kind === "Map" ? items.flat() : items);
    }
    const keys = kind === "Date" ? dateKeys(value) : Reflect.ownKeys(value);
    return kind + content + this.#properties(visit, keys);
  }

  #array(visit: Visit, array: unknown[]): string {
    this.#budget.values(array.length);
    const { indices, others } = arrayKeys(array);
    return indices.length === array.length
      ? `Array${this.#items(visit, array)}${this.#properties(visit, others)}`
      : `Array(${array.length})` +
        this.#properties(visit, [...indices, ...others]);
  }

  #binary(value: object): string {
    const bytes = bytesOf(value);
    this.#budget.bytes(bytes.length);
    let text = `${value.constructor.name}(${bytes.length})`;
    for (let i = 0; i < bytes.length; i += BYTES_AT_ONCE) {
      const chunk = bytes.subarray(i, i + BYTES_AT_ONCE);
      text += Reflect.apply(String.fromCharCode, undefined, chunk);
    }
    return text;
  }

  #items(visit: Visit, items: readonly unknown[]): string {
    let text = "[";
    for (let i = 0; i < items.length; i++) {
      text += `${this.#token(items[i], visit, i)},`;
    }
    return `${text}]`;
  }

  #properties(visit: Visit, keys: (string | symbol)[]): string {
    this.#budget.values(keys.length);
    const named = keys.map((key) => ({
      key,
      name: this.#atom(key, visit, key),
    }));
    named.sort((a, b) => a.name < b.name ? -1 : 1);
    let text = "{";
    for (const { key, name } of named) {
      text += name + (isEnumerable(visit.value, key) ? ":" : "~") +
        `${this.#token(Reflect.get(visit.value, key), visit, key)},`;
    }
    return `${text}}`;
  }

  /** A value's text, or a mark for one that gets a node of its own. */
  #token(value: unknown, parent: Visit, step: Step): string {
    if (!isObject(value)) return this.#atom(value, parent, step);
    this.#positions ??= new Map();
    let position = this.#positions.get(value);
    if (position === undefined) {
      let kind = kindOf(value);
      let identity = "";
      const encoded = kind === "Other" ? this.#encode(value) : undefined;
      if (kind === "Other" && !encoded) {
        identity = this.#atom(value, parent, step);
        kind = apparentKindOf(value);
        if (kind === "Other") kind = webKindOf(value);
        if (!showsContent(value, kind)) return identity;
      }
      const depth = parent.depth + 1;
      this.#budget.depth(depth);
      this.#positions.set(value, position = this.#visits.length);
      this.#visits.push(
        {
          label: "",
          children: [],
          value,
          kind,
          identity,
          encoded,
          depth,
          parent,
          step,
        },
      );
    } else if (this.#visits[position].encoded) {
      this.#refuseLoop(this.#visits[position], parent, step);
    }
    parent.children.push(position);
    return "@";
  }

  #encode(value: object): Encoded | undefined {
    if (typeof value === "function") return undefined;
    const action = `cache a call of ${this.#name}`;
    return explained(action, () => this.#types.encode(value));
  }

  /** An `encode` that only wraps its instance would make all instances alike. */
  #refuseLoop(instance: Visit, parent: Visit, step: Step): void {
    let outer: Visit | undefined = parent;
    while (outer && outer !== instance) outer = outer.parent;
    if (!outer) return;
    throw new TypeError(
      `Cannot cache a call of ${this.#name}: ${this.#place(parent, step)} is ` +
        `${showData(instance.value)} inside its own data. Make "encode" ` +
        "leave out the link back to it.",
    );
  }

  /**
   * The text of a primitive, or of an object's identity. Without `parent`, the
   * value is the call's `this`.
   */
  #atom(value: unknown, parent?: Visit, step: Step = 0): string {
    if (typeof value === "string") {
      this.#budget.bytes(value.length);
      // This also escapes lone surrogates, which UTF-8 would make all alike.
      return JSON.stringify(value);
    }
    if (typeof value === "bigint") return `${value}n`;
    if (typeof value === "symbol") {
      const registered = Symbol.keyFor(value);
      if (registered !== undefined) return `Symbol(${this.#atom(registered)})`;
    } else if (!isObject(value)) {
      return Object.is(value, -0) ? "-0" : String(value);
    }
    return `#${
      this.#identify(value, parent && (() => this.#place(parent, step)))
    }`;
  }

  #place({ parent, kind, encoded, step: own }: Visit, step: Step): string {
    if (!parent) return this.#call.keyed ? "key" : `arguments[${String(step)}]`;
    const owner = this.#place(parent, own);
    if (encoded) return `encode(${owner})`;
    if (typeof step !== "number" || kind === "Array") {
      return owner + showMember(step);
    }
    return kind === "Set"
      ? `[...${owner}][${step}]`
      : `[...${owner}][${step >> 1}][${step & 1}]`;
  }
}
