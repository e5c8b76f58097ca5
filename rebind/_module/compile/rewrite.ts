// All that one plan changes about one module. The text stays as it is where it
// can: a closure around it declares the slots, which shadow what they replace.
import type { Reference } from "../../../_internal/syntax/references.ts";
import { overwrite, type Splice } from "../../../_internal/syntax/splices.ts";
import type { Span } from "../../../_internal/syntax/tree.ts";
import type { KeyTree } from "../../_keys/key_tree.ts";
import type { Binding } from "../graph/linker.ts";
import type { CodeModule } from "../graph/module_kinds.ts";
import { Aliases } from "../source/aliases.ts";

/** What the instance gives each module that needs it. */
export type Service =
  | "import"
  | "meta"
  | "Function"
  | "maker"
  | "eval"
  | "global"
  | "undefined"
  | "shown"
  | "constructor";

export interface Imported {
  readonly binding: Binding;
  /** The import's name, if keys replace members of it. */
  readonly covered?: string;
}

/** A variable of the closure, and where its value comes from. */
export type Slot =
  & { readonly name: string }
  & (
    | { readonly kind: "global" | "extra" | "variable" }
    | { readonly kind: "service"; readonly service: Service }
    | {
      readonly kind: "key";
      readonly path: readonly string[];
      readonly isConst: boolean;
    }
    | Imported & {
      readonly kind: "import";
      /** For a namespace: whether the code only ever reads members of it. */
      readonly isOnlyRead: boolean;
      /** Whether the exporter assigns it again, and so must tell its importers. */
      readonly isMutable: boolean;
      /** Whether it may have a value before its module runs. */
      readonly mayBeHoisted: boolean;
    }
  );

/** A name that is looked up each time it is used, through a `with` statement. */
export type Lookup =
  | {
    readonly kind: "global";
    /** Whether `typeof` is applied to it, which must not throw. */
    readonly isTested: boolean;
  }
  | Imported & {
    readonly kind: "import";
    /** The name as written, if it is only called, so that `with` must not become its `this`. */
    readonly calledAs?: string;
  };

/** A property of the module's scope object, which takes the place of a variable where that is assigned. */
export interface Accessor {
  readonly property: string;
  readonly name: string;
  /** Whether an anonymous function that it is given takes the variable's name. */
  namesFunctions: boolean;
  /** Set if keys replace members of the value: whether a literal or `new` makes that. */
  covers?: { readonly isNew: boolean; readonly mustStay?: boolean };
  /** The member of `exports` that a compiler copies the value to. */
  mirror?: string;
  /** For an import that a compiler has renamed: the path that reads it. */
  carried?: readonly string[];
}

export class Rewrite {
  readonly module: CodeModule;
  /** The variables that keys replace. */
  readonly keys: KeyTree | undefined;
  readonly aliases: Aliases;
  /** The name of the module's scope object. */
  readonly scope: string;
  readonly splices: Splice[];
  readonly slots: Map<string, Slot> = new Map();
  readonly lookups: Map<string, Lookup> = new Map();
  readonly accessors: Map<string, Accessor> = new Map();
  /** The variables that the scope object can read without `eval`, by number. */
  readonly locals: Map<string, number> = new Map();
  /** Groups of slots that start in their dead zone, and leave it in this order. */
  readonly deadZones: string[][] = [];
  /** The functions of which keys replace members. */
  readonly coveredFunctions: string[] = [];
  /** The replaced variables that loading might assign after all. */
  readonly guarded: string[] = [];
  /** The name as written, for each alias that a function may have. */
  readonly renamed: Map<string, string> = new Map();
  /** The built-in classes of which the module can be given a copy. */
  classes: readonly string[] = [];
  /** Whether any global may be an accessor, which only a `with` statement can read. */
  looksUpGlobals = false;
  readonly #services = new Map<Service, string>();

  constructor(module: CodeModule, keys: KeyTree | undefined) {
    const { text, outline: { splices, aliases, exports } } = module.code;
    this.module = module;
    this.keys = keys;
    this.aliases = new Aliases(text, Object.values(aliases));
    this.scope = this.aliases.letter();
    this.splices = [...splices];
    if (aliases.import) this.service("import", aliases.import);
    if (aliases.meta) this.service("meta", aliases.meta);
    if (aliases.default) this.renamed.set(aliases.default, "default");
    for (const local of exports.values()) {
      const isOwn = typeof local === "string" &&
        (!module.code.outline.imports.has(local) || keys?.members.has(local));
      if (isOwn) this.local(local);
    }
  }

  put(span: Span, code: string): void {
    this.splices.push(overwrite(this.module.code.text, span, code));
  }

  /** Puts `code` in the place of the first `length` segments of a use. */
  putAt(use: Reference, code: string, length = 1): void {
    const isKey = use.shorthand !== undefined && length === 1;
    this.put(use.spans[length - 1], isKey ? `${use.shorthand}:${code}` : code);
  }

  insert(at: number, text: string): void {
    this.splices.push({ start: at, end: at, text });
  }

  /** The first slot of a name holds. */
  addSlot(slot: Slot): void {
    if (!this.slots.has(slot.name) && !this.lookups.has(slot.name)) {
      this.slots.set(slot.name, slot);
    }
  }

  /** The name under which the code has a service. */
  service(service: Service, name?: string): string {
    if (!this.#services.has(service)) {
      name ??= this.aliases.letter();
      this.#services.set(service, name);
      this.addSlot({ kind: "service", name, service });
    }
    return this.#services.get(service)!;
  }

  /** A name of one letter for the value that a key gives `path`. */
  valueAt(path: readonly string[]): string {
    const name = this.aliases.letter();
    this.addSlot({ kind: "key", name, path, isConst: false });
    return name;
  }

  local(name: string): number {
    if (!this.locals.has(name)) this.locals.set(name, this.locals.size);
    return this.locals.get(name)!;
  }

  accessor(name: string): Accessor {
    let accessor = this.accessors.get(name);
    if (!accessor) {
      // A letter alone is no member of the scope object's class.
      const index = this.accessors.size;
      const property = String.fromCharCode(97 + index % 26) +
        (index < 26 ? "" : index);
      accessor = { property, name, namesFunctions: false };
      this.accessors.set(name, accessor);
    }
    return accessor;
  }

  /** Sends each assignment to a top-level variable through its accessor. */
  redirectWrites(name: string): Accessor {
    const isNew = !this.accessors.has(name);
    const accessor = this.accessor(name);
    const { writes } = this.module.code.facts.variables.get(name)!;
    for (const write of isNew ? writes : []) {
      this.putAt(write, `${this.scope}.${accessor.property}`);
      accessor.namesFunctions ||= write.assignedFunction !== undefined;
    }
    return accessor;
  }

  /** Another name for a declaration, which leaves its own to a slot. */
  aliasFor(name: string): string {
    const alias = this.aliases.like(name);
    this.renamed.set(alias, name);
    return alias;
  }
}
