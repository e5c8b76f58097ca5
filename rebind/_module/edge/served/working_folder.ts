// An instance's working folder, and calls of the runtime's functions from there.
import type { Method } from "../../../../_internal/function_text.ts";
import { builtin } from "../../../../_internal/host.ts";

interface Cleanups {
  /** Keeps a task for disposal. */
  defer(task: () => void): void;
}

/** Tells of a partial result. */
export type Report = (
  reason: string,
  remedy: string,
  onlyWarns?: boolean,
) => void;

const realFolder = () => builtin("node:process").cwd();

export class WorkingFolder {
  readonly #cleanups: Cleanups;
  readonly #report: Report;
  /** What a key has made of `cwd`. */
  #bound: (() => unknown) | undefined;
  /** Where `chdir` has led. */
  #moved: string | undefined;
  /** Code that works for the instance and knows only the program's folder. */
  #outsider: string | undefined;

  constructor(cleanups: Cleanups, report: Report) {
    this.#cleanups = cleanups;
    this.#report = report;
  }

  /** The folder, unless it is the program's. */
  own(): string | undefined {
    const folder = this.#moved ?? this.#bound?.();
    return typeof folder === "string" && folder !== realFolder()
      ? folder
      : undefined;
  }

  /** As `own`, for files and child processes, which cannot be in a folder that a key has made up. */
  onDisk(): string | undefined {
    const folder = this.own();
    if (!folder || this.#moved || openFolder(folder)) return folder;
    // A test may have bound it only for the text that `process.cwd()` gives.
    this.#report(
      `relative paths and child processes start from the program's working folder, since ${folder} is none`,
      "Bind a folder that exists.",
      true,
    );
  }

  /** Starts the instance in the folder that `cwd` gives. The result follows `chdir` too. */
  startIn(cwd: Method): Method {
    this.#bound = cwd;
    return new Proxy(cwd, {
      apply: (_, self, args) => this.#moved ?? cwd.apply(self, args),
    });
  }

  /** The instance's version of `cwd` or `chdir`, of `process` or of `Deno`. */
  method(name: "cwd" | "chdir", real: Method): Method {
    return name === "cwd"
      ? () => this.own() ?? real()
      : (folder) => this.#change(folder, real);
  }

  /** Says that `outsider`, such as a shared package, runs for the instance from now on. */
  isSharedWith(outsider: string): void {
    if (this.#outsider !== undefined) return;
    this.#outsider = outsider;
    if (this.#moved !== undefined) this.#moveProgram(this.#moved);
  }

  /** As `isSharedWith`, for what a second program would start in a bound folder too. */
  isNeededBy(outsider: string): void {
    this.isSharedWith(outsider);
    if (this.own() === undefined) return;
    this.#report(
      `${outsider} has the program's working folder, and not the bound one`,
      "Give it absolute paths.",
    );
  }

  #change(given: unknown, chdir: Method): void {
    const from = this.own() ?? realFolder();
    const folder = callFrom(from, [0], openFolder, [given]) as string | false;
    // The runtime has its own errors.
    if (!folder) return void callFrom(from, [0], chdir, [given]);
    if (this.#outsider !== undefined) this.#moveProgram(folder);
    this.#moved = folder;
  }

  #moveProgram(folder: string): void {
    const real = builtin("node:process"), before = real.cwd();
    if (folder === before) return;
    this.#report(
      `it changes the working folder, and the program's must change too for the sake of ${this.#outsider}`,
      'Dispose of the instance to undo that, or bind "process.chdir".',
    );
    real.chdir(folder);
    this.#cleanups.defer(() => real.cwd() === folder && real.chdir(before));
  }
}

/** The real path of a folder that a process may enter, or else false. */
function openFolder(given: unknown): string | false {
  const fs = builtin("node:fs"), path = given as string;
  try {
    fs.accessSync(path, fs.constants.X_OK);
    return fs.statSync(path).isDirectory() && fs.realpathSync.native(path);
  } catch {
    return false;
  }
}

