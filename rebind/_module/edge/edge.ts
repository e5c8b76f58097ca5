// Where an instance meets the runtime: its own global object, `process`, `console`
// and built-in modules. A write stays in the instance because it lands on one of these.
import type { Method } from "../../../_internal/function_text.ts";
import { host } from "../../../_internal/host.ts";
import { answers, entryOf, isObject } from "../../../_internal/objects.ts";
import type { KeyTree } from "../../_keys/key_tree.ts";
import { overlayer } from "../../_keys/overlay.ts";
import { Cleanups } from "./cleanups.ts";
import { Environment, type Variables } from "./served/environment.ts";
import { GlobalObject, type GlobalOwner } from "./global_object.ts";
import type { Loan } from "./served/lending.ts";
import { type BuiltinsOwner, OwnBuiltins } from "./own_builtins.ts";
import { copyOfNamespace, hasMethods, type OwnCopy } from "./own_copy.ts";
import { ownDeno } from "./own_deno.ts";
import { ownClone, ownFetch, ownWorker } from "./own_globals.ts";
import { OwnObjects } from "./own_objects.ts";
import { OwnProcess } from "./own_process.ts";
import { Watch } from "./program_changes.ts";
import { NAMESPACES, TIMERS } from "./provided.ts";
import type { Caller } from "./served/served.ts";
import { WorkingFolder } from "./served/working_folder.ts";
import { likeReal } from "./served/wrappers.ts";

type Members = Record<PropertyKey, unknown>;

const real: Members = globalThis;

/** What the edge needs of its instance. */
export interface EdgeOwner
  extends
    BuiltinsOwner,
    Pick<GlobalOwner, "isFirstRead">,
    Pick<Caller, "asWritten"> {
  /** What `require` gives for a built-in, which may be a stand-in. */
  getBuiltin(specifier: string): unknown;
  onGlobalChange(name: string): void;
  /** The `eval` of the global object. */
  indirectEval(): unknown;
  report(reason: string, remedy: string, onlyWarns?: boolean): void;
}

