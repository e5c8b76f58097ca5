// Asks the engine which words of a function's source are outer variables. A
// parser cannot be loaded on demand both synchronously and in every bundle, and
// V8 has one already: a closure keeps exactly the variables that it refers to.
import type { AnyFunction } from "../../_internal/function_text.ts";
import { builtin } from "../../_internal/host.ts";
import { readPlace } from "../../_internal/inspector/closures.ts";

/** A word of a source, which may be a variable, or part of a string or comment. */
export interface Word {
  readonly name: string;
  readonly start: number;
}

/**
 * Outside strings and comments, `[^\s -~]` can only be a letter of a name.
 * Unicode's own classes take milliseconds to compile.
 */
const WORD = /(?<![\w$#\\]|[^\s -~]|(?<!\.)\.)(?!\d)(?:[\w$]|[^\s -~])+/g;

/** What is valid only where the function was written, or would keep every variable. */
const CONTEXTUAL =
  /#(?=[A-Za-z$_]|[^\s -~])|\b(?:s(?=uper\b)|e(?=val\b)|i(?=mport\.meta\b)|n(?=ew\.target\b))/g;

const OWN_NAME =
  /^(?:(?:async\s+)?function\b[\s*]*|class\s+(?!extends\b))((?:[\w$]|[^\s -~])+)/;

const EXPRESSION = ["(", "\n)"];
const METHOD = ["({", "\n})"];
/** A guess at which of the two a source is. It only spares a failed compilation. */
const METHOD_START = /^(?!function\b|class\b)(async |[gs]et )?[#*]?[\w$]+\(/;

/** `source` with the letters that a compiler escaped, as in `\u03C0`, written out. */
export function unescaped(source: string): string {
  return source.replace(/\\u([\da-f]{4})/gi, (escape, hex) => {
    const letter = String.fromCharCode(parseInt(hex, 16));
    return letter > "~" && /\p{ID_Continue}/u.test(letter) ? letter : escape;
  });
}

/** The name after `function` or `class`. */
export function ownNameOf(source: string): Word | undefined {
  const [head, name] = OWN_NAME.exec(source) ?? [];
  return head ? { name, start: head.length - name.length } : undefined;
}

export function wordsOf(source: string): Word[] {
  return Array.from(
    source.matchAll(WORD),
    ({ 0: name, index: start }) => ({ name, start }),
  );
}

/** Compiles variants of one source. None of it is ever run. */
export class Probe {
  readonly #text: string;
  readonly #onCompile: (length: number) => void;
  #forms: string[][];

  constructor(source: string, onCompile: (length: number) => void) {
    // Each replacement keeps the length, so words stay where they are.
    // Without its own name, the function refers to itself as to any other.
    this.#text = source.replace(/(?<=\w)#/g, " ").replace(CONTEXTUAL, "$$")
      .replace(
        OWN_NAME,
        (head, name) => head.slice(0, -name.length).padEnd(head.length),
      );
    this.#forms = METHOD_START.test(source)
      ? [METHOD, EXPRESSION]
      : [EXPRESSION, METHOD];
    this.#onCompile = onCompile;
  }

  /** Those of `names` that the source refers to and does not declare, if it compiles. */
  free(
    names: Iterable<string>,
    renamed: readonly Word[] = [],
    rename: (word: Word) => string = aliasOf,
  ): Set<string> | undefined {
    let text = "";
    let end = 0;
    for (const word of renamed) {
      text += this.#text.slice(end, word.start) + rename(word);
      end = word.start + word.name.length;
    }
    text += this.#text.slice(end);
    for (const form of this.#forms) {
      this.#onCompile(text.length);
      const closure = closureAround(form[0] + text + form[1], [...names]);
      if (!closure) continue;
      this.#forms = [form];
      const kept = readPlace(closure)?.scopes[0]?.object ?? {};
      return new Set([...names].filter((name) => Object.hasOwn(kept, name)));
    }
  }

  /** Those of `words` that refer to a variable, whether an inner or an outer one. */
  references(words: readonly Word[]): Word[] {
    const found = this.referencesAtOnce(words);
    if (found) return found;
    // A variable can always be renamed; a label or a pattern's flag cannot.
    if (words.length === 1) return [];
    const half = words.length >> 1;
    return [words.slice(0, half), words.slice(half)]
      .flatMap((part) => this.references(part));
  }

  /** As `references`, if one compilation can tell. */
  referencesAtOnce(words: readonly Word[]): Word[] | undefined {
    if (words.length === 0) return [];
    const free = this.free(words.map(aliasOf), words);
    return free && words.filter((word) => free.has(aliasOf(word)));
  }
}

/** It starts and ends as the word does, which keeps `[a-z]` in a pattern valid. */
function aliasOf({ name, start }: Word): string {
  return `${name}$${start}$${name}`;
}

function closureAround(
  expression: string,
  names: string[],
): AnyFunction | undefined {
  const body = `var ${["$", ...names]}; return () => ${expression}`;
  try {
    return builtin("node:vm").compileFunction(body)();
  } catch {
    return undefined;
  }
}
