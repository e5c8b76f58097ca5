// A module's text as it will run, and all that is known of it. Each thing is
// found out when it is first asked for, so that most modules are never parsed.
import { Refusal } from "../../../_internal/errors.ts";
import { entryOf } from "../../../_internal/objects.ts";
import { DEFAULT_LOCAL } from "../../../_internal/syntax/module_links.ts";
import { type Mode, parseProgram } from "../../../_internal/syntax/parse.ts";
import { survey } from "../../../_internal/syntax/scopes.ts";
import { spliced } from "../../../_internal/syntax/splices.ts";
import { checkRoomFor } from "../load/files.ts";
import type { Format } from "../load/loader.ts";
import {
  activeOffsets,
  assignedNames,
  bareOffsets,
  inCode,
  mayDeclareAt,
  mayUse,
  prologueOf,
} from "./clues.ts";
import { declarationsOf, type Facts, factsOf } from "./module_facts.ts";
import { lex, NO_OUTLINE, type Outline, outlineOf } from "./outline.ts";
import type { SourceMap } from "./source_map.ts";
import type { TopVariable } from "./top_variables.ts";
import type { Tree } from "./tree_reader.ts";

/** Where a text comes from. */
export interface Origin {
  /** How messages name it. */
  readonly label: string;
  /** Whether it belongs to an installed package. */
  readonly isPackage: boolean;
  /** The URL of the file whose lines the text has. */
  readonly linesOf: string;
  /** Whether the text is no longer the one that the runtime would run. */
  readonly isChanged?: boolean;
  /** Whether its tokens have been put on the lines that they were written on. */
  readonly isLaidOut?: boolean;
  /** The source map of the text, read on first use. */
  map(): SourceMap | undefined;
}

/** A tree and its survey take about this much of the heap for each character. */
const TREE_BYTES = 70;

