// The `edits` option: finds each piece of code exactly once, and replaces it.
import { quote, Refusal } from "../../_internal/errors.ts";
import { entryOf } from "../../_internal/objects.ts";
import {
  check,
  checkOptions,
  RECORD,
  STRING,
  typed,
} from "../../_internal/options.ts";
import type { Mode } from "../../_internal/syntax/parse.ts";
import type { Reference } from "../../_internal/syntax/references.ts";
import {
  insertion,
  lineStartsOf,
  ordered,
  overwrite,
  type Splice,
} from "../../_internal/syntax/splices.ts";
import {
  isBlank,
  namesIn,
  search,
} from "../../_internal/syntax/token_search.ts";
import { type Token, tokensOf } from "../../_internal/syntax/tokens.ts";
import { contains, type Span } from "../../_internal/syntax/tree.ts";
import {
  type Uncounted,
  withoutCounterTokens,
} from "../../_internal/toolchains/coverage_counters.ts";
import type { SourceEdit } from "../types.ts";

const CODE = typed("string", "some code", (code: string) => !isBlank(code));
const FILE = typed("string", "the end of a path", (path) => path !== "");

/** The most places that an error lists. */
const MAX_PLACES = 10;

/** A copy of the edits, which later changes to the caller's objects do not reach. */
export function checkEdits(edits: readonly SourceEdit[] = []): SourceEdit[] {
  return Array.from(edits, (edit, index) => {
    check(`edits[${index}] is`, edit, RECORD);
    check(`edits[${index}].find is`, edit.find, CODE);
    check(`edits[${index}].replace is`, edit.replace, STRING);
    return { ...checkOptions(edit, { find: CODE, replace: STRING, in: FILE }) };
  });
}

/** Code that edits are looked for in. */
export interface Searched {
  /** How messages name it. */
  readonly label: string;
  readonly text: string;
  readonly mode: Mode;
  /** The part of the text that counts, if not all of it. */
  readonly span?: Span;
  /** The imports that a compiler has turned into other code, with their names. */
  imports?(): readonly Token[];
  /** Whether it is in the file that an edit's `in` names. */
  isIn(file: string): boolean;
}

/** Applies edits to the pieces of code that it is shown, and counts the matches. */
export class Editor {
  readonly #edits: readonly SourceEdit[];
  readonly #seen = new Map<unknown, Searched>();
  readonly #places = new Map<SourceEdit, Map<unknown, string[]>>();
  #failure: Refusal | undefined;

  constructor(edits: readonly SourceEdit[]) {
    this.#edits = edits;
  }

  /** Whether every edit has matched somewhere. */
  get isMatched(): boolean {
    return this.#edits.every((edit) => this.#places.has(edit));
  }