/** Whether `value` is a path that the runtime would take from the working folder. */
export function isRelativePath(value: unknown): value is string | Uint8Array {
  if (typeof value !== "string" && !(value instanceof Uint8Array)) return false;
  return value.length > 0 && !builtin("node:path").isAbsolute(textOf(value));
}

function textOf(path: string | Uint8Array): string {
  return typeof path === "string" ? path : new TextDecoder().decode(path);
}

/** The absolute form of a relative path. It is not tidied, since `link/..` is not `.`. */
export function inFolder(folder: string, path: string): string {
  const { resolve, sep } = builtin("node:path");
  return sep === "/"
    ? `${folder.replace(/\/$/, "")}/${path}`
    : resolve(folder, path);
}

/** Spells an absolute path as the caller would have got it. */
export type AsGiven = (path: string) => string;

/** For the paths that a call from `folder` makes out of `given`, of which the relative ones count. */
export function asGivenFrom(folder: string, given: unknown[]): AsGiven {
  const { join } = builtin("node:path");
  const below = (path: string) => join(path, "_").slice(0, -1);
  const paths = given.filter(isRelativePath).map(textOf);
  return (path) => {
    // The runtime tidies a path when it adds a name to it.
    const [absolute, relative] = [
      ...paths.map((it) => [inFolder(folder, it), it]),
      ...paths.map((it) => [below(inFolder(folder, it)), below(it)]),
      ...paths.map(() => [inFolder(folder, ""), ""]),
    ].find(([start]) => path.startsWith(start)) ?? ["", ""];
    return relative + path.slice(absolute.length);
  };
}

/** Changes a call's result. */
export type Respell = (result: unknown, asGiven: AsGiven) => unknown;

/** Calls `fn` as from `folder`. The arguments at `positions` are paths. */
export function callFrom(
  folder: string,
  positions: readonly number[],
  fn: Method,
  given: unknown[],
  respell?: Respell,
): unknown {
  const absolutes: string[] = [];
  const args = given.map((arg, i) => {
    if (!positions.includes(i) || !isRelativePath(arg)) return arg;
    absolutes.push(inFolder(folder, textOf(arg)));
    if (typeof arg === "string") return absolutes.at(-1);
    // A name in bytes need not be text.
    const { Buffer } = builtin("node:buffer");
    return Buffer.concat([Buffer.from(inFolder(folder, "./")), arg]);
  });
  const asGiven = asGivenFrom(folder, positions.map((i) => given[i]));
  const succeeded = (result: unknown) =>
    respell ? respell(result, asGiven) : result;
  const failed = (error: unknown) => {
    const members: Record<string, unknown> = Object(error);
    const paths = [members.path, members.dest, ...absolutes]
      .filter((path) => typeof path === "string");
    for (const key of ["path", "dest", "message", "stack"]) {
      const text = members[key];
      if (typeof text !== "string") continue;
      const respelt = paths.includes(text) ? asGiven(text) : paths.reduce(
        (all, path) => all.replace(`'${path}`, () => `'${asGiven(path)}`),
        text,
      );
      Reflect.set(members, key, respelt);
    }
    return error;
  };
  return withOutcome(fn, args, succeeded, failed);
}

/** Calls `fn` and changes its outcome, whether it returns that, promises it or calls back with it. */
export function withOutcome(
  fn: Method,
  args: unknown[],
  succeeded: (result: unknown) => unknown,
  failed = (error: unknown) => error,
): unknown {
  const callback = args.at(-1);
  if (typeof callback === "function") {
    args[args.length - 1] = (...outcome: unknown[]) => {
      if (outcome[0] instanceof Error) failed(outcome[0]);
      else if (outcome.length > 1) outcome[1] = succeeded(outcome[1]);
      return callback(...outcome);
    };
  }
  try {
    const result = fn(...args);
    return result instanceof Promise
      ? result.then(succeeded, (error) => Promise.reject(failed(error)))
      : succeeded(result);
  } catch (error) {
    throw failed(error);
  }
}
