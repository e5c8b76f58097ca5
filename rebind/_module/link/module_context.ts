// What the rewritten code of one module calls, in one instance. The names of the
// members are spelled in that code.
import { quote, show, suggestion } from "../../../_internal/errors.ts";
import { sourceOf } from "../../../_internal/function_text.ts";
import {
  chainOf,
  entryOf,
  isObject,
  isPlain,
  ownFunctions,
} from "../../../_internal/objects.ts";
import type { Replacements } from "../../_keys/overlay.ts";
import type { Request } from "../load/loader.ts";
import type { OpenScope } from "./compile_module.ts";
import type { GlobalView } from "./global_view.ts";
import type { CodeModule } from "./module_kinds.ts";
import { withMembers } from "./own_members.ts";
import {
  coverWith,
  filled,
  type Forest,
  keyIn,
  uncovered,
} from "./replacement.ts";

/** What a context needs of its instance. */
export interface ContextOwner {
  readonly globals: GlobalView;
  readonly values: ReadonlyMap<string, unknown>;
  import(parent: string, request: Request): Promise<object>;
  metaOf(module: CodeModule): object;
  generate(
    module: CodeModule,
    way: "Function" | "eval",
    parts: unknown[],
  ): unknown;
  /** Whether some source has `word`, or unused keys are allowed. */
  mayUse(word: string): boolean;
  isShared(object: object, isNew: boolean): boolean;
  report(reason: string, remedy: string): void;
}

export class ModuleContext {
  readonly global: Record<PropertyKey, unknown>;
  scope: OpenScope | undefined;
  readonly #owner: ContextOwner;
  readonly #module: CodeModule;
  readonly #replaced: Forest | undefined;
  #meta: object | undefined;
  #trees: Map<string, [Replacements, (value: unknown) => unknown]> | undefined;
  #afterLoad: (() => void)[] | undefined;

  constructor(
    owner: ContextOwner,
    module: CodeModule,
    replaced: Forest | undefined,
  ) {
    this.global = owner.globals.object;
    this.#owner = owner;
    this.#module = module;
    this.#replaced = replaced;
  }

  open(scope: OpenScope): void {
    this.scope = scope;
  }

  /** Runs when the module's own code has. */
  loaded(): void {
    for (const task of this.#afterLoad?.splice(0) ?? []) task();
  }

  get meta(): object {
    return this.#meta ??= this.#owner.metaOf(this.#module);
  }

  async import(
    specifier: unknown,
    options?: ImportCallOptions & { assert?: ImportAttributes },
  ): Promise<object> {
    const attributes = options?.with ?? options?.assert;
    return await this.#owner.import(this.#module.url, {
      specifier: `${specifier}`,
      kind: "import",
      attributes,
    });
  }

  watch(refresh: (global: object) => void): void {
    this.#owner.globals.watch(refresh);
  }

  /** The global object, if it has `name`. */
  declared(name: string): Record<PropertyKey, unknown> {
    if (name in this.global) return this.global;
    throw new ReferenceError(`${name} is not defined`);
  }

  read(name: string): unknown {
    return this.global[name] ?? this.declared(name)[name];
  }

  /** The instance's global object in place of the program's. */
  own(value: unknown): unknown {
    return value === globalThis ? this.global : value;
  }

  real(value: unknown): unknown {
    return uncovered(value);
  }

  shown(value: unknown): unknown {
    return this.#owner.globals.shown(value);
  }

  /** The global object, for an assignment to a member of a prototype. */
  patching(path: string): object {
    this.#owner.report(
      `${this.#module.file} assigns ${path}, which the program has too`,
      "Take that module from the program, with the share option.",
    );
    return this.global;
  }

  get Function(): unknown {
    const generate = (parts: unknown[]) =>
      this.#owner.generate(this.#module, "Function", parts);
    return function (...parts: unknown[]) {
      return generate(parts);
    };
  }

  /** An indirect `eval`. */
  get evaluate(): (code: string) => unknown {
    return (code) => this.#owner.generate(this.#module, "eval", [code]);
  }

  /** The target of an assignment to an import. */
  constant(read: () => unknown): object {
    return {
      get value() {
        return read();
      },
      set value(_) {
        throw new TypeError("Assignment to constant variable.");
      },
    };
  }

  nameDefault(fn: object): void {
    Object.defineProperty(fn, "name", { value: "default" });
  }

  /** The value of a variable, or of a member of it, that a key replaces as a whole. */
  value(name: string, ...members: string[]): unknown {
    const [root, cover] = this.#treeOf(name);
    const tree = members.reduce(
      (node, member) => node.members.get(member)!,
      root,
    );
    return tree === root ? cover(tree.cell!.value) : tree.cell!.value;
  }

  /** Reports a variable that loading has given a value of its own after all. */
  expect(name: string, read: () => unknown): void {
    const bound = read();
    (this.#afterLoad ??= []).push(() => {
      if (Object.is(read(), bound)) return;
      this.#owner.report(
        `${this.#module.file} has assigned ${
          quote(name)
        } while it loaded, which undoes that key`,
        "Change that assignment with the edits option.",
      );
    });
  }

  /** An import, with the members that keys replace for this module alone. */
  overlay(name: string, value: unknown): unknown {
    this.#checkOverlay(name, value, this.#treeOf(name)[0]);
    return this.#treeOf(name)[1](value);
  }

  /** A variable's first value, with the members that keys replace. */
  cover(
    name: string,
    isNew: boolean,
    value: unknown,
    mustStay = false,
  ): unknown {
    const result = withMembers(value, this.#treeOf(name)[0], isNew, {
      isShared: (object, isNew) => this.#owner.isShared(object, isNew),
      onOverlay: (holder, tree) => this.#checkOverlay(name, holder, tree),
      onAbsent: (holder, member) => this.#checkAbsent(name, holder, member),
      afterLoad: (task) => (this.#afterLoad ??= []).push(task),
    });
    if (!mustStay || result === value) return result;
    throw this.#cannotReplace(name, "that member cannot be changed");
  }

  #treeOf(name: string): [Replacements, (value: unknown) => unknown] {
    return entryOf(this.#trees ??= new Map(), name, () => {
      const tree = filled(this.#replaced!.get(name)!, this.#owner.values);
      return [tree, coverWith(tree)];
    });
  }

  #checkOverlay(name: string, holder: unknown, tree: Replacements): void {
    if (!isObject(holder)) {
      throw this.#cannotReplace(name, `what should hold it is ${show(holder)}`);
    }
    const isImport = !this.#module.code.unit.variables.get(name)?.initialisers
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
      `${quote(keyIn(this.#replaced!.get(name)!))} is a member of ${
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

  #cannotReplace(
    name: string,
    reason: string,
    remedy = `Bind ${quote(name)} as a whole.`,
  ): TypeError {
    const key = quote(keyIn(this.#replaced!.get(name)!));
    return new TypeError(
      `Cannot replace ${key} in ${this.#module.file}: ${reason}. ${remedy}`,
    );
  }
}

/** Whether a method of `holder`, which an overlay runs on the real object, reads one of the members. */
function readsMember(holder: object, { members }: Replacements): boolean {
  return chainOf(holder).flatMap(ownFunctions).some((fn) =>
    Array.from(sourceOf(fn)?.matchAll(/\bthis\s*\??\.\s*([\w$]+)/g) ?? []).some(
      ([, name]) => members.has(name),
    )
  );
}