  /** The changes to `code`. Showing one `id` again does not count twice. */
  splicesFor(id: unknown, code: Searched): Splice[] {
    if (this.#edits.length === 0) return [];
    this.#seen.set(id, code);
    const splices: Splice[] = [];
    let parts: Uncounted | undefined;
    for (const edit of this.#edits) {
      if (!appliesTo(edit, code)) continue;
      const absent = namesIn(edit.find).filter((name) =>
        !code.text.includes(name)
      );
      if (
        !absent.every((name) =>
          code.imports?.().some(({ written }) => written === name)
        )
      ) continue;
      const { matches } = search(
        code.text,
        (parts ??= tokensIn(code)).tokens,
        edit.find,
      );
      if (matches.length === 0) continue;
      entryOf(this.#places, edit, () => new Map())
        .set(id, matches.map((span) => placeOf(code, span)));
      const [span, another] = matches;
      if (another) continue;
      if (splices.some((s) => s.start < span.end && span.start < s.end)) {
        throw new Refusal(
          `the edit of ${quote(edit.find)} overlaps another in ${code.label}`,
          "Make one edit of the two.",
        );
      }
      splices.push(...replacing(code, parts, span, edit.replace));
    }
    return ordered(splices);
  }

  /** Keeps the error of an edit until it is known that this was its only match. */
  broke(refusal: Refusal): void {
    this.#failure ??= refusal;
  }

  /** Throws for an edit that has matched twice, or has left bad syntax. */
  checkUnique(): void {
    for (const [{ find }, byCode] of this.#places) {
      const places = [...byCode.values()].flat();
      if (places.length < 2) continue;
      throw new Refusal(
        `the edit of ${quote(find)} matches ${places.length} places: ${
          places.slice(0, MAX_PLACES).join("; ")
        }`,
        'Give more of the code around it, or name its file with "in".',
      );
    }
    if (this.#failure) throw this.#failure;
  }

  checkMatched(): void {
    const edit = this.#edits.find((edit) => !this.#places.has(edit));
    if (!edit) return;
    const candidates = [...this.#seen.values()].filter((code) =>
      appliesTo(edit, code)
    );
    if (candidates.length === 0) {
      throw new Refusal(
        `the edit of ${quote(edit.find)} is for ${
          quote(edit.in!)
        }, and no module's path ends so`,
        'Correct "in", or leave it out.',
      );
    }
    const isInToken = candidates.some(({ text }) => text.includes(edit.find));
    let best: [Searched, Span & { score: number }] | undefined;
    for (const code of candidates) {
      const { nearest } = search(code.text, tokensIn(code).tokens, edit.find);
      if (nearest && nearest.score > (best?.[1].score ?? 0)) {
        best = [code, nearest];
      }
    }
    throw new Refusal(
      `the edit of ${quote(edit.find)} matches nothing in ${
        candidates.length > 1 ? "the code that it reaches" : candidates[0].label
      }`,
      (best ? `The nearest is ${placeOf(...best)}. ` : "") +
        (isInToken
          ? "That text is only inside a string, a comment or a longer name. Give whole tokens."
          : "Give the code as it runs: a compiler drops types, and may rewrite more."),
    );
  }
}

/** A compiled use of the import `written`, with any `(0, …)` around it. */
export function importToken(
  text: string,
  { spans, path, wrapped }: Reference,
  length: number,
  written: string,
): Token {
  const { start, end } = spans[length - 1];
  return wrapped && path.length === length
    ? {
      start: text.lastIndexOf("(", start),
      end: text.indexOf(")", end) + 1,
      written,
    }
    : { start, end, written };
}

/** Makes a name that an edit has brought in read the import at `path`. */
export function importSplice(
  text: string,
  { spans, shorthand }: Reference,
  [carrier, member]: readonly string[],
): Splice {
  const access = member === undefined
    ? carrier
    : `${carrier}[${JSON.stringify(member)}]`;
  return overwrite(
    text,
    spans[0],
    shorthand ? `${shorthand}:${access}` : access,
  );
}

function appliesTo(edit: SourceEdit, code: Searched): boolean {
  return edit.in === undefined || code.isIn(edit.in);
}

function tokensIn({ text, mode, span, imports }: Searched): Uncounted {
  const tokens = tokensOf(text, mode).filter((token) =>
    !span || contains(span, token)
  );
  const { tokens: kept, brackets } = withoutCounterTokens(text, tokens);
  const byStart = new Map(imports?.().map((token) => [token.start, token]));
  let reached = 0;
  const merged = kept.flatMap((token) => {
    const whole = token.start >= reached
      ? byStart.get(token.start) ?? token
      : undefined;
    reached = whole?.end ?? reached;
    return whole ?? [];
  });
  return { tokens: merged, brackets };
}

function placeOf({ label, text }: Searched, { start, end }: Span): string {
  const line = lineStartsOf(text.slice(0, start)).length;
  const rest = /.{0,40}/.exec(text.slice(end, end + 40))![0];
  const code = (text.slice(start, end) + rest).replace(/\s+/g, " ");
  return `${quote(code.trim())} in ${label}, line ${line}`;
}

/** Line breaks that the new code lacks go after its line, so later lines stay put. */
function replacing(
  searched: Searched,
  { tokens, brackets }: Uncounted,
  span: Span,
  code: string,
): Splice[] {
  const { text } = searched;
  // The spaces keep it from joining its neighbours, and a comment from hiding them.
  const padded = ` ${code}${endsInComment(searched, span, code) ? "\n" : " "}`;
  const lost = lineStartsOf(text.slice(span.start, span.end)).length -
    lineStartsOf(padded).length;
  const lineEnd = lost > 0 &&
    tokens.find(({ end }, i) =>
      end >= span.end && /[\r\n]/.test(text.slice(end, tokens[i + 1]?.start))
    );
  return [
    { ...span, text: padded },
    // A counter's bracket that the match has cut in two goes as a whole.
    ...brackets.filter((ends) => ends.some((end) => contains(span, end))).flat()
      .map((end) => overwrite(text, end, "")),
    ...lineEnd ? [insertion(lineEnd.end, "\n".repeat(lost))] : [],
  ];
}

/** Whether `code` ends in a line comment, once it stands in place of `span`. */
function endsInComment(
  { text, mode }: Searched,
  span: Span,
  code: string,
): boolean {
  if (!code.slice(code.lastIndexOf("\n") + 1).includes("//")) return false;
  const head = `${text.slice(0, span.start)} ${code}`;
  try {
    const last = tokensOf(`${head}\n${text.slice(span.end)}`, mode)
      .findLast(({ start }) => start < head.length);
    return head.slice(last?.end).includes("//");
  } catch {
    return true; // A line break too many only moves the later lines.
  }
}
