// Finds the keys that a module uses which a function loads when it is called.
// No value leads to that module, and it may not have run yet, so files are read.
import { textOfFile } from "../../../_internal/inspector/script_files.ts";
import { Recent } from "../../../_internal/recent.ts";
import { resolveFrom } from "../../../_internal/resolution.ts";
import { isRelative } from "../../../_internal/specifiers.ts";
import { parseProgram } from "../../../_internal/syntax/parse.ts";
import { referenceAt } from "../../../_internal/syntax/references.ts";
import { resolve, survey } from "../../../_internal/syntax/scopes.ts";
import { roughTokensOf } from "../../../_internal/syntax/tokens.ts";
import { literalText, type Node } from "../../../_internal/syntax/tree.ts";
import { LOADERS } from "../../../_internal/toolchains/compilers.ts";
import type { Draft } from "../bind/draft.ts";
import { urlOf } from "../bind/meta.ts";
import { GLOBAL_OBJECT } from "../../_keys/standard_globals.ts";
import { unchangedLoads } from "../emit/imports.ts";

/** The most files that are read for one specifier, nearest first. */
const MAX_FILES = 100;
const KEPT_FILES = 500;

const CODE_EXTENSIONS = ["js", "mjs", "cjs", "jsx", "ts", "mts", "cts", "tsx"];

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
    const urls = new Set(urlsOf(urlOf(draft), specifier));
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

/** A package may have one file for `import` and another for `require`, and both count. */
function urlsOf(base: string, specifier: string): string[] {
  const required = resolveFrom(base, specifier, "require");
  const imported = required && isRelative(specifier)
    ? undefined
    : resolveFrom(base, specifier, "import");
  return [required, imported].filter((url) => url !== undefined);
}

function readFile(url: string): File {
  const isCode = CODE_EXTENSIONS.some((end) => url.endsWith(`.${end}`));
  const text = isCode && textOfFile(url) || "";
  const { paths, specifiers } = readTree(text) ?? readTokens(text);
  const names = paths.map((path) =>
    `${path.slice(GLOBAL_OBJECT.includes(path[0]) ? 1 : 0).join(".")}.`
  );
  const loads = specifiers.flatMap((specifier) => urlsOf(url, specifier));
  return { names: [...new Set(names)], loads };
}

interface Mentions {
  readonly paths: (readonly string[])[];
  readonly specifiers: string[];
}

function readTree(text: string): Mentions | undefined {
  let program, found;
  try {
    program = parseProgram(text, "module");
    found = survey(program, true);
  } catch {
    return;
  }
  const references = found.names
    .filter(({ scope, node }) => !resolve(scope, node.name)?.scope.repeats)
    .map(referenceAt);
  const loads = [
    ...program.body as Node[],
    ...found.specials.map(({ node }) => node),
  ];
  const specifiers = [
    ...loads.map((node) =>
      "source" in node && node.source ? literalText(node.source) : undefined
    ),
    ...references.filter(({ path }) =>
      path.length === 1 && LOADERS.includes(path[0])
    )
      .map(({ argument }) => argument),
  ].filter((specifier) => specifier !== undefined);
  return { paths: references.map(({ path }) => path), specifiers };
}

/** TypeScript and sloppy code are judged by their tokens. */
function readTokens(text: string): Mentions {
  const tokens = [...roughTokensOf(text)];
  const textAt = (i: number) => tokens[i]?.text;
  const found: Mentions = { paths: [], specifiers: [] };
  tokens.forEach(({ text, isString, isWord }, i) => {
    const before = textAt(textAt(i - 1) === "(" ? i - 2 : i - 1);
    if (isString && ["from", "import", "require"].includes(before)) {
      found.specifiers.push(text);
    }
    if (!isWord || textAt(i - 1) === ".") return;
    const path = [text];
    for (; textAt(i + 1) === "." && tokens[i + 2]?.isWord; i += 2) {
      path.push(textAt(i + 2));
    }
    // Before a colon it is a property or a parameter, and no use.
    const isDeclared = path.length === 1 &&
      textAt(textAt(i + 1) === "?" ? i + 2 : i + 1) === ":";
    if (!isDeclared) found.paths.push(path);
  });
  return found;
}
