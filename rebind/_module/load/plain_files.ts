// Answers from the file system what needs no resolver: where a relative path leads.
// Asking the runtime takes several times as long. This holds while the program has
// no module hooks, and where no import map reaches.
import { entryOf } from "../../../_internal/objects.ts";
import { pathOf } from "../../../_internal/specifiers.ts";
import { entryAt, folderOf, requireAt } from "./files.ts";
import type { Request } from "./loader.ts";

/** Steps up, then names that read the same in a URL and in a path. */
const PLAIN_PATH =
  /^(?:\.\/|((?:\.\.\/)+))((?:[\w$@-][\w$@.-]*\/)*[\w$@-][\w$@.-]*)$/;

const SCRIPT = /\.[cm]?js$/;

const RUNTIME_FRAME = /^\s*at (?:.* \()?(?:node|ext):/;

/** A larger file takes the usual way, which checks that the heap has room for it. */
const MAX_BYTES = 1_000_000;

/** More than a runtime has between a request and its failure. */
const MAX_FRAMES = 30;

/** A module that is not there, to ask the runtime for. */
export const ABSENT = "file:///rebind-reuse/absent.js";

/** A file, and its stamp at the time that it was found. */
export interface PlainFile {
  readonly url: string;
  readonly stamp: number;
}

export class PlainFiles {
  readonly #files = new Map<string, PlainFile>();
  /** For a path without an ending: whether no file has it. */
  readonly #freeNames = new Map<string, boolean>();
  readonly #realFolders = new Set(["file://", "file:///"]);
  readonly #answers = new Map<string, unknown>();
  readonly #isPlain: { [kind in Request["kind"]]?: boolean } = {};
  readonly #findPlain: (kind: Request["kind"]) => boolean;
  readonly #isUnmapped: (url: string) => boolean;

  /** `isPlain` says whether the runtime alone answers requests of a kind. It is asked once. */
  constructor(
    isPlain: (kind: Request["kind"]) => boolean,
    isUnmapped: (url: string) => boolean = () => true,
  ) {
    this.#findPlain = isPlain;
    this.#isUnmapped = isUnmapped;
  }

  /** The file that a request leads to, unless only the runtime can tell. */
  find(request: Request, parent: string): PlainFile | undefined {
    const found = PLAIN_PATH.exec(request.specifier);
    if (!found || !this.covers(request, parent)) return;
    const up = found[1] ?? "", path = found[2];
    let folder = folderOf(parent);
    for (let i = 0; i < up.length; i += "../".length) folder = folderOf(folder);
    if (!folder.startsWith("file:///") || !this.#isUnmapped(folder)) return;
    const url = folder + path;
    if (SCRIPT.test(path)) return this.#fileAt(url);
    if (request.kind === "import") return;
    // `require` takes a file of that very name first, and a folder last.
    const isFree = entryOf(
      this.#freeNames,
      url,
      () => (entryAt(pathOf(url))?.kind ?? "folder") === "folder",
    );
    return isFree ? this.#fileAt(`${url}.js`) : undefined;
  }

  /** What `resolve` gives, which is the same for all the files of a folder. */
  inFolder<T>(request: Request, parent: string, resolve: () => T): T {
    const { kind, specifier } = request;
    if (!this.#isPlain[kind] || !this.covers(request, parent)) {
      return resolve();
    }
    const key = `${kind} ${folderOf(parent)} ${specifier}`;
    return entryOf(this.#answers, key, resolve) as T;
  }

  /** Whether the runtime alone answers such a request, from or for the file at `url`. */
  covers({ kind, attributes }: Request, url: string): boolean {
    return !attributes && url.startsWith("file:") && this.#isUnmapped(url) &&
      !url.includes("?") && !url.includes("#") &&
      (this.#isPlain[kind] ??= this.#findPlain(kind));
  }

  #fileAt(url: string): PlainFile | undefined {
    const known = this.#files.get(url);
    if (known || !this.#isReal(folderOf(url))) return known;
    const entry = entryAt(pathOf(url));
    if (entry?.kind !== "file" || entry.size > MAX_BYTES) return;
    return entryOf(this.#files, url, () => ({ url, stamp: entry.stamp }));
  }

  /**
   * The runtime may follow a symbolic link, and name the module by where that ends.
   * The importer's own URL proves nothing, since Deno leaves links in those that it imports.
   */
  #isReal(folder: string): boolean {
    if (this.#realFolders.has(folder)) return true;
    const isReal = this.#isReal(folderOf(folder)) &&
      entryAt(pathOf(folder.slice(0, -1)))?.kind === "folder";
    if (isReal) this.#realFolders.add(folder);
    return isReal;
  }
}

/** Whether `require` finds its files with no hook or patch, and tries `.js` first. */
export function isRequirePlain(): boolean {
  const require = requireAt(ABSENT);
  return Object.keys(require.extensions)[0] === ".js" &&
    failsInRuntime(() => require.resolve("./absent"));
}

/**
 * Whether `ask`, a call that asks the runtime for a missing module, fails with
 * only the runtime's frames above it. A hook would be among them, or would catch it.
 */
export function failsInRuntime(ask: () => unknown): boolean {
  const { stackTraceLimit } = Error;
  Reflect.set(Error, "stackTraceLimit", MAX_FRAMES);
  try {
    // The frame is known by this name, which a minifier leaves alone.
    ({ askedTheRuntime: () => ask() }).askedTheRuntime();
    return false;
  } catch (error) {
    const frames = String(Object(error).stack).split("\n")
      .filter((line) => /^\s*at /.test(line));
    const own = frames.findIndex((line) => line.includes("askedTheRuntime"));
    // The frame just above that one is `ask` itself.
    return own > 1 &&
      frames.slice(0, own - 1).every((line) => RUNTIME_FRAME.test(line));
  } finally {
    Reflect.set(Error, "stackTraceLimit", stackTraceLimit);
  }
}
