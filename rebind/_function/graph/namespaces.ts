// Lets `deep` treat the members of an imported module like variables.
import { isProxy, ownValue } from "../../../_internal/heap/data.ts";
import { optionalBuiltin } from "../../../_internal/host.ts";
import {
  attemptSource,
  isParsed,
} from "../../../_internal/inspector/script.ts";
import { answers, isObject, isPlain } from "../../../_internal/objects.ts";
import { Recent } from "../../../_internal/recent.ts";
import { isSegment } from "../../../_internal/syntax/names.ts";
import { allReferences } from "../../../_internal/syntax/references.ts";
import { isNamespace } from "../../../_internal/toolchains/compilers.ts";
import { isEvidentCarrier, isRequired, keepCarried } from "../bind/carriers.ts";
import { type Draft, isBound, keep } from "../bind/draft.ts";
import { lookUp, peek } from "../bind/variables.ts";
import { dataIn } from "./original_values.ts";

/** Whether the value at `path` is an ES module, or what a compiler made of one. */
function isEsModule(draft: Draft, path: readonly string[]): boolean {
  return isNamespace(peek(draft, path)?.value) ||
    (path.length === 1 && isEvidentCarrier(draft, path[0]));
}

export function isModule(draft: Draft, path: readonly string[]): boolean {
  const [name] = path;
  if (draft.slots.get(path.join("."))?.bound) return false;
  if (path.length > 1) return isEsModule(draft, path);
  if (lookUp(draft, name) === "global") return false;
  if (isEsModule(draft, path)) return true;
  const value = peek(draft, path)?.value;
  return answers(() => isPlain(value) || undefined) &&
    (name === "exports" || isRequiredVariable(draft, name));
}

/**
 * Whether `path` is a compiler's `lib_1.default` for CommonJS or a built-in.
 * It wraps such exports in a bare object, or repeats their members on it.
 */
export function isInteropDefault(
  draft: Draft,
  path: readonly string[],
): boolean {
  if (path.length !== 2 || path[1] !== "default") return false;
  const wrapper = peek(draft, [path[0]])?.value;
  const exports = dataIn(draft, path);
  if (!isObject(wrapper) || !isPlain(exports) || !isModule(draft, [path[0]])) {
    return false;
  }
  return (!isProxy(wrapper) && !isNamespace(wrapper)) ||
    Object.keys(exports).every((key) => key in wrapper);
}

/** A module in the runtime's own `require.cache`. */
export interface LoadedModule {
  readonly filename?: string;
  readonly children?: readonly LoadedModule[];
}

export function requireCache(): Record<string, LoadedModule | undefined> {
  return Reflect.get(optionalBuiltin("node:module") ?? {}, "_cache") ?? {};
}

/** The most characters from a variable's name to the `require` in its declaration. */
const MAX_DECLARATION = 200;

const KEPT_SCRIPTS = 1000;

/** For each script, the text just before its calls of `require`. */
const beforeRequires = new Recent<string>(KEPT_SCRIPTS);

/** As `isRequired`, but most variables are ruled out without parsing their script. */
function isRequiredVariable(draft: Draft, name: string): boolean {
  const scriptId = draft.place()?.scriptId;
  if (!scriptId) return false;
  const mayBeRequired = isParsed(scriptId) || beforeRequires.get(
    scriptId,
    () =>
      (attemptSource(scriptId) ?? "").split("require(").slice(0, -1)
        .map((text) => text.slice(-MAX_DECLARATION)).join(" "),
  ).includes(name);
  return mayBeRequired && isRequired(draft, name);
}

/** A test for the `module.exports` of loaded CommonJS modules. It lists them on first use. */
export function commonJsTest(): (value: unknown) => boolean {
  let loaded: Set<unknown> | undefined;
  return (value) => {
    if (isProxy(value) || !(isPlain(value) || typeof value === "function")) {
      return false;
    }
    loaded ??= new Set(
      Object.values(requireCache()).map((module) =>
        ownValue(module, "exports")
      ),
    );
    return loaded.has(value);
  };
}

/**
 * Gives a slot to each member of a module that the function may use. Only
 * `isCommonJs` can tell that a default import is a module.
 */
export function keepModuleMembers(
  draft: Draft,
  isCommonJs?: (value: unknown) => boolean,
): void {
  if (draft.shape.hasEval) return;
  keepCarried(draft);
  const keepMember = (module: readonly string[], key: string) => {
    const path = [...module, key];
    const found = !draft.slots.has(path.join(".")) && peek(draft, path);
    // The exports of hand-written CommonJS are an object, whose data stays shared.
    if (
      found && (typeof found.value === "function" || isEsModule(draft, module))
    ) {
      keep(draft, path.join("."), found.value);
    }
  };
  const holdsMembers = (path: readonly string[]) => {
    const value = isCommonJs && !isBound(draft, path) && dataIn(draft, path);
    const isData = typeof value === "object";
    return (isData && isCommonJs!(value)) || isModule(draft, path) ||
      (isData && isInteropDefault(draft, path));
  };
  for (const { path, use } of allReferences(draft.free)) {
    let length = 1;
    for (; holdsMembers(path.slice(0, length)); length++) {
      if (length < path.length) {
        keepMember(path.slice(0, length), path[length]);
        continue;
      }
      // The module itself is passed on, so any of its members may be used.
      const module = use === "read" ? peek(draft, path)?.value ?? {} : {};
      for (const key of Reflect.ownKeys(module)) {
        if (typeof key === "string" && isSegment(key)) keepMember(path, key);
      }
      break;
    }
  }
}
