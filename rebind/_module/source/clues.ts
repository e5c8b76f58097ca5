// Quick scans of a module's text, which spare most modules a parse. A scan only
// rules things out: where it cannot, the module's tree decides.
import { parse as lex } from "es-module-lexer";
import { GAP } from "../../../_internal/syntax/tokens.ts";

/** How far a scan looks back for the start of a line, or of a pattern. */
const LOOK_BACK = 2000;

const DECLARES = /(?:^|[^\w$.])(?:var|let|const)[ \t]*$/;
const WORDS = /[\w$\u0080-\uffff]+/g;

function isNamePart(code: number): boolean {
  return (code >= 97 && code <= 122) || (code >= 65 && code <= 90) ||
    (code >= 48 && code <= 57) || code === 95 || code === 36 ||
    (code > 0xa0 && code !== 0xfeff);
}

function* offsetsOf(text: string, word: string): Generator<number> {
  for (let at = text.indexOf(word); at >= 0; at = text.indexOf(word, at + 1)) {
    if (
      !isNamePart(text.charCodeAt(at - 1)) &&
      !isNamePart(text.charCodeAt(at + word.length))
    ) yield at;
  }
}

/** Whether the text has `word` as a whole word, if only in a comment. */
export function mentions(text: string, word: string): boolean {
  return !offsetsOf(text, word).next().done;
}

function followsDot(text: string, at: number): boolean {
  return text[at - 1] === "." && text[at - 2] !== ".";
}

function isOnCommentLine(text: string, at: number): boolean {
  const before = text.slice(Math.max(0, at - 200), at);
  const start = before.lastIndexOf("\n");
  if (start < 0 && at > 200) return false;
  const line = before.slice(start + 1).trimStart();
  return (line.startsWith("//") || line.startsWith("* ")) &&
    !line.includes("*/");
}

/** The places where `name` may be a variable, and is not plainly a member, a string or a comment. */
export function* bareOffsets(text: string, name: string): Generator<number> {
  for (const at of offsetsOf(text, name)) {
    const before = text[at - 1];
    const isQuoted = (before === '"' || before === "'") &&
      text[at + name.length] === before;
    if (!isQuoted && !followsDot(text, at) && !isOnCommentLine(text, at)) {
      yield at;
    }
  }
}

export function mayUse(text: string, name: string): boolean {
  return !bareOffsets(text, name).next().done;
}

/** Whether `var`, `let` or `const` stands before `name` somewhere. */
export function isDeclaredIn(text: string, name: string): boolean {
  for (const at of offsetsOf(text, name)) {
    if (DECLARES.test(text.slice(Math.max(0, at - 10), at))) return true;
  }
  return false;
}

