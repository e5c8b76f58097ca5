// Quick scans of a module's text, which spare most modules a parse. A scan only
// rules things out: where it cannot, the module's tree decides.
import { parse as lex } from "es-module-lexer";
import { isNamePart, nextWord } from "../../../_internal/syntax/names.ts";
import { nextTokenAt } from "../../../_internal/syntax/tokens.ts";

/** How far a scan looks back for the start of a line, or of a pattern. */
const LOOK_BACK = 2000;

const MAX_COMMENT_LINE = 300;

const DECLARES = /(?:^|[^\w$.])(?:var|let|const)[ \t]*$/;
/** An odd backtick that an operator follows, which is not how prose quotes a name. */
const TEMPLATE_END = /^[^`]*`\s*[,;)\]}+:]/;
/** Names that are not members, and are not called or looked into. */
const WORDS =
  /(?<![\w$\u0080-\uffff]|[^.]\.)[\w$\u0080-\uffff]+(?![\w$\u0080-\uffff.([])/g;

function offsetsOf(
  text: string,
  word: string,
  accepts: (at: number) => boolean,
  most = Infinity,
): number[] {
  const found = [];
  for (
    let at = nextWord(text, word);
    at >= 0 && found.length < most;
    at = nextWord(text, word, at + 1)
  ) if (accepts(at)) found.push(at);
  return found;
}

function followsDot(text: string, at: number): boolean {
  return text[at - 1] === "." && text[at - 2] !== ".";
}

/** Whether `at` is on a line that starts a comment, or on a line of a JSDoc. */
export function isOnCommentLine(text: string, at: number): boolean {
  let start = at;
  for (; start > 0 && text.charCodeAt(start - 1) !== 10; start--) {
    const char = text[start - 1];
    // A comment may have ended, or the line may be a template's and hold code.
    const mayBeCode = (char === "/" && text[start - 2] === "*") ||
      (char === "{" && text[start - 2] === "$");
    if (mayBeCode || at - start > MAX_COMMENT_LINE) return false;
  }
  while (text[start] === " " || text[start] === "\t") start++;
  if (text.startsWith("//", start)) {
    return !TEMPLATE_END.test(text.slice(start, at));
  }
  if (!text.startsWith("* ", start)) return false;
  // The star may as well be that of a product or a generator.
  const opening = text.lastIndexOf("/*", start);
  return opening >= 0 && /^\s?$/.test(text.charAt(opening - 1)) &&
    text.indexOf("*/", opening + 2) > start;
}

/** Whether the name at `at` is not plainly a member, a string or a comment. */
function isBare(text: string, at: number, name: string): boolean {
  const before = text[at - 1];
  const isQuoted = (before === '"' || before === "'") &&
    text[at + name.length] === before;
  return !isQuoted && !followsDot(text, at) && !isOnCommentLine(text, at);
}

/** The places where `name` may be a variable, of those that `fits`. */
export function bareOffsets(
  text: string,
  name: string,
  fits: (at: number) => boolean = () => true,
): number[] {
  return offsetsOf(text, name, (at) => fits(at) && isBare(text, at, name));
}

export function mayUse(text: string, name: string): boolean {
  return offsetsOf(text, name, (at) => isBare(text, at, name), 1).length > 0;
}

function followsKeyword(text: string, at: number): boolean {
  const before = text[at - 1];
  return before !== "\n" && DECLARES.test(text.slice(Math.max(0, at - 10), at));
}

/** Whether `var`, `let` or `const` stands before `name` somewhere. */
export function isDeclaredIn(text: string, name: string): boolean {
  return offsetsOf(text, name, (at) => followsKeyword(text, at), 1).length > 0;
}

/** Whether `name` is read from a variable that `isHolder` somewhere. */
export function mayBeMemberOf(
  text: string,
  name: string,
  isHolder: (name: string) => unknown,
): boolean {
  const isRead = (at: number) =>
    followsDot(text, at) &&
    Boolean(isHolder(text.slice(startOfName(text, at - 1), at - 1)));
  return offsetsOf(text, name, isRead, 1).length > 0;
}

function startOfName(text: string, end: number): number {
  while (isNamePart(text.charAt(end - 1))) end--;
  return end;
}

/** The code before `at`, with no comment at its end. */
function codeBefore(text: string, at: number): string {
  const before = text.slice(Math.max(0, at - 40), at);
  if (!/\*\/\s*$/.test(before)) return before;
  const start = text.lastIndexOf("/*", text.lastIndexOf("*/", at) - 1);
  return start < 0 ? before : `${codeBefore(text, start)} `;
}

/** Whether the name at `at` is only looked into, called or tested there, or is the key of a literal. */
function isPassive(text: string, at: number, name: string): boolean {
  const end = at + name.length;
  if (text[end] === "." && text[end + 1] !== ".") return true;
  const before = codeBefore(text, at), after = text.slice(end, end + 20);
  if (/^\s*(?:\??\.[^.]|\[)/.test(after)) return true;
  if (/^[ \t]*\(/.test(after)) return !/(?:function|\*)\s*$/.test(before);
  return /(?:^|[^\w$.])(?:new|typeof|instanceof|extends)[ \t]+$/.test(before) ||
    (/^[ \t]*:/.test(after) && /[{,]\s*$/.test(before));
}

/** The places where `name` may be declared, assigned, compared or passed on. */
export function activeOffsets(
  text: string,
  name: string,
  most?: number,
): number[] {
  const isActive = (at: number) =>
    text[at + name.length] !== "." && isBare(text, at, name) &&
    !isPassive(text, at, name);
  return offsetsOf(text, name, isActive, most);
}

/** Whether the name at `at` may be declared there: what stands before it on its line is no operator. */
export function mayDeclareAt(text: string, at: number): boolean {
  return !/(?:[=(?|&!]|return|case|["']\s*:)[ \t]*$/.test(codeBefore(text, at));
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

/** An operator that may assign a variable. A member's `=`, and a declaration's, are passed over. */
const OPERATOR =
  /=(?![=>])(?<![=!]=)(?<!(?:[^.]\.|(?:^|[^\w$.])(?:var|let|const)[ \t]+)[\w$]+[ \t]*=)|\+\+|--|for(?<![\w$]for)\s*(?:await\s*)?\(/g;
const LOOP_TARGET = /(?!\s*(?:var|let|const)\b)[^;)]*?\b(?:in|of)\b/y;
const OPERAND = /[\s(]*[\w$\u0080-\uffff]+/y;

/** The variables that a text may assign, apart from declaring them: maybe too many, and never too few. */
export function assignedNames(text: string): ReadonlySet<string> {
  const names = new Set<string>();
  const addWords = (start: number, end: number) => {
    if (isOnCommentLine(text, end)) return;
    for (const word of text.slice(Math.max(0, start), end).match(WORDS) ?? []) {
      names.add(word);
    }
  };

  /** Notes the target that ends before `end`. */
  function addTarget(end: number): void {
    for (;; end--) {
      const char = text[end - 1];
      if (char === "/" && text[end - 2] === "*") {
        end = Math.max(0, text.lastIndexOf("/*", end - 3)) + 1;
      } else if (char === "\n") {
        // The line before may end in a comment, which would hide the target.
        return addWords(end - 200, end);
      } else if (char !== " " && char !== "\t" && char !== ")") break;
    }
    if (text[end - 1] === "]" || text[end - 1] === "}") return addPattern(end);
    const start = startOfName(text, end);
    if (
      start === end || followsDot(text, start) || followsKeyword(text, start)
    ) return;
    const name = text.slice(start, end);
    if (!names.has(name) && !isOnCommentLine(text, start)) names.add(name);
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
    if (quotes % 2 === 1) return addWords(limit, end);
    const word = text.slice(startOfName(text, start), start);
    if (text.startsWith("${", start - 1)) return;
    const isMember = text[start] === "[" &&
      (text[start - 1] === "]" ||
        (word !== "" && !/^(return|else|do|yield|case|throw)$/.test(word)));
    if (!isMember && !followsKeyword(text, start)) addWords(start, end);
  }

  const addMatch = (pattern: RegExp, at: number) => {
    pattern.lastIndex = at;
    if (pattern.test(text)) addWords(at, pattern.lastIndex);
  };
  for (OPERATOR.lastIndex = 0; OPERATOR.test(text);) {
    const end = OPERATOR.lastIndex, last = text[end - 1];
    if (last === "(") addMatch(LOOP_TARGET, end);
    else if (last !== "=") {
      if (text[end] === last) continue; // A rule in a comment.
      if (!/\n\s*$/.test(text.slice(Math.max(0, end - 40), end - 2))) {
        addTarget(end - 2);
      }
      addMatch(OPERAND, end);
    } else {
      let start = end - 1;
      while ("+-*/%&|^<>?".includes(text[start - 1])) start--;
      const operator = text.slice(start, end - 1);
      if (operator.startsWith("*/")) addTarget(start + 2);
      else if (operator !== "<" && operator !== ">") addTarget(start);
    }
  }
  return names;
}

const THIS_AT_END = /this(?!\s*[.[])[^{}]{0,200}\}\s*(?:\)\s*)?\(\s*\)/y;
const THIS_AT_START = /[(!]\s*function\s*\([^()]*\)\s*\{[^{}]*$/;

/** Whether `this` may stand in a function that is called on the spot, at its start or its end. */
export function mayTakeGlobalThis(text: string): boolean {
  const mayBe = (at: number) => {
    // A member of it counts only in a wrapper around the whole text.
    if (text[at + "this".length] === "." && at > 400) return false;
    THIS_AT_END.lastIndex = at;
    if (THIS_AT_END.test(text)) return true;
    const start = text.lastIndexOf("{", at) + 1;
    return at - start < 200 && !text.slice(start, at).includes("}") &&
      THIS_AT_START.test(text.slice(Math.max(0, start - 100), start)) &&
      /\}\s*\)\s*\(|\}\s*\(/.test(text);
  };
  return offsetsOf(text, "this", mayBe, 1).length > 0;
}

const DIRECTIVE = /(["'])([^"'\n]*)\1(?=[ \t]*(?:[;\r\n]|\/[/*]|$))/y;

/** The comments, directives and empty statements that a text starts with. */
export function prologueOf(text: string): { end: number; isStrict: boolean } {
  let end = nextTokenAt(text, 0), isStrict = false;
  for (;; end = nextTokenAt(text, end)) {
    DIRECTIVE.lastIndex = end;
    const [directive, , words] = DIRECTIVE.exec(text) ?? [];
    if (!directive && text[end] !== ";") return { end, isStrict };
    isStrict ||= words === "use strict";
    end += directive?.length ?? 1;
  }
}
