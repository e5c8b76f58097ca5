// Gives a copy the `import.meta` and the module resolution of the original.
import { quote, Refusal } from "../../../_internal/errors.ts";
import { builtin, host, importUrl } from "../../../_internal/host.ts";
import {
  INSPECTOR_REMEDY,
  scriptInfo,
  scriptSource,
} from "../../../_internal/inspector/closures.ts";
import {
  IMPORT,
  type Loader,
  loaderAt,
  metaBeside,
} from "../../../_internal/resolution.ts";
import {
  isAbsolute,
  isFilePath,
  isRelative,
} from "../../../_internal/specifiers.ts";
import { Flow } from "../../../_internal/syntax/flow.ts";
import { parseProgram } from "../../../_internal/syntax/parse.ts";
import { survey } from "../../../_internal/syntax/scopes.ts";
import { VITE_META } from "../../../_internal/toolchains/test_runners.ts";
import type { ModuleMeta } from "../../types.ts";
import { type Draft, replace } from "./draft.ts";
import { evaluatorOf } from "./variables.ts";

const REMEDY = "Pass its module's import.meta as the meta option";

/** The members that can be worked out from a module's URL. */
const DERIVED = ["url", "filename", "dirname", "resolve"];

/** The URL of the function's script; `""` if it has none or there is no inspector. */
export function urlOf(draft: Draft): string {
  const place = draft.place();
  const url = (place && scriptInfo(place.scriptId)?.url) ?? "";
  return isFilePath(url) ? builtin("node:url").pathToFileURL(url).href : url;
}

/** The value for `import.meta`, of which the function reads `member`. */
export function metaFor(draft: Draft, member: string | undefined): ModuleMeta {
  if (draft.options.meta) return draft.options.meta;
  const url = urlOf(draft);
  if (!url) throw noModule("import.meta");
  if (member !== undefined && !DERIVED.includes(member)) {
    throw new Refusal(
      `it uses import.meta.${member}, which only its module knows`,
      `${REMEDY}.`,
    );
  }
  const meta = { __proto__: null, url, resolve: resolverAt(url) };
  if (url.startsWith("file:")) {
    const filename = builtin("node:url").fileURLToPath(url);
    const dirname = builtin("node:path").dirname(filename);
    Object.assign(meta, { filename, dirname });
  }
  // The object is passed on or destructured, so any member may be read.
  for (const key of member === undefined ? unknownMembers(draft, url) : []) {
    Object.defineProperty(meta, key, {
      configurable: true,
      enumerable: true,
      get() {
        throw new TypeError(
          `Cannot read import.meta.${key} in a rebound copy: only the original's module knows it. ${REMEDY}.`,
        );
      },
      set(value) {
        Object.defineProperty(meta, key, { value, writable: true });
      },
    });
  }
  return meta;
}

/** The members that the runtime or the module itself adds to the derived ones. */
function unknownMembers(draft: Draft, url: string): string[] {
  return [
    ...Object.keys(metaBeside(url) ?? { main: true }),
    ...assignedMembers(scriptSource(draft.place()!.scriptId)),
  ].filter((key) => !DERIVED.includes(key));
}

/** The members of `import.meta` that a module assigns, under any local name. */
function assignedMembers(source: string): string[] {
  let flow: Flow;
  try {
    flow = new Flow(survey(parseProgram(source, "module"), true));
  } catch {
    return []; // What cannot be parsed is evidence of nothing.
  }
  return flow.survey.specials
    .filter(({ node }) =>
      node.type === "MetaProperty" && node.meta.name === "import"
    )
    .flatMap((site) => flow.pathsFrom(site))
    .flatMap(({ steps: [key, further], use }) =>
      use.kind === "write" && typeof key === "string" && !further ? key : []
    );
}

function resolverAt(url: string): (specifier: string) => string {
  return function resolve(given) {
    const specifier = `${given}`;
    const beside = metaBeside(url)?.resolve;
    const isUrl = isAbsolute(specifier) || isRelative(specifier);
    if (beside && url.startsWith("file:")) return beside(specifier);
    if (beside && isUrl) return beside(new URL(specifier, url).href);
    // In Deno, an import map may give a URL another meaning.
    if (isUrl && !host.Deno) return new URL(specifier, url).href;
    throw new TypeError(cannotResolve(specifier));
  };
}

/** Vitest compiles `import.meta` into a variable, which the option then replaces. */
export function bindCompiledMeta(draft: Draft, meta: ModuleMeta): void {
  if (draft.free.has(VITE_META)) replace(draft, VITE_META, meta);
}

/**
 * An `import()` that resolves as the original's does. `specifiers` are those
 * that it will get, with `undefined` for one that is computed.
 */
export function loaderFor(
  draft: Draft,
  specifiers: readonly (string | undefined)[],
): Loader {
  const { meta } = draft.options;
  const evaluate = evaluatorOf(draft);
  if (!meta && evaluate) return evaluate(IMPORT) as Loader;
  const needsUrl = specifiers.some((s) => !s?.startsWith("node:"));
  const url = meta?.url ?? (needsUrl ? urlOf(draft) : "");
  const literal = specifiers.find((s) => s !== undefined && !isAbsolute(s));
  if (!url && literal !== undefined) {
    throw noModule(`import(${quote(literal)})`);
  }
  const own = isAbsolute(url) ? loaderAt(url) : undefined;
  // The runtime's own `resolve` says nothing that its loader does not know.
  const isRuntimes = own && meta && Object.getPrototypeOf(meta) === null;

  return async (specifier, options) => {
    if (!isAbsolute(specifier) && meta?.resolve && !isRuntimes) {
      return await (own ?? importUrl)(meta.resolve(specifier), options);
    }
    if (own) return await own(specifier, options);
    if (isAbsolute(specifier)) return await importUrl(specifier, options);
    if (isAbsolute(url) && isRelative(specifier)) {
      return await importUrl(new URL(specifier, url).href, options);
    }
    throw new TypeError(cannotResolve(specifier));
  };
}

function cannotResolve(specifier: string): string {
  return `Cannot resolve ${
    quote(specifier)
  } in a rebound copy: only the original's module can. ${REMEDY}.`;
}

function noModule(what: string): Refusal {
  return new Refusal(
    `it uses ${what}, and its module is not known`,
    `${REMEDY}, or ${INSPECTOR_REMEDY}.`,
  );
}