/** Whether the name at `at` is only looked into, called or tested there, or is the key of a literal. */
function isPassive(text: string, at: number, name: string): boolean {
  const before = text.slice(Math.max(0, at - 40), at);
  const after = text.slice(at + name.length, at + name.length + 20);
  if (/^\s*(?:\??\.[^.]|\[)/.test(after)) return true;
  if (/^[ \t]*\(/.test(after)) return !/(?:function|[*/])\s*$/.test(before);
  return /(?:^|[^\w$.])(?:new|typeof|instanceof)[ \t]+$/.test(before) ||
    (/^[ \t]*:/.test(after) && /[{,]\s*$/.test(before));
}

/** The places where `name` may be declared, assigned, compared or passed on. */
export function activeOffsets(text: string, name: string): number[] {
  return [...bareOffsets(text, name)].filter((at) =>
    !isPassive(text, at, name)
  );
}

/**
 * The offsets at which `word` is code, and not part of a string or a comment.
 * The lexer reports `import.meta` only in code, so that is put in each place.
 */
export function inCode(
  text: string,
  offsets: readonly number[],
  word: string,
): readonly number[] {
  if (offsets.length === 0) return offsets;
  const MARK = " import.meta ";
  let marked = "", from = 0;
  for (const at of offsets) {
    marked += text.slice(from, at) + MARK;
    from = at + word.length;
  }
  try {
    const [found] = lex(marked + text.slice(from));
    const starts = new Set(found.map(({ importStart }) => importStart));
    const growth = MARK.length - word.length;
    return offsets.filter((at, i) => starts.has(at + i * growth + 1));
  } catch {
    return offsets;
  }
}

/** What a text may assign. Both sets may hold too much, and never too little. */
export interface Assignments {
  /** Variables, apart from their `var`, `let` or `const`. */
  readonly names: ReadonlySet<string>;
  /** The `a` of `a.b = …` and `a.b.c = …`. */
  readonly holders: ReadonlySet<string>;
}

const OPERATOR = /(?<![=!])=(?![=>])|\+\+|--|\bfor\s*(?:await\s*)?\(/g;
const LOOP_TARGET = /(?!\s*(?:var|let|const)\b)([^;)]*?)\b(?:in|of)\b/y;
const OPERAND = /[\s(]*([\w$\u0080-\uffff]+)/y;

export function assignmentsIn(text: string): Assignments {
  const names = new Set<string>(), holders = new Set<string>();
  const addWords = (code: string) => {
    for (const word of code.match(WORDS) ?? []) names.add(word);
  };
  const startOfName = (end: number) => {
    while (isNamePart(text.charCodeAt(end - 1))) end--;
    return end;
  };
  const isDeclared = (at: number) =>
    DECLARES.test(text.slice(Math.max(0, at - 10), at));

  /** Notes the target that ends before `end`. */
  function addTarget(end: number): void {
    for (;; end--) {
      const char = text[end - 1];
      if (char === "/" && text[end - 2] === "*") {
        end = Math.max(0, text.lastIndexOf("/*", end - 3)) + 1;
      } else if (char === "\n") {
        // The line before may end in a comment, which would hide the target.
        return addWords(text.slice(Math.max(0, end - 200), end));
      } else if (char !== " " && char !== "\t" && char !== ")") break;
    }
    if (text[end - 1] === "]" || text[end - 1] === "}") return addPattern(end);
    let start = startOfName(end);
    if (start === end) return;
    if (!followsDot(text, start)) {
      if (!isDeclared(start)) names.add(text.slice(start, end));
      return;
    }
    while (text[start - 1] === ".") start = startOfName(end = start - 1);
    if (!text.startsWith("this.", start)) holders.add(text.slice(start, end));
  }

  function addPattern(end: number): void {
    const limit = Math.max(0, end - LOOK_BACK);
    let start = end, depth = 0, quotes = 0;
    do {
      const char = text[--start];
      if (char === "]" || char === "}") depth++;
      else if (char === "[" || char === "{") depth--;
      else if (char === '"' || char === "'" || char === "`") quotes++;
    } while (depth > 0 && start > limit);
    // A bracket in a string has misled the count.
    if (quotes % 2 === 1) return addWords(text.slice(limit, end));
    const word = text.slice(startOfName(start), start);
    const isMember = text[start] === "[" &&
      (text[start - 1] === "]" ||
        (word !== "" && !/^(return|else|do|yield|case|throw)$/.test(word)));
    if (!isMember && !isDeclared(start)) addWords(text.slice(start, end));
  }

  const after = (pattern: RegExp, at: number) => {
    pattern.lastIndex = at;
    return pattern.exec(text)?.[1] ?? "";
  };
  for (OPERATOR.lastIndex = 0; OPERATOR.test(text);) {
    const end = OPERATOR.lastIndex, last = text[end - 1];
    if (last === "(") addWords(after(LOOP_TARGET, end));
    else if (last !== "=") {
      if (text[end] === last) continue; // A rule in a comment.
      if (!/\n\s*$/.test(text.slice(Math.max(0, end - 40), end - 2))) {
        addTarget(end - 2);
      }
      addWords(after(OPERAND, end));
    } else {
      let start = end - 1;
      while ("+-*/%&|^<>?".includes(text[start - 1])) start--;
      const operator = text.slice(start, end - 1);
      if (operator.startsWith("*/")) addTarget(start + 2);
      else if (operator !== "<" && operator !== ">") addTarget(start);
    }
  }
  return { names, holders };
}

/** Whether `this` may stand in a function that is called on the spot, at its start or its end. */
export function mayTakeGlobalThis(text: string): boolean {
  for (const at of offsetsOf(text, "this")) {
    const after = text.slice(at + 4, at + 200);
    if (/^\s*[.[]/.test(after) && at > 400) continue;
    if (
      /^[^{}]*\}\s*\)?\s*\(/.test(after) ||
      /[(!]\s*function\s*[\w$]*\s*\([^()]*\)\s*\{[^{}]*$/.test(
        text.slice(Math.max(0, at - 200), at),
      )
    ) return true;
  }
  return false;
}

const SKIPPED = new RegExp(GAP, "y");
const DIRECTIVE = /(["'])([^"'\n]*)\1(?=[ \t]*(?:[;\r\n]|\/[/*]|$))/y;

/** Where the white space and the comments at `at` end. */
export function afterGap(text: string, at: number): number {
  SKIPPED.lastIndex = at;
  SKIPPED.test(text);
  return SKIPPED.lastIndex;
}

/** The comments, directives and empty statements that a text starts with. */
export function prologueOf(text: string): { end: number; isStrict: boolean } {
  let end = afterGap(text, 0), isStrict = false;
  for (;; end = afterGap(text, end)) {
    DIRECTIVE.lastIndex = end;
    const [directive, , words] = DIRECTIVE.exec(text) ?? [];
    if (!directive && text[end] !== ";") return { end, isStrict };
    isStrict ||= words === "use strict";
    end += directive?.length ?? 1;
  }
}
