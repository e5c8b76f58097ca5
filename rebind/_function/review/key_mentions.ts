// Rules out, without parsing them, the CommonJS files in which no value can have
// come from a key: neither they nor the files that they require hold its name.
import { attemptSource } from "../../../_internal/inspector/script.ts";
import {
  loadedScript,
  scriptInfo,
} from "../../../_internal/inspector/script_list.ts";
import { entryOf } from "../../../_internal/objects.ts";
import { pathOf, urlOfPath } from "../../../_internal/specifiers.ts";
import { type LoadedModule, requireCache } from "../graph/namespaces.ts";

export class KeyMentions {
  readonly #names: readonly string[];
  readonly #byScript = new Map<string, boolean>();
  readonly #byModule = new Map<LoadedModule, boolean>();

  constructor(keys: readonly (readonly string[])[]) {
    this.#names = keys.map(([name]) => name);
  }

  /** It errs toward yes, as for a script that the runtime's own `require` did not load. */
  mayLeadToKey(scriptId: string): boolean {
    return entryOf(this.#byScript, scriptId, () => {
      const info = scriptInfo(scriptId);
      const module = info && !info.isModule && requireCache()[pathOf(info.url)];
      if (!module || this.#isIn(scriptId)) return true;
      const modules = new Set<LoadedModule>(module.children);
      for (const required of modules) {
        if (this.#isInModule(required)) return true;
        for (const child of required.children ?? []) modules.add(child);
      }
      return false;
    });
  }

  #isInModule(module: LoadedModule): boolean {
    return entryOf(this.#byModule, module, () => {
      const script = loadedScript(urlOfPath(module.filename ?? ""));
      return script !== undefined && this.#isIn(script.scriptId);
    });
  }

  #isIn(scriptId: string): boolean {
    const source = attemptSource(scriptId) ?? "";
    return this.#names.some((name) => source.includes(name));
  }
}
