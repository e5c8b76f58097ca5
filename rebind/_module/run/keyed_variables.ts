// The values that keys give the variables of one module, in one instance.
import { quote, show, suggestion } from "../../../_internal/errors.ts";
import { sourceOf } from "../../../_internal/function_text.ts";
import { ownAccessesOf } from "../../../_internal/functions/accesses.ts";
import { shapeOf } from "../../../_internal/functions/shape.ts";
import {
  chainOf,
  entryOf,
  isObject,
  isPlain,
  ownFunctions,
} from "../../../_internal/objects.ts";
import { branchAt, type KeyTree, withValues } from "../../_keys/key_tree.ts";
import { overlayer } from "../../_keys/overlay.ts";
import { keyIn } from "../compile/member_routes.ts";
import type { Accessor } from "../compile/rewrite.ts";
import type { CodeModule } from "../graph/module_kinds.ts";
import { withMembers } from "./own_members.ts";

/** What keyed variables need of their instance. */
export interface KeyOwner {
  readonly values: ReadonlyMap<string, unknown>;
  /** Whether some source has `word`, or unused keys are allowed. */
  mayUse(word: string): boolean;
  /** Whether the program may have `object` too. `isNew` says that a literal or `new` gave it. */
  isShared(object: object, isNew: boolean): boolean;
  report(reason: string, remedy: string): void;
}

export class KeyedVariables {
  readonly #owner: KeyOwner;
  readonly #module: CodeModule;
  readonly #keys: KeyTree | undefined;
  #overlayers: Map<KeyTree, (value: unknown) => unknown> | undefined;
  #afterLoad: (() => void)[] | undefined;

  constructor(owner: KeyOwner, module: CodeModule, keys: KeyTree | undefined) {
    this.#owner = owner;
    this.#module = module;
    this.#keys = keys?.members.size
      ? withValues(keys, owner.values)
      : undefined;
  }

  replaces(name: string): boolean {
    return this.#keys?.members.get(name)?.cell !== undefined;
  }

  /** The value of a variable, or of a member of it, that a key replaces as a whole. */
  valueAt(path: readonly string[]): unknown {
    const tree = branchAt(this.#keys, path)!;
    const { value } = tree.cell!;
    return path.length === 1 ? this.#overlaid(tree, value) : value;
  }

  /** What the module gets for a variable that its loader provides, such as `__dirname`. */
  given<T>(name: string, value: T): T {
    const tree = this.#keys?.members.get(name);
    return tree
      ? this.#overlaid(tree, tree.cell ? tree.cell.value : value) as T
      : value;
  }

  /** An import, with the members that keys replace for this module alone. */
  overlay(name: string, value: unknown): unknown {
    const tree = this.#keys!.members.get(name)!;
    this.#checkOverlay(name, value, tree);
    return this.#overlaid(tree, value);
  }

  /** A value of a variable, with the members that keys replace. */
  cover(
    name: string,
    value: unknown,
    { isNew, mustStay }: NonNullable<Accessor["covers"]>,
  ): unknown {
    const result = withMembers(value, this.#keys!.members.get(name)!, isNew, {
      isShared: (object, isNew) => this.#owner.isShared(object, isNew),
      onOverlay: (holder, tree) => this.#checkOverlay(name, holder, tree),
      onAbsent: (holder, member) => this.#checkAbsent(name, holder, member),
      afterLoad: (task) => (this.#afterLoad ??= []).push(task),
    });
    if (!mustStay || result === value) return result;
    throw this.#cannotReplace(name, "that member cannot be changed");
  }

  /** Runs when the module's own code has. */
  loaded(): void {
    for (const task of this.#afterLoad?.splice(0) ?? []) task();
  }

  /** Reports a variable that loading has given a value of its own after all. */
  checkKept(name: string, value: unknown): void {
    if (Object.is(value, this.valueAt([name]))) return;
    this.#owner.report(
      `${this.#module.file} has assigned ${
        quote(name)
      } while it loaded, which undoes that key`,
      "Change that assignment with the edits option.",
    );
  }

  #overlaid(tree: KeyTree, value: unknown): unknown {
    return entryOf(this.#overlayers ??= new Map(), tree, () => overlayer(tree))(
      value,
    );
  }

  #checkOverlay(name: string, holder: unknown, tree: KeyTree): void {
    if (!isObject(holder)) {
      throw this.#cannotReplace(name, `what should hold it is ${show(holder)}`);
    }
    const isImport = !this.#module.code.facts.variables.get(name)?.initialisers
      .length;
    const remedy = isImport
      ? 'Name the module that declares it, as in "config.ts#config.port".'
      : "Bind the object as a whole, perhaps to a view from makeProxy().";
    if (typeof holder === "function" && tree.members.has("prototype")) {
      throw this.#cannotReplace(
        name,
        "that module has not made the class, whose objects would not see it",
        remedy,
      );
    }
    if (isPlain(holder) || !readsMember(holder, tree)) return;
    this.#owner.report(
      `${this.#keyOf(name)} is a member of ${
        show(holder)
      } that ${this.#module.file} has not made, whose own methods do not see it`,
      remedy,
    );
  }

  /** A key may add a member, but only one that something could read. */
  #checkAbsent(name: string, holder: object, member: string): void {
    const isClass = typeof holder === "function" && "prototype" in holder &&
      member in holder.prototype;
    const isPrototype = Object.hasOwn(holder, "constructor");
    if (!isClass && !isPrototype && this.#owner.mayUse(member)) return;
    const remedy = isClass
      ? `For a method of its objects, use ${
        quote(`${name}.prototype.${member}`)
      }.`
      : isPrototype
      ? "For a field of each object, use the edits option."
      : `Correct the key.${
        suggestion(member, Object.keys(holder).filter((key) => key !== member))
      }`;
    throw this.#cannotReplace(
      name,
      `its object has no member ${quote(member)}`,
      remedy,
    );
  }

  #keyOf(name: string): string {
    return quote(keyIn(this.#keys!.members.get(name)!));
  }

  #cannotReplace(
    name: string,
    reason: string,
    remedy = `Bind ${quote(name)} as a whole.`,
  ): TypeError {
    return new TypeError(
      `Cannot replace ${
        this.#keyOf(name)
      } in ${this.#module.file}: ${reason}. ${remedy}`,
    );
  }
}

/** Whether a method of `holder`, which an overlay runs on the real object, reads one of the members. */
function readsMember(holder: object, { members }: KeyTree): boolean {
  return chainOf(holder).flatMap(ownFunctions).some((fn) => {
    const source = sourceOf(fn);
    return source !== undefined &&
      [...members.keys()].some((name) => source.includes(name)) &&
      ownAccessesOf(shapeOf(source)).some(({ steps }) =>
        members.has(steps[0] as string)
      );
  });
}
