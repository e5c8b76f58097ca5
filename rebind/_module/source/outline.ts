// What a module imports and exports, from a lexer, and the splices that take out
// the syntax that only a module may have. They keep every other token in place.
import { type Export, type Import, parse as lex } from "es-module-lexer";
import {
  DEFAULT_LOCAL,
  type Link,
  type Links,
} from "../../../_internal/syntax/module_links.ts";
import {
  ordered,
  overwrite,
  type Splice,
} from "../../../_internal/syntax/splices.ts";
import { GAP } from "../../../_internal/syntax/tokens.ts";
import type { Span } from "../../../_internal/syntax/tree.ts";
import type { Request } from "../load/loader.ts";
import { Aliases } from "./aliases.ts";
import { inCode } from "./clues.ts";

/** The keyword that declares an exported variable, where it stands after `export`. */
export type Keyword = "const" | "let" | "var" | "class" | "function";

export interface Outline extends Links {
  /** The `import` and `export … from` declarations, in order. */
  readonly declared: readonly Request[];
  /** The calls of `import()`; with no request where the specifier is computed. */
  readonly dynamic: readonly (Request | undefined)[];
  readonly keywords: ReadonlyMap<string, Keyword>;
  readonly splices: readonly Splice[];
  /** The names that stand for `import()`, `import.meta` and a default export without one. */
  readonly aliases: {
    readonly import?: string;
    readonly meta?: string;
    readonly default?: string;
  };
  /** `export default` and the keywords after it, for a function or class without a name. */
  readonly anonymous?: Span & { readonly exportEnd: number };
}

export type Lexed = ReturnType<typeof lex>;

export const NO_OUTLINE: Outline = {
  imports: new Map(),
  exports: new Map(),
  stars: [],
  declared: [],
  dynamic: [],
  keywords: new Map(),
  splices: [],
  aliases: {},
};

/** The lexer has accepted the text, so any letter beyond ASCII is part of a name. */
const TOKEN = new RegExp(
  String
    .raw`${GAP}("(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|(?:[\w$]+|[^\s\0-\x7f]|\\u\{?[\da-fA-F]+\}?)+|[^])`,
  "y",
);