const MODULE_SYNTAX = /(?<![\w$.])(?:import|export)(?:\s*[({*"'.]|\s+[\w$/])/;
const IMPORT_CALL = /(?<![\w$.])import\s*[(/]/;

/** Several questions about one module often come together, and share a parse. */
let latest: Parsed | undefined;

interface Parsed {
  readonly code: Code;
  readonly program: Tree["program"];
  tree?: Tree;
}

export class Code {
  readonly text: string;
  readonly format: "module" | "commonjs" | "vite";
  readonly origin: Origin;
  readonly outline: Outline;
  readonly mode: Mode;
  /** The text without the syntax that only a module may have. */
  readonly body: string;
  /** Whether it has a top-level `await`. That shows when it is compiled. */
  isAsync: boolean;
  #assigned: ReadonlySet<string> | undefined;
  #answers: Map<unknown, unknown> | undefined;

  /** Throws a refusal if the text is not understood. */
  constructor(text: string, format: Exclude<Format, "json">, origin: Origin) {
    this.text = text = text.startsWith("#!") ? `//${text.slice(2)}` : text;
    this.origin = origin;
    const needsLexer = format === "module" ||
      (format === "either" ? MODULE_SYNTAX : IMPORT_CALL).test(text);
    const lexed = needsLexer ? this.#lexed(format) : undefined;
    this.format = format !== "either"
      ? format
      : lexed?.[3]
      ? "module"
      : "commonjs";
    this.mode = this.format !== "commonjs"
      ? "module"
      : prologueOf(text).isStrict
      ? "strict"
      : "sloppy";
    this.isAsync = this.format === "vite";
    this.outline = lexed
      ? this.#understood(() => outlineOf(text, lexed))
      : NO_OUTLINE;
    this.body = spliced(text, this.outline.splices);
  }

  get facts(): Facts {
    return this.fromTree(factsOf);
  }

  /** Its top-level variables as they are declared, which takes no survey of their uses. */
  get declarations(): ReadonlyMap<string, TopVariable> {
    return this.once(declarationsOf, () =>
      this.#understood(() => {
        const { text, outline } = this;
        return declarationsOf({
          program: this.#parsed().program,
          text,
          outline,
        });
      }));
  }

  /** The variables that it may assign. */
  get assigned(): ReadonlySet<string> {
    return this.#assigned ??= assignedNames(this.body);
  }

  /** What `read` makes of the module's tree. It is asked only once. */
  fromTree<T>(read: (tree: Tree) => T): T {
    return this.once(read, () => this.#understood(() => read(this.#tree())));
  }

  /** The answer to a question about this text, which `find` gives the first time. */
  once<T>(question: unknown, find: () => T): T {
    return entryOf(this.#answers ??= new Map(), question, find) as T;
  }

  /** Whether `name` may be a variable of its code. A direct `eval` may name any. */
  mayUse(name: string): boolean {
    return this.once(
      `use ${name}`,
      () => mayUse(this.body, name) || this.body.includes("eval("),
    );
  }

  /** Whether its code has the variable `name`, after `keyword` and before the pattern `follows`. */
  spells(name: string, follows = "", keyword = ""): boolean {
    const { body } = this;
    if (!body.includes(name)) return false;
    return this.once(`spell ${keyword} ${name} ${follows}`, () => {
      const pattern = new RegExp(follows, "y");
      const offsets = bareOffsets(body, name, (at) => {
        pattern.lastIndex = at + name.length;
        return pattern.test(body) &&
          body.slice(Math.max(0, at - 20), at).trimEnd().endsWith(keyword);
      });
      return inCode(body, offsets, name).length > 0;
    });
  }

  /** Whether its code may declare, assign, compare or pass on the variable `name`. */
  mayHandle(name: string): boolean {
    return this.body.includes(name) && this.#handledAt(name).length > 0;
  }

  mayDeclare(name: string): boolean {
    const mayBe = (at: number) => mayDeclareAt(this.body, at);
    return this.body.includes(name) && this.#activeAt(name).some(mayBe) &&
      this.#handledAt(name).some(mayBe);
  }

  #activeAt(name: string): readonly number[] {
    return this.once(`active ${name}`, () => activeOffsets(this.body, name));
  }

  /** The same without strings and comments, which takes a pass of the lexer. */
  #handledAt(name: string): readonly number[] {
    return this.once(
      `handled ${name}`,
      () => inCode(this.body, this.#activeAt(name), name),
    );
  }

  /** Whether a top-level variable is given a value after its first. */
  isAssigned(name: string): boolean {
    const mayBe = name !== DEFAULT_LOCAL &&
      this.outline.keywords.get(name) !== "const" &&
      (this.assigned.has(name) || this.spells("eval"));
    return mayBe && this.facts.variables.get(name)?.isAssigned === true;
  }

  #lexed(format: Format): ReturnType<typeof lex> | undefined {
    try {
      return lex(this.text);
    } catch (error) {
      // A hook of the instance may yet compile what is not JavaScript.
      if (format !== "module") return;
      return this.#understood(() => {
        survey(parseProgram(this.text, "module"), true);
        throw new RangeError("its imports and exports could not be read", {
          cause: error,
        });
      });
    }
  }

  #parsed(): Parsed {
    if (latest?.code === this) return latest;
    const { text, mode } = this;
    if (!latest) Promise.resolve().then(() => latest = undefined);
    latest = undefined;
    checkRoomFor(this.origin.label, text.length * TREE_BYTES);
    return latest = { code: this, program: parseProgram(text, mode) };
  }

  #tree(): Tree {
    const { text, mode, outline } = this, parsed = this.#parsed();
    return parsed.tree ??= {
      ...survey(parsed.program, mode !== "sloppy"),
      program: parsed.program,
      text,
      outline,
      isEsModule: this.format === "module",
    };
  }

  #understood<T>(read: () => T): T {
    const { label } = this.origin;
    try {
      return read();
    } catch (cause) {
      if (cause instanceof SyntaxError) throw syntaxError(label, cause);
      if (cause instanceof Refusal && cause.reason.startsWith(label)) {
        throw cause;
      }
      const reason = cause instanceof Refusal
        ? cause.reason
        : (cause as Error).message;
      throw new Refusal(
        `${label} cannot be run again: ${reason}`,
        "Take it from the program, with the share option.",
        RangeError,
        { cause },
      );
    }
  }
}

export function syntaxError(label: string, cause: Error): Refusal {
  return new Refusal(
    `${label} has a syntax error (${cause.message})`,
    "Correct it.",
    SyntaxError,
    { cause },
  );
}
