// What a function does with each outer variable, and with `this`.
import { isArrow } from "../_calls/function_traits.ts";
import { ownNameOf, Probe, type Word, wordsOf } from "./engine_probe.ts";

/**
 * `"count"` is `x++` or `x += 1`, `"index"` is `x[key]`, `"insert"` is
 * `x[key] = value`, and `"extend"` is `x = [...x, value]`. Whatever is not
 * recognised is a `"read"`, which can cost a miss but never a wrong hit.
 */
export type Use =
  | "read"
  | "call"
  | "index"
  | "assign"
  | "count"
  | "insert"
  | "extend";

export interface Mention {
  /** `["config", "db", "host"]` for `config.db.host`. It may start with `"this"`. */
  readonly path: readonly string[];
  readonly use: Use;
  /** For `x = value`, and also for `x ??= value` and `x ||= value`, which read it. */
  readonly isAssigned: boolean;
}

/** A dot and a name, perhaps with comments around the dot. */
const MEMBER =
  /(?:\s|\/\*(?:(?!\*\/)[^])*\*\/|\/\/.*\n)*\??\.(?:\s|\/\*(?:(?!\*\/)[^])*\*\/|\/\/.*\n)*(#?(?!\d)(?:[\w$]|[^\s -~])+)/y;
/** A counter of istanbul's. */
const COVERAGE = /^cov_\w+\(\)\.[sfb](\[\d+\])+\+\+/;
/** A call that loads one of the program's files, in source or after compiling. */
const LOAD =
  /(?<![.\w$])(import|_*require|__vite_ssr_dynamic_import__)\(\s*["'`](\.{0,2}\/[^"'`]*)/g;
const WRITES: readonly Use[] = ["assign", "count", "insert", "extend"];

/** How far after a variable its use is looked for, in characters. */
const LOOKAHEAD = 200;

export function isClass(source: string): boolean {
  return /^class\b(?!\s*\()/.test(source);
}

/**
 * The mentions of `this`, `super`, `eval` and the outer variables `names`, in
 * the order of the source, or `undefined` if that does not compile.
 */
export function mentionsIn(
  source: string,
  names: ReadonlySet<string>,
  onCompile: (length: number) => void,
): Mention[] | undefined {
  const probe = new Probe(source, onCompile);
  const ownName = ownNameOf(source);
  const all = wordsOf(source).filter(({ start }) => start !== ownName?.start);
  const special = ["super", "eval"];
  if (usesThis(source, probe, all)) special.push("this");
  const words = all
    .filter(({ name }) => names.has(name) || special.includes(name));
  const references = outerReferences(probe, words, names);
  if (!references) return undefined;
  const mayBeDeclared = namesOfOthers(words, references);

  const mentions = new Map<string, Mention>();
  for (const word of references) {
    if (COVERAGE.test(source.slice(word.start, word.start + LOOKAHEAD))) {
      continue;
    }
    const mention = mentionAt(source, word);
    const id = `${mention.use} ${mention.path}`;
    if (mentions.has(id)) {
      if (mention.isAssigned) mentions.set(id, mention);
      continue;
    }
    // A write to an inner variable of the same name must not hide the outer one.
    if (
      mayWrite(mention) && names.has(word.name) && mayBeDeclared.has(word.name)
    ) {
      const others = references.filter((other) => other !== word);
      if (!probe.free([word.name], others)?.size) continue;
    }
    mentions.set(id, mention);
  }
  return [...mentions.values()];
}

/** Those of `words` that refer to a variable, less any of `names` that only an inner one has. */
function outerReferences(
  probe: Probe,
  words: Word[],
  names: ReadonlySet<string>,
): Word[] | undefined {
  const references = probe.referencesAtOnce(words);
  // A name that is only ever referred to is declared outside, so it needs no
  // second compilation. Only `arguments` is declared without a word.
  const others = namesOfOthers(words, references ?? []).add("arguments");
  const doubtful = [...names].filter((name) => others.has(name));
  const free = doubtful.length > 0 ? probe.free(doubtful) : new Set();
  if (!free) return undefined;
  const inner = new Set(doubtful.filter((name) => !free.has(name)));
  const isOuter = ({ name }: Word) => !inner.has(name);
  return references?.filter(isOuter) ?? probe.references(words.filter(isOuter));
}

/** The names of those `words` that are not among `references`. */
function namesOfOthers(words: Word[], references: Word[]): Set<string> {
  const known = new Set(references);
  return new Set(
    words.filter((word) => !known.has(word)).map(({ name }) => name),
  );
}

/** The first of the program's files that `source` loads. Comments and strings load none. */
export function fileLoadedBy(
  source: string,
  onCompile: (length: number) => void,
): string | undefined {
  const files = new Map<Word, string>();
  for (const { 1: name, 2: file, index } of source.matchAll(LOAD)) {
    files.set({ name, start: index }, file);
  }
  if (files.size === 0) return undefined;
  return files.get(
    new Probe(source, onCompile).references([...files.keys()])[0],
  );
}

function mayWrite({ path, use }: Mention): boolean {
  return WRITES.includes(use) || (use === "call" && path.length > 1);
}

/** An arrow gets `this` from where it gets `arguments`, which a probe can see. */
function usesThis(source: string, probe: Probe, words: Word[]): boolean {
  const uses = words.filter(({ name }) => name === "this");
  if (uses.length === 0 || !isArrow(source)) return uses.length > 0;
  return probe.free(["arguments"], uses, () => "arguments")?.size !== 0;
}

function mentionAt(source: string, { name, start }: Word): Mention {
  const path = [name];
  let end = MEMBER.lastIndex = start + name.length;
  for (let match; (match = MEMBER.exec(source)); end = MEMBER.lastIndex) {
    path.push(match[1]);
  }
  const before = source.slice(Math.max(0, start - 8), start);
  const after = source.slice(end, end + LOOKAHEAD);
  const use = useOf(before, source.slice(start, end), after);
  const isAssigned = use === "assign" || /^\s*(\?\?|\|\|)=/.test(after);
  return { path, use, isAssigned };
}

function useOf(before: string, text: string, after: string): Use {
  // The methods of what is made may be called too, so all of its class counts.
  if (/\bnew\s+$/.test(before)) return "read";
  if (/^\s*(\?\.)?[(`]/.test(after)) return "call";
  const isStepped = /(?<![\w$)\]+-])(\+\+|--)$/.test(before);
  const index = /^(\?\.)?\[([^[\]]|\[[^[\]]*\])*\]/.exec(after)?.[0];
  if (index) {
    const rest = after.slice(index.length);
    const isWritten = /^ *(\+\+|--|([-+]|\?\?|\|\|)?=(?![=>]))/.test(rest) ||
      (isStepped && !/^\s*[.[?]/.test(rest));
    return isWritten ? "insert" : "index";
  }
  if (/^\s*(\?\.)?\[/.test(after)) return "read";
  if (isStepped || /^ *(\+\+|--|[-+]=)/.test(after)) return "count";
  const assignment = /^\s*=(?![=>])\s*/.exec(after)?.[0];
  if (!assignment) return /\bin $/.test(before) ? "index" : "read";
  const value = after.slice(assignment.length).replace(/\s/g, "");
  if (value.startsWith(`${text}+`) || value.startsWith(`${text}-`)) {
    return "count";
  }
  // Babel passes an exported counter through a variable of its own.
  if (/^[\w$.]+(\+\+|--)[,;]/.test(value)) return "count";
  const grows = value.startsWith(`[...${text},`) ||
    value.startsWith(`${text}.concat(`);
  return grows ? "extend" : "assign";
}
