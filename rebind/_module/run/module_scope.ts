// One run of a module's closure, in one instance. The generated code holds this
// object, and spells the names of the members under "Called by the closure".
import { mayUseThis, type Method } from "../../../_internal/function_text.ts";
import { entryOf } from "../../../_internal/objects.ts";
import { DEFAULT_LOCAL } from "../../../_internal/syntax/module_links.ts";
import { spliced } from "../../../_internal/syntax/splices.ts";
import { guardingCodeGeneration } from "../../_keys/realm.ts";
import type { Compiled } from "../compile/compile_module.ts";
import type {
  Accessor,
  Imported,
  Lookup,
  Service,
  Slot,
} from "../compile/rewrite.ts";
import type { GlobalObject } from "../edge/global_object.ts";
import type { CodeModule } from "../graph/module_kinds.ts";
import { lex } from "../source/outline.ts";
import { GENERATED } from "./generated_code.ts";
import { KeyedVariables, type KeyOwner } from "./keyed_variables.ts";

/** What a scope needs of its instance. */
export interface ScopeOwner extends KeyOwner {
  readonly global: GlobalObject;
  readonly globals: { followGenerated(scope: ModuleScope): void };
  service(service: Service, module: CodeModule): unknown;
  /** The value of an import now. It throws in the exporter's dead zone. */
  importOf(imported: Imported, isOnlyRead?: boolean): unknown;
  /** Hears that an exported variable has a new value; with no name, that any may have. */
  publish(module: CodeModule, name?: string): void;
}

/** What the scope of every module has, whatever its keys. */
interface Layout {
  readonly slots: readonly Slot[];
  readonly indices: ReadonlyMap<string, number>;
  readonly locals: readonly string[];
  /** For a slot that starts in a dead zone: which zone, and its turn there. */
  readonly turns: ReadonlyMap<number, readonly [zone: number, turn: number]>;
}

const layouts = new WeakMap<Compiled, Layout>();

export function layoutOf(compiled: Compiled): Layout {
  return entryOf(layouts, compiled, () => {
    const { slots, deadZones, locals } = compiled.rewrite;
    const indices = new Map([...slots.keys()].map((name, i) => [name, i]));
    const turns = new Map(
      deadZones.flatMap((names, zone) =>
        names.map((name, turn) =>
          [indices.get(name)!, [zone, turn] as const] as const
        )
      ),
    );
    return {
      slots: [...slots.values()],
      indices,
      locals: [...locals.keys()],
      turns,
    };
  });
}

/** For each function that `with` would give a `this`, one that gives it none. */
const detached = new WeakMap<Method, Method>();
const withObjects = new WeakSet<object>();

export class ModuleScope {
  readonly compiled: Compiled;
  readonly module: CodeModule;
  readonly keys: KeyedVariables;
  readonly #owner: ScopeOwner;
  readonly #layout: Layout;
  #closure: ReturnType<Compiled["closure"]> | undefined;
  #zones: { readonly scope: Iterator<unknown>; ended: number }[] | undefined;
  #globalSetters: Map<string, Method> | undefined;
  #evaluate: ((code: string) => unknown) | undefined;
  #read: ((index: number) => unknown) | undefined;
  #write: ((index: number, value: unknown) => void) | undefined;

  constructor(owner: ScopeOwner, compiled: Compiled) {
    const { module, keys, accessors } = compiled.rewrite;
    this.compiled = compiled;
    this.module = module;
    this.keys = new KeyedVariables(owner, module, keys);
    this.#owner = owner;
    this.#layout = layoutOf(compiled);
    for (const accessor of accessors.values()) this.#addAccessor(accessor);
  }

  get isOpen(): boolean {
    return this.#evaluate !== undefined;
  }