/** Node 20 still takes `assert` where the language has `with`. */
const ASSERTION =
  /[ \t]*assert\s*\{\s*["']?type["']?\s*:\s*["'](\w+)["'][^}]*\}/y;
const EMPTY_EXPORT = /export(?<![\w$.]export)\s*\{\s*\}(?!\s*from)/g;
const ESCAPE = /\\u\{([\da-f]+)\}|\\u([\da-f]{4})|\\x([\da-f]{2})|\\(.)/gi;

/** Reads the tokens of one import or export declaration, whose grammar is flat. */
class Tokens {
  readonly #text: string;
  /** Where the last token that was read ends. */
  end: number;
  #ahead: string | undefined;
  #aheadEnd = 0;

  constructor(text: string, start: number) {
    this.#text = text;
    this.end = start;
  }

  peek(): string {
    if (this.#ahead !== undefined) return this.#ahead;
    TOKEN.lastIndex = this.end;
    const found = TOKEN.exec(this.#text);
    this.#aheadEnd = found ? TOKEN.lastIndex : this.#text.length;
    return this.#ahead = found ? found[1] : "";
  }

  next(): string {
    const token = this.peek();
    this.end = this.#aheadEnd;
    this.#ahead = undefined;
    return token;
  }

  skip(token: string): boolean {
    return this.peek() === token && this.next() === token;
  }

  /** A name, or a string in its place. */
  name(): string {
    const token = this.next();
    const name = isString(token) ? token.slice(1, -1) : token;
    return !name.includes("\\") ? name : name.replace(
      ESCAPE,
      (_, a, b, c, plain) =>
        plain ?? String.fromCodePoint(parseInt(a ?? b ?? c, 16)),
    );
  }

  /** The pairs of `a as b, c }`. */
  list(): [string, string][] {
    const pairs: [string, string][] = [];
    while (!this.skip("}") && this.peek()) {
      const name = this.name();
      pairs.push([name, this.skip("as") ? this.name() : name]);
      this.skip(",");
    }
    return pairs;
  }
}

function isString(token: string): boolean {
  return token[0] === '"' || token[0] === "'";
}

export { lex };

/** Throws a `RangeError` for syntax that this library cannot run. */
export function outlineOf(
  text: string,
  [requests, names, , isModule]: Lexed,
): Outline {
  const imports = new Map<string, Link>();
  const exports = new Map<string, string | Link>();
  const keywords = new Map<string, Keyword>();
  const stars: string[] = [];
  const declared: Request[] = [];
  const dynamic: (Request | undefined)[] = [];
  const splices: Splice[] = [];
  const aliases: { -readonly [K in keyof Outline["aliases"]]: string } = {};
  const spare = new Aliases(text);
  const seen = new Set<number>();
  let anonymous: Outline["anonymous"];
  const put = (start: number, end: number, code: string) =>
    splices.push(overwrite(text, { start, end }, code));

  function addExport(name: string, target: string | Link): void {
    if (exports.has(name)) throw new SyntaxError(`Duplicate export '${name}'`);
    exports.set(name, target);
  }

  function addRequest(request: Import): void {
    const { importStart: start, importEnd: end } = request;
    if (request.type === "import-meta") {
      return void put(start, end, aliases.meta ??= spare.claim("import_meta"));
    }
    if (request.phase) throw new RangeError(`it uses import ${request.phase}`);
    if (request.type === "dynamic") {
      const { specifier, glob, attributesStart } = request;
      const isJson = attributesStart >= 0 &&
        text.slice(attributesStart, end).includes("json");
      dynamic.push(
        specifier === undefined || glob ? undefined : {
          specifier,
          kind: "import",
          attributes: isJson ? { type: "json" } : undefined,
        },
      );
      return void put(
        start,
        start + "import".length,
        aliases.import ??= spare.like("import"),
      );
    }
    ASSERTION.lastIndex = end;
    const [assertion = "", type] = ASSERTION.exec(text) ?? [];
    const { specifier, attributes = null } = request;
    declared.push({
      specifier,
      kind: "import",
      attributes: attributes?.length
        ? Object.fromEntries(attributes)
        : type && { type } || undefined,
    });
    put(start, end + assertion.length, ";");
    seen.add(start);
    addClause(new Tokens(text, start), specifier);
  }

  function addClause(tokens: Tokens, specifier: string): void {
    const isExport = tokens.next() === "export";
    const add = (name: string | undefined, as: string) =>
      isExport
        ? addExport(as, { specifier, name })
        : imports.set(as, { specifier, name });
    if (isString(tokens.peek())) return;
    do {
      if (tokens.skip("{")) { for (const pair of tokens.list()) add(...pair); }
      else if (!tokens.skip("*")) add("default", tokens.name());
      else if (tokens.skip("as")) add(undefined, tokens.name());
      else stars.push(specifier);
    } while (tokens.skip(","));
  }

  let keyword: Keyword | undefined;

  function addOwn(found: Export): void {
    const { exportStart: start } = found;
    if (!seen.has(start)) {
      seen.add(start);
      keyword = undefined;
      const tokens = new Tokens(text, start + "export".length);
      const first = tokens.next();
      if (first === "default") return addDefault(start, tokens);
      if (first === "{") {
        for (const [local, name] of tokens.list()) addExport(name, local);
        return void put(start, tokens.end, ";");
      }
      keyword = first === "async" ? "function" : first as Keyword;
      put(start, start + "export".length, ";");
    }
    if (!keyword || found.type !== "direct") return;
    const name = new Tokens(text, found.start).name();
    addExport(name, name);
    keywords.set(name, keyword);
  }

  function addDefault(start: number, tokens: Tokens): void {
    const exportEnd = tokens.end;
    const isAsync = /^\s*async(?![\w$])[^\n]*?function/.test(
      text.slice(exportEnd, exportEnd + 200),
    ) && tokens.skip("async");
    const kind = tokens.peek();
    if (kind !== "function" && (isAsync || kind !== "class")) {
      put(
        start,
        exportEnd,
        `;let ${aliases.default = spare.claim("$default")}=`,
      );
      keywords.set(DEFAULT_LOCAL, "const");
      return addExport("default", DEFAULT_LOCAL);
    }
    tokens.next();
    const star = tokens.skip("*") ? "*" : " ";
    const hasName = !/^([({]|extends)$/.test(tokens.peek());
    const local = hasName ? tokens.name() : DEFAULT_LOCAL;
    keywords.set(local, kind);
    addExport("default", local);
    if (hasName) return void put(start, exportEnd, ";");
    aliases.default = spare.claim("$default");
    anonymous = { start, end: tokens.end, exportEnd };
    const keywordsOf = `${isAsync ? "async " : ""}${kind}${star}`;
    put(start, tokens.end, `;${keywordsOf}${aliases.default} `);
  }

  requests.forEach(addRequest);
  for (const found of names) {
    if (found.type !== "reexport-all") addOwn(found);
  }
  // The lexer has no name to report for `export {}`.
  const empty = new Map(
    Array.from(
      isModule && text.search(EMPTY_EXPORT) >= 0
        ? text.matchAll(EMPTY_EXPORT)
        : [],
      (it) => [it.index, it[0].length],
    ),
  );
  const blanked = empty.size > 0 ? withoutExports(text, seen) : "";
  for (const at of inCode(blanked, [...empty.keys()], "export")) {
    put(at, at + empty.get(at)!, ";");
  }
  return {
    imports,
    exports,
    stars,
    declared,
    dynamic,
    keywords,
    splices: ordered(splices),
    aliases,
    anonymous,
  };
}

/** The lexer reads on after an `export`, and would pass over a mark in what follows. */
function withoutExports(text: string, starts: ReadonlySet<number>): string {
  return text.replace(
    /export|import/g,
    (word, at) => starts.has(at) ? " ".repeat(word.length) : word,
  );
}
