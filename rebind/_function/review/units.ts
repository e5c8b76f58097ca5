// The pieces of source in which values are traced: a script, or the text of one
// function.
import type { Shape } from "../../../_internal/functions/shape.ts";
import { builtin, host } from "../../../_internal/host.ts";
import { scriptInfo } from "../../../_internal/inspector/closures.ts";
import {
  isFileUrl,
  type Script,
  scriptOf,
} from "../../../_internal/inspector/script.ts";
import { Recent } from "../../../_internal/recent.ts";
import { isAbsolute, isRelative } from "../../../_internal/specifiers.ts";
import {
  parseFunction,
  parseProgram,
} from "../../../_internal/syntax/parse.ts";
import { spellings } from "../../../_internal/toolchains/compilers.ts";
import { moduleWrapper } from "../../../_internal/toolchains/test_runners.ts";
import { Sources } from "./sources.ts";

export interface Unit {
  readonly sources: Sources;
  readonly text: string;
  readonly script?: Script;
}

/** In characters of source. Each entry keeps its syntax tree. */
const CACHE_CAPACITY = 400_000;
const ENTRY_WEIGHT = 500;

const known = new Recent<Sources | undefined>(CACHE_CAPACITY);

function sourcesOf(
  key: string,
  text: string,
  make: () => Sources,
): Sources | undefined {
  return known.get(key, () => {
    try {
      return make();
    } catch {
      return; // What cannot be parsed is evidence of nothing.
    }
  }, () => text.length + ENTRY_WEIGHT);
}

export function scriptUnit(script: Script): Unit | undefined {
  const { source: text, info: { scriptId, isModule } } = script;
  const sources = sourcesOf(scriptId, text, () => {
    const program = parseProgram(text, isModule ? "module" : "sloppy");
    return new Sources(program, moduleWrapper(program));
  });
  return sources && { sources, text, script };
}

export function functionUnit({ text, start, end }: Shape): Unit | undefined {
  const sources = sourcesOf(
    text,
    text,
    () => new Sources(parseFunction(text.slice(start, end)).node),
  );
  return sources && { sources, text };
}

/** Finds the scripts of CommonJS modules, which no link leads to. */
export class RequireTracer {
  /** Script ids by URL. */
  #scripts: Map<string, string> | undefined;

  /** The script that `specifier` names in `from`, if it has been loaded. */
  follow(from: Script, specifier: string): Script | undefined {
    const url = requiredUrl(from.info.url, specifier);
    if (!url) return;
    this.#scripts ??= scriptsByUrl();
    const id = [...spellings(url), `${url}.cjs`]
      .map((guess) => this.#scripts!.get(guess)).find(Boolean);
    return id === undefined ? undefined : scriptOf(id);
  }
}

function asUrl(location: string): string {
  return isFileUrl(location) && !location.startsWith("file:")
    ? builtin("node:url").pathToFileURL(location).href
    : location;
}

/** Where `specifier` leads from the file at `location`. It never prompts. */
export function requiredUrl(
  location: string,
  specifier: string,
): string | undefined {
  const base = asUrl(location);
  try {
    const permission = host.Deno?.permissions.querySync({ name: "read" });
    if (!permission || permission.state === "granted") {
      return asUrl(
        builtin("node:module").createRequire(base).resolve(specifier),
      );
    }
  } catch {
    // It may still be a URL, or a file that a compiler renames.
  }
  const isPath = isRelative(specifier) || isAbsolute(specifier);
  return isPath && URL.canParse(specifier, base)
    ? new URL(specifier, base).href
    : undefined;
}

/** The engine numbers its scripts from one. */
function scriptsByUrl(): Map<string, string> {
  const ids = new Map<string, string>();
  for (let id = 1, info; (info = scriptInfo(String(id))); id++) {
    if (!info.isModule && isFileUrl(info.url)) {
      ids.set(asUrl(info.url), info.scriptId);
    }
  }
  return ids;
}