export class Edge implements Caller {
  readonly global: GlobalObject;
  readonly objects: OwnObjects = new OwnObjects();
  readonly cleanups: Cleanups = new Cleanups();
  readonly watch: Watch = new Watch();
  readonly folder: WorkingFolder;
  readonly #owner: EdgeOwner;
  /** Each is made when the instance first needs it. */
  readonly #parts: {
    environment?: Environment;
    process?: OwnProcess;
    builtins?: OwnBuiltins;
  } = {};
  readonly #provided = new Map<PropertyKey, unknown>();
  #isReady = false;

  /** `keys` has the bound globals, with this instance's values. */
  constructor(owner: EdgeOwner, keys: KeyTree) {
    this.#owner = owner;
    this.folder = new WorkingFolder(this.cleanups, owner.report);
    this.global = new GlobalObject({
      watch: this.watch,
      provide: (name) => this.provided(name),
      isFirstRead: (key) => this.isFirstRead(key),
      onChange: (key) => {
        if (this.#isReady && typeof key === "string") owner.onGlobalChange(key);
      },
      defer: (task) => this.cleanups.defer(task),
    });
    this.replace(this.global.object, real, keys);
    this.#isReady = true;
    // Deno's `fetch` is otherwise the program's.
    const isAffected = host.Deno && !keys.members.has("fetch") &&
      this.#parts.environment?.networkSetting(true);
    if (isAffected) this.global.object.fetch = ownFetch(this);
  }

  get #environment(): Environment {
    return this.#parts.environment ??= new Environment(this.#owner.report);
  }

  get #process(): OwnProcess {
    return this.#parts.process ??= new OwnProcess(this);
  }

  get #builtins(): OwnBuiltins {
    return this.#parts.builtins ??= new OwnBuiltins(this, this.#owner);
  }

  /** The instance's exports of a built-in module, given the program's. */
  builtin(url: string, exports: unknown): unknown {
    return this.#builtins.exportsOf(url, exports);
  }

  /** What every instance has in the place of a global, if anything. */
  provided(name: PropertyKey): unknown {
    return entryOf(this.#provided, name, () => this.#provide(name));
  }

  /**
   * The instance's copy of a built-in class, the global object or a standard
   * stream, given the real one. Any other value stays.
   */
  shown(value: unknown): unknown {
    if (value === real) return this.global.object;
    if (!isObject(value)) return value;
    if (typeof value !== "function") {
      const { stdout, stderr } = host.process!;
      const name = value === stdout ? "stdout" : value === stderr && "stderr";
      return name ? this.#process.copy.shown(value, name) : value;
    }
    const substitute = this.objects.substitutes.get(value);
    return this.objects.has(substitute) ? substitute : value;
  }

  /** Whether a write to `value` stays in the instance. */
  isOwn(value: unknown): boolean {
    return this.objects.has(value);
  }

  /** What keeps the instance's changes to one of its own objects. */
  copyBehind(value: unknown): OwnCopy | undefined {
    return this.objects.copyBehind(value);
  }

  /** Gives the instance its own copy of a global, such as `Date`, whose members it changes. */
  copyGlobal(name: string): void {
    const value = this.global.read(name);
    if (value === real[name] && isObject(value)) {
      this.global.object[name] = this.objects.followerOf(value);
    }
  }

  /** What the instance's code gets for `process.env`. */
  variables(): Variables {
    return Object(Object(this.global.read("process")).env);
  }

  ownVariables(): Variables {
    return this.objects.add(this.#environment.object);
  }

  report(reason: string, remedy: string): void {
    this.#owner.report(reason, remedy);
  }

  isFirstRead(key: PropertyKey): boolean {
    return this.#isReady && this.#owner.isFirstRead(key);
  }

  getBuiltin(specifier: string): unknown {
    return this.#owner.getBuiltin(specifier);
  }

  beforeUse(use: "fetch" | "connect" | "debuglog"): void {
    this.#parts.environment?.beforeUse(use);
  }

  /** `set`, which changes what `get` gives for the whole process, so that this is reported and undone. */
  setter(label: string, set: Method, get: Method): Method {
    const now = () => JSON.stringify([answers(get) && get()]);
    return likeReal(set, (...args) => {
      const before = now(), result = set(...args), after = now();
      if (after === before) return result;
      this.cleanups.defer(() =>
        now() === after && answers(() => set(...JSON.parse(before)))
      );
      this.#owner.report(
        `it changes a setting through ${label}, which the program has too`,
        "Dispose of the instance to undo that, or bind that name.",
      );
      return result;
    });
  }

  environment(names?: readonly string[]): Variables | undefined {
    const variables = this.variables();
    const isChanged = variables !== this.#environment.object ||
      this.#environment.hasChanged(names);
    return isChanged ? variables : undefined;
  }

  ownOfProcess(key: string): unknown {
    if (key === "env") return this.environment();
    const value: unknown = Object(this.global.read("process"))[key];
    const isPlain = key === "cwd" &&
      value === this.#process.copy.shown(host.process!.cwd, key) &&
      this.folder.own() === undefined;
    return isPlain || value === Reflect.get(host.process!, key)
      ? undefined
      : value;
  }

  loansTo(url: string): Loan[] {
    return this.#parts.builtins?.loansTo(url) ?? [];
  }

  asWritten(code: string): string {
    return this.#owner.asWritten(code);
  }

  /** Writes the keys' values into `own`, which is the instance's version of `original`. */
  replace(own: object, original: object, { members }: KeyTree): void {
    const holder = own as Members, { objects } = this;
    for (const [name, branch] of members) {
      if (holder === this.#parts.environment?.object) {
        this.#environment.bind(name, branch.cell?.value);
        continue;
      }
      const before: unknown = Reflect.get(original, name);
      let value = branch.cell
        ? overlayer(branch)(branch.cell.value)
        : holder[name];
      if (!branch.cell && isObject(value)) {
        const copy = objects.has(value) ? value : objects.copyOf(value);
        this.replace(copy, Object(before), branch);
        value = copy;
      }
      const isFolder = name === "cwd" && typeof value === "function" &&
        (original === host.process || original === host.Deno);
      if (isFolder) value = this.folder.startIn(value as Method);
      if (isObject(before)) objects.substitutes.set(before, value);
      // The console writes to a stream of the instance's once `process` has been given one.
      const isStream = this.#parts.process?.streams.has(value);
      if (branch.cell || isStream || value !== holder[name]) {
        holder[name] = value;
      }
    }
  }

  #provide(name: PropertyKey): unknown {
    if (typeof name !== "string" || !isObject(real[name])) return;
    if (NAMESPACES.includes(name)) {
      return this.objects.add(copyOfNamespace(real[name] as object));
    }
    if (Object.hasOwn(TIMERS, name)) {
      return this.cleanups.timer(real, name, TIMERS[name]);
    }
    switch (name) {
      case "process":
        return this.#process.copy.object;
      case "console":
        return this.#process.streams.console(this.#process.copy);
      case "addEventListener":
        return this.cleanups.listener();
      case "fetch":
        return host.Deno ? undefined : ownFetch(this);
      case "structuredClone":
        return host.Deno ? undefined : ownClone();
      case "Worker":
        return host.Deno && hasMethods(real.Worker)
          ? ownWorker(this)
          : undefined;
      case "eval":
        return this.#owner.indirectEval();
      case "Deno":
        return ownDeno(this);
    }
  }
}
