// Shows an instance the program's own modules, with the exports that keys replace.
import { quote, Refusal, suggestion } from "../../../_internal/errors.ts";
import { builtin } from "../../../_internal/host.ts";
import { entryOf, isObject } from "../../../_internal/objects.ts";
import { overlayer, type Replacements } from "../../_keys/overlay.ts";
import { exportsOf } from "./global_evidence.ts";
import type { ModuleKeys } from "./module_keys.ts";
import type { SharedModule } from "./module_kinds.ts";
import { namespaceObject } from "./namespace_object.ts";
import { coverWith, filled, type Forest } from "./replacement.ts";

/** A replaced value: the key's scope, and what the instance has in its place. */
interface Twin {
  readonly origin: string;
  read(): unknown;
}

export class SharedModules {
  readonly #keys: ModuleKeys;
  readonly #values: ReadonlyMap<string, unknown>;
  readonly #global: object;
  readonly #shown = new Map<
    string,
    { exports: unknown; members: Replacements["members"] }
  >();
  #twins: Map<unknown, Twin> | undefined;

  constructor(
    keys: ModuleKeys,
    values: ReadonlyMap<string, unknown>,
    global: object,
  ) {
    this.#keys = keys;
    this.#values = values;
    this.#global = global;
  }

  /** What `require` gives. */
  exportsOf({ url, target }: SharedModule): unknown {
    return this.#show(url, target.require()).exports;
  }

  /** What `import` gives. */
  namespaceOf({ url, namespace, target }: SharedModule): object {
    const raw = namespace as Record<string, unknown>;
    const isBuiltin = url.startsWith("node:");
    if (!isBuiltin && !this.#keys.exports.has(url)) return raw;
    const real = isBuiltin ? target.require() : raw;
    const { exports, members } = this.#show(url, real);
    if (exports === real) return raw;
    const shown = exports as Record<string, unknown>;
    // The default export of CommonJS holds the named ones too.
    const mirrored = new Map(
      [...members].filter(([name]) =>
        isObject(raw.default) &&
        Reflect.get(raw.default, name) === raw[name as string]
      ),
    );
    const cover = overlayer({ members: mirrored });
    const read = (name: string) => {
      if (name === "default" && !members.has(name)) {
        return isBuiltin ? exports : cover(raw.default);
      }
      return members.size === 0 || members.has(name) ? shown[name] : raw[name];
    };
    return namespaceObject(
      new Map(Object.keys(raw).map((name) => [name, () => read(name)])),
    );
  }

  #show(url: string, real: unknown) {
    return entryOf(
      this.#shown,
      url.startsWith("node:")
        ? url
        : `${url} ${Reflect.get(Object(real), Symbol.toStringTag)}`,
      () => {
        const forest: Forest = this.#keys.exports.get(url) ?? new Map();
        const { members } = filled({ members: forest }, this.#values);
        for (const name of forest.keys()) {
          if (name in Object(real)) continue;
          throw new Refusal(
            `${url} has no export ${quote(name)}`,
            `Correct the key.${suggestion(name, Object.keys(Object(real)))}`,
          );
        }
        if (!url.startsWith("node:")) {
          return {
            exports: coverWith({ members })(real),
            members,
          };
        }

        // A built-in may be, or export, the very object that another key replaces.
        const twins = this.#twins ??= this.#findTwins();
        for (
          const [name, value] of exportsOf(
            real,
            (key) => this.#keys.globals.has(key),
          )
        ) {
          const twin = twins.get(value);
          if (!twin || members.has(name)) continue;
          const cell = {
            get value() {
              return twin.read();
            },
          };
          members.set(name, { cell, members: new Map() });
        }
        const twin = twins.get(real);
        if (twin?.origin === "global") {
          return {
            exports: twin.read(),
            members: new Map(),
          };
        }
        return {
          exports: coverWith({ members })(
            twin && twin.origin !== url ? twin.read() : real,
          ),
          members,
        };
      },
    );
  }

  #findTwins(): Map<unknown, Twin> {
    const twins = new Map<unknown, Twin>();
    const add = (
      origin: string,
      forest: Forest,
      real: unknown,
      read: () => unknown,
    ) => {
      for (const [name, { members }] of isObject(real) ? forest : []) {
        const value = Reflect.get(real as object, name);
        const readMember = () => Reflect.get(Object(read()), name);
        if (isObject(value)) twins.set(value, { origin, read: readMember });
        add(origin, members, value, readMember);
      }
    };
    for (const [url, forest] of this.#keys.exports) {
      if (!url.startsWith("node:")) continue;
      const real = builtin(url as "node:fs");
      const read = () => this.#show(url, real).exports;
      twins.set(real, { origin: url, read });
      add(url, forest, real, read);
    }
    add("global", this.#keys.globals, globalThis, () => this.#global);
    return twins;
  }
}
