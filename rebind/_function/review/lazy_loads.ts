// Finds the keys that a module uses which a function loads when it is called.
// No value leads to that module, and it may not have run yet, so files are read.
import { textOfFile } from "../../../_internal/inspector/script_files.ts";
import { Recent } from "../../../_internal/recent.ts";
import { resolveFrom } from "../../../_internal/resolution.ts";
import { parseProgram } from "../../../_internal/syntax/parse.ts";
import { referenceAt } from "../../../_internal/syntax/references.ts";
import { resolve, survey } from "../../../_internal/syntax/scopes.ts";
import type { Draft } from "../bind/draft.ts";
import { urlOf } from "../bind/meta.ts";
import { GLOBAL_OBJECT } from "../../_keys/standard_globals.ts";
import { unchangedLoads } from "../emit/imports.ts";

/** The most files that are read for one specifier, nearest first. */
const MAX_FILES = 100;
const KEPT_FILES = 500;

const LOAD = /\b(?:from|import|require)\s*\(?\s*["']([^"'\n]+)["']/g;
const COMMENT_OR_STRING = /\/\/.*|\/\*[^]*?\*\/|(["'])(?:\\.|(?!\1).)*\1/g;
const DOTTED_NAME = /(?<![\w$.#])[a-z_$][\w$]*(\.[\w$]+)*(?![\w$]|\??:)/gi;

interface File {
  /** The dotted names of globals and top-level variables, each ending in a dot. */
  readonly names: readonly string[];
  readonly loads: readonly string[];
}

const files = new Recent<File>(KEPT_FILES);

/** Each of `keys` that is used by a module which `draft` loads, with its specifier. */
export function keysInLoads(
  draft: Draft,
  keys: readonly string[],
): [key: string, specifier: string][] {
  return (keys.length > 0 ? unchangedLoads(draft) : []).flatMap((specifier) => {
    const urls = new Set(urlsOf(urlOf(draft), [specifier]));
    const used = new Set<string>();
    for (const url of urls) {
      const { names, loads } = files.get(url, () => readFile(url));
      for (const key of keys) {
        if (names.some((name) => name.startsWith(`${key}.`))) used.add(key);
      }
      for (const next of loads) if (urls.size < MAX_FILES) urls.add(next);
    }
    return [...used].map((key): [string, string] => [key, specifier]);
  });
}

function urlsOf(base: string, specifiers: readonly string[]): string[] {
  return specifiers.flatMap((specifier) =>
    resolveFrom(base, specifier, "require") ?? []
  );
}

function readFile(url: string): File {
  const text = /\.[cm]?[jt]sx?$/.test(url) && textOfFile(url) || "";
  const names = pathsIn(text).map((path) =>
    `${path.slice(GLOBAL_OBJECT.includes(path[0]) ? 1 : 0).join(".")}.`
  );
  const code = text.replace(
    COMMENT_OR_STRING,
    (all, quote) => quote ? all : "",
  );
  const specifiers = [...code.matchAll(LOAD)].map(([, found]) => found);
  return { names: [...new Set(names)], loads: urlsOf(url, specifiers) };
}

function pathsIn(text: string): (readonly string[])[] {
  try {
    return survey(parseProgram(text, "module"), true).names
      .filter(({ scope, node }) => !resolve(scope, node.name)?.scope.repeats)
      .map((site) => referenceAt(site).path);
  } catch {
    // TypeScript and sloppy code are judged by their words.
    const words = text.replace(COMMENT_OR_STRING, " ").match(DOTTED_NAME);
    return words?.map((name) => name.split(".")) ?? [];
  }
}
