// Which text is a name. A pattern with a Unicode property takes a millisecond to
// read, even in a function that never runs, so those are made on first need.

const KEYWORDS =
  `break case catch class const continue debugger default delete do
else enum export extends false finally for function if import in instanceof new null
return super switch this throw true try typeof var void while with`;

let keywords: Set<string> | undefined;
let start: RegExp | undefined;
let part: RegExp | undefined;

function isAsciiStart(char: string): boolean {
  return (char >= "a" && char <= "z") || (char >= "A" && char <= "Z") ||
    char === "$" || char === "_";
}

function isNameStart(char: string): boolean {
  return char < "\x80"
    ? isAsciiStart(char)
    : (start ??= new RegExp("\\p{ID_Start}", "u")).test(char);
}

/** Whether the code point `char` may stand in a name, after its first. */
export function isNamePart(char: string): boolean {
  return char < "\x80"
    ? isAsciiStart(char) || (char >= "0" && char <= "9")
    : (part ??= new RegExp("[\\p{ID_Continue}\\u200c\\u200d]", "u")).test(char);
}

/** The characters of a name or a number that `text` has at `from`. */
export function wordAt(text: string, from: number): string {
  let end = from;
  for (const char of text.slice(from)) {
    if (!isNamePart(char)) break;
    end += char.length;
  }
  return text.slice(from, end);
}

/** Whether `text` can name a variable, and so is safe to put in code. */
export function isName(text: string): boolean {
  const [first] = text;
  return first !== undefined && isNameStart(first) &&
    wordAt(text, 0) === text &&
    !(keywords ??= new Set(KEYWORDS.split(/\s/))).has(text);
}

/** Whether a member's key can follow a dot in a dotted key, as `content-type` can. */
export function isSegment(key: string): boolean {
  for (const char of key) if (char !== "-" && !isNamePart(char)) return false;
  return key !== "";
}

export function isDottedName(text: string): boolean {
  const [name, ...members] = text.split(".");
  return isName(name) && members.every(isSegment);
}

/** Where `word` next stands as a whole word, from `from` on; or -1. */
export function nextWord(text: string, word: string, from = 0): number {
  let at = text.indexOf(word, from);
  while (
    at >= 0 &&
    (isNamePart(text.charAt(at - 1)) ||
      isNamePart(text.charAt(at + word.length)))
  ) at = text.indexOf(word, at + 1);
  return at;
}

/** Whether the text has `word` as a whole word, if only in a comment. */
export function mentions(text: string, word: string): boolean {
  return word !== "" && nextWord(text, word) >= 0;
}