  /**
   * Calls the module's function, and gives what that returns. A module that
   * pauses gets its imports later, from their exporters.
   */
  run(
    self: unknown,
    args: unknown[],
    extras?: Record<string, unknown>,
  ): unknown {
    const { closure, inPlace, pauses } = this.compiled;
    const values = this.#layout.slots.map((slot) =>
      pauses && slot.kind === "import" ? undefined : this.#valueOf(slot, extras)
    );
    this.#closure = closure(this);
    if (this.module.code.origin.linesOf === GENERATED) {
      this.#owner.globals.followGenerated(this);
    }
    const body = this.#closure.next().value(...values) as Method;
    const result = body.apply(self, args);
    return !inPlace || inPlace.form === "statements"
      ? result
      : (result as Method)(inPlace.opening);
  }

  /** Runs when the module's own code has. */
  loaded(): void {
    this.#nameDefault();
    this.keys.loaded();
    for (const name of this.compiled.rewrite.guarded) {
      this.keys.checkKept(name, this.read(name));
    }
  }

  /** An exported variable, or another that the rewrite has listed. */
  read(name: string): unknown {
    return this.#read!(this.compiled.rewrite.locals.get(name)!);
  }

  /** Evaluates `code` at the top level of the module. */
  evaluate(code: string): unknown {
    return guardingCodeGeneration(() => this.#evaluate!(code));
  }

  /** Gives an import's slot the exporter's value. It throws if that has none yet. */
  fill(index: number): void {
    this.#set(index, this.#valueOf(this.#layout.slots[index]));
  }

  /** Whether the module's code may read the global `name` from a variable of the closure. */
  mayHoldGlobal(name: string): boolean {
    const index = this.#layout.indices.get(name);
    return index !== undefined
      ? this.#layout.slots[index].kind === "global"
      : !this.compiled.rewrite.lookups.has(name) &&
        this.module.code.mayUse(name);
  }

  /** Gives that variable the global's value now. False if the module has no need of one. */
  showGlobal(name: string): boolean {
    const { global } = this.#owner;
    const { scope, looksUpGlobals } = this.compiled.rewrite;
    const index = this.#layout.indices.get(name);
    if (!this.#closure) return false;
    if (index !== undefined) return this.#set(index, global.read(name)), true;
    if (looksUpGlobals && global.isAccessor(name)) return false;
    // A global that the program has must stay shadowed, though the instance lacks it.
    if (global.has(name) || name in globalThis) {
      entryOf(this.#globalSetters ??= new Map(), name, () =>
        this.#declare(
          `var ${name};${scope}.value=${scope}v=>${name}=${scope}v`,
        ))(global.read(name));
    } else if (this.#globalSetters?.delete(name)) {
      this.#declare(`delete ${name}`);
    }
    return true;
  }

  /** Runs a statement in the closure's outermost function. */
  #declare(statement: string): Method {
    this.declaration = statement;
    guardingCodeGeneration(() => this.#closure!.next());
    return this.value!;
  }

  // Called by the closure.

  /** The statement that the closure evaluates when it is resumed, and the function that this leaves. */
  declaration: string | undefined;
  value: Method | undefined;
  setSlot: ((index: number, value: unknown) => void) | undefined;

  get text(): string {
    return this.compiled.inPlace!.text;
  }

  get opening(): string {
    return this.compiled.inPlace!.opening;
  }

  open(
    evaluate: (code: string) => unknown,
    read?: (index: number) => unknown,
    write?: (index: number, value: unknown) => void,
  ): void {
    const { coveredFunctions, accessors } = this.compiled.rewrite;
    this.#evaluate = evaluate;
    this.#read = read;
    this.#write = write;
    if (this.compiled.pauses) this.#nameDefault();
    for (const name of coveredFunctions) {
      this.#assign(accessors.get(name)!, this.read(name));
    }
  }

  /** Starts a scope that declares its variables one by one, each time that it is resumed. */
  deadZone(start: () => Iterator<unknown>): unknown {
    const scope = start();
    (this.#zones ??= []).push({ scope, ended: 0 });
    return scope.next().value;
  }

  /** The variable at `index` has just been initialised. */
  ready(index: number): number {
    const name = this.#layout.locals[index];
    if (name === DEFAULT_LOCAL) this.#nameDefault();
    this.#owner.publish(this.module, name);
    return index;
  }

  /** A variable's first value, with the members that keys replace. */
  cover(name: string, value: unknown): unknown {
    const { covers } = this.compiled.rewrite.accessors.get(name)!;
    return this.keys.cover(name, value, covers!);
  }

  /** The argument of a direct `eval`, with `import()` kept inside the instance. */
  source(code: unknown): unknown {
    if (typeof code !== "string" || !code.includes("import")) return code;
    const { name: text } = this.#layout.slots.find((slot) =>
      slot.kind === "service" && slot.service === "import"
    )!;
    try {
      const calls = lex(code)[0].filter(({ type }) => type === "dynamic");
      return spliced(
        code,
        calls.map(({ importStart: start }) => ({ start, end: start + 6, text }))
          .sort((a, b) => a.start - b.start),
      );
    } catch {
      return code; // The engine says what is wrong with it.
    }
  }

  /** The result of a direct `eval`, which may have assigned an export. */
  evaluated(result: unknown): unknown {
    this.#owner.publish(this.module);
    return result;
  }

  /** The object of the `with` statement. */
  get lookups(): object {
    const { lookups, looksUpGlobals } = this.compiled.rewrite;
    const { global } = this.#owner;
    const isSloppy = this.module.code.mode === "sloppy";
    const object = new Proxy({}, {
      has: (_, name: string) => {
        const lookup = lookups.get(name);
        if (!lookup) return looksUpGlobals && global.isAccessor(name);
        // Strict code must not create a global, nor find one that is hidden from it.
        return lookup.kind === "import" || isSloppy || global.has(name) ||
          name in globalThis;
      },
      get: (_, name) =>
        typeof name === "string"
          ? this.#lookUp(name, lookups.get(name))
          : undefined,
      set(_, name: string, value) {
        if (lookups.get(name)?.kind === "import") {
          throw new TypeError("Assignment to constant variable.");
        }
        if (!isSloppy && !global.has(name)) throw notDefined(name);
        return Reflect.set(global.object, name, value);
      },
      deleteProperty: (_, name) => Reflect.deleteProperty(global.object, name),
    });
    withObjects.add(object);
    return object;
  }

  #lookUp(name: string, lookup: Lookup | undefined): unknown {
    const { global } = this.#owner;
    if (lookup?.kind !== "import") {
      // Asked in this way, the global object may hide what the program has left there.
      if (name in global.object || lookup?.isTested) return global.read(name);
      throw notDefined(name);
    }
    const value = this.#imported(lookup);
    if (lookup.calledAs === undefined) return value;
    if (typeof value === "function") {
      return entryOf(
        detached,
        value as Method,
        () =>
          mayUseThis(value)
            ? new Proxy(value as Method, {
              apply: (fn, self, args) =>
                Reflect.apply(
                  fn,
                  withObjects.has(self) ? undefined : self,
                  args,
                ),
            })
            : value as Method,
      );
    }
    if (lookup.calledAs === name || value === undefined || value === null) {
      return value;
    }
    return () => {
      throw new TypeError(`${lookup.calledAs} is not a function`);
    };
  }

  #imported(imported: Imported, isOnlyRead?: boolean): unknown {
    const value = this.#owner.importOf(imported, isOnlyRead);
    return imported.covered
      ? this.keys.overlay(imported.covered, value)
      : value;
  }

  #valueOf(slot: Slot, extras?: Record<string, unknown>): unknown {
    switch (slot.kind) {
      case "global":
        return this.#owner.global.read(slot.name);
      case "import":
        return this.#imported(slot, slot.isOnlyRead);
      case "service":
        return this.#owner.service(slot.service, this.module);
      case "key":
        return this.keys.valueAt(slot.path);
      case "extra":
        return this.keys.given(slot.name, extras![slot.name]);
    }
  }

  #set(index: number, value: unknown): void {
    const [number, turn] = this.#layout.turns.get(index) ?? [];
    const zone = this.#zones?.[number!];
    for (; zone && zone.ended <= turn!; zone.ended++) zone.scope.next();
    this.setSlot!(index, value);
  }

  #addAccessor(accessor: Accessor): void {
    const { property, name, carried } = accessor;
    let last: unknown;
    const get = () => {
      if (!carried) return this.#isSlot(name) ? last : this.read(name);
      const [carrier, member] = carried;
      const holder = this.read(carrier) as Record<string, unknown>;
      return this.keys.overlay(
        name,
        member === undefined ? holder : holder[member],
      );
    };
    const set = (value: unknown) => last = this.#assign(accessor, value);
    Object.defineProperty(this, property, { get, set });
  }

  /** Whether the variable has moved out of the module, and only its accessor assigns it. */
  #isSlot(name: string): boolean {
    return this.compiled.rewrite.slots.get(name)?.kind === "variable";
  }

  #assign(
    { name, namesFunctions, covers, mirror }: Accessor,
    given: unknown,
  ): unknown {
    if (namesFunctions) rename(given, "", name);
    const value = covers ? this.keys.cover(name, given, covers) : given;
    if (this.#isSlot(name)) this.#set(this.#layout.indices.get(name)!, value);
    else this.#write!(this.compiled.rewrite.locals.get(name)!, value);
    if (mirror && value !== given) {
      Reflect.set(this.evaluate("exports") as object, mirror, value);
    }
    this.#owner.publish(this.module, name);
    return value;
  }

  #nameDefault(): void {
    const alias = this.module.code.outline.aliases.default;
    if (!alias) return;
    try {
      rename(this.read(DEFAULT_LOCAL), alias, "default");
    } catch {
      // It is not initialised yet.
    }
  }
}

/** Gives a function the name that the language would have given it. */
function rename(fn: unknown, from: string, to: string): void {
  const isUnnamed = typeof fn === "function" &&
    Object.getOwnPropertyDescriptor(fn, "name")?.value === from;
  if (isUnnamed) Reflect.defineProperty(fn, "name", { value: to });
}

function notDefined(name: string): ReferenceError {
  return new ReferenceError(`${name} is not defined`);
}
