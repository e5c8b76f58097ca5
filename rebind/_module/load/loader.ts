// What a runtime or a test runner tells about modules without running them.

export type Awaitable<T> = T | Promise<T>;

/** One `import` or `require`. */
export interface Request {
  readonly specifier: string;
  readonly kind: "import" | "require";
  readonly attributes?: Readonly<Record<string, string>>;
}

/** A module that a request leads to. */
export interface Target {
  readonly url: string;
  /** Whether it is the program's by nature: a built-in, or the test's mock. */
  readonly isProgramsOwn?: boolean;
  /** The stamp of its file, if that was taken when it was found. */
  readonly stamp?: number;
  /** Reads the code that the program would run. */
  read(): Awaitable<Source | Unreadable>;
  /** The program's own instance, as `import()` and as `require()` give it. */
  import(): Promise<object>;
  require(): unknown;
}

/** `"either"` is an ES module if it has the syntax of one, else CommonJS. */
export type Format = "module" | "commonjs" | "either" | "json" | "vite";

export interface Source {
  readonly format: Format;
  readonly text: string;
  /** The file that it came from, if its URL does not say. */
  readonly file?: string;
  /** For a text with no source map: offsets, each with its original line. */
  readonly lines?: readonly (readonly [offset: number, line: number])[];
  /** Whether only its layout can make a stack trace show the lines of its map. */
  readonly needsLayout?: boolean;
  /** Makes the variables that this toolchain adds to the module's scope. */
  readonly extras?: Extras;
}

export interface Extras {
  readonly names: readonly string[];
  make(
    require: NodeJS.Require,
    exports: object,
    /** The instance's `import.meta.env`, given the runner's. */
    environment: (real: object) => object,
  ): Record<string, unknown>;
}

export interface Unreadable {
  /** Why it cannot be run again. Absent where nobody expects that, as of an addon. */
  readonly obstacle?: string;
}

export interface Loader {
  /** `parent` is a URL. Throws the runtime's error if there is no such module. */
  resolve(request: Request, parent: string): Awaitable<Target>;
  /** Does what must come between reading imported modules and running them. */
  prepare?(): Awaitable<void>;
  /** The `import.meta` of a module that is not the program's main one. */
  metaOf(url: string, require: () => NodeJS.Require): object;
  /** What ES modules see of a CommonJS module. */
  readonly interop: Interop;
  /** Whether the runtime applies a source map only if evaluated code carries it. */
  readonly attachesMaps?: boolean;
  /** How the code of an instance can count for its file, while V8 measures coverage. */
  readonly coverage: Coverage | undefined;
  /** Tells a watch mode that the program depends on a file. */
  watch?(url: string): void;
  /** Whether its answers last until a file changes. A runner's mocks do not. */
  readonly isSteady: boolean;
  /** The `node:vm` context that modules run in, if not the main one. */
  readonly context?: object;
}

/** The tools add up scripts by their URL, and their counts by offset. */
export type Coverage =
  /** Node writes reports that can be corrected afterwards. */
  | { readonly kind: "report" }
  /** Each token must stand where it does in the script that the runner would make. */
  | {
    readonly kind: "in place";
    /** The length of the runner's wrapper before the code of `file`, if it has one. */
    wrapperLength?(file: string): number;
  };

export interface Interop {
  /** Names are read from the source, as by older Node, newer Node and Deno, or from the object. */
  readonly names: "lexed" | "assigned" | "parsed" | "runtime";
  /** Whether the whole object is also exported as `"module.exports"`. */
  readonly exportsItself: boolean;
  /** Asks a runtime that finds more names than this library does. */
  finds?(url: string, name: string): boolean;
}
