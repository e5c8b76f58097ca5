// The built-in functions that take a path, as an instance with a folder of its own calls them.
import type { Method } from "../../../../_internal/function_text.ts";
import { builtin, host } from "../../../../_internal/host.ts";
import { isObject, isPlain } from "../../../../_internal/objects.ts";
import { folderOfChild } from "./children.ts";
import {
  type AsGiven,
  asGivenFrom,
  callFrom,
  inFolder,
  isRelativePath,
  type Respell,
  withOutcome,
  type WorkingFolder,
} from "./working_folder.ts";
import { adaptedClass, wrapped } from "./wrappers.ts";

/** What these functions need to know of the instance that calls them. */
export interface PathCaller {
  readonly folder: WorkingFolder;
  /** The instance's exports of a built-in module, given the program's. */
  builtin(url: string, exports: unknown): unknown;
}

/** The functions of `node:fs` and `Deno` that take a path first, each without `Sync`. */
const FILE_FUNCTIONS: ReadonlySet<string> = new Set(
  `access appendFile chmod chown copyFile cp create createReadStream createWriteStream
  exists glob lchmod lchown link lstat lutimes mkdir mkdtemp mkdtempDisposable open
  openAsBlob openKv opendir readDir readFile readLink readTextFile readdir readlink
  realPath realpath remove rename rm rmdir stat statfs symlink truncate unlink unwatchFile
  utime utimes watch watchFile watchFs writeFile writeTextFile`.split(/\s+/),
);

/** The places of the paths, where that is not the first alone. A link's target is not read. */
const POSITIONS: Readonly<Record<string, number[]>> = {
  copyFile: [0, 1],
  cp: [0, 1],
  link: [0, 1],
  rename: [0, 1],
  symlink: [1],
};

/** For a path, an entry of a folder or a list of entries. */
const respellPaths: Respell = (result, asGiven) => {
  if (typeof result === "string") return asGiven(result);
  for (const it of [result].flat()) {
    // An entry's `path` may be a getter that warns.
    const isEntry = "parentPath" in Object(it);
    for (const key of ["parentPath", "path"]) {
      const path: unknown = (!isEntry || Object.hasOwn(it as object, key)) &&
        Object(it)[key];
      if (typeof path !== "string") continue;
      Reflect.defineProperty(it as object, key, { value: asGiven(path) });
    }
  }
  return result;
};

/** For an open folder, and the entries that it will give. */
function respellDir(result: unknown, asGiven: AsGiven): unknown {
  if (!isObject(result)) return result; // A callback gets the folder.
  const dir = result as Record<PropertyKey, Method>;
  const respell = (entry: unknown) => respellPaths(entry, asGiven);
  for (const name of ["read", "readSync"]) {
    const read = dir[name].bind(dir);
    dir[name] = (...args) => withOutcome(read, args, respell);
  }
  const entries = dir[Symbol.asyncIterator].bind(dir);
  dir[Symbol.asyncIterator] = async function* () {
    for await (const it of entries() as AsyncIterable<unknown>) {
      yield respell(it);
    }
  };
  // Deno's `Dir` reads from its `path` later.
  return host.Deno ? dir : respell(dir);
}

const RESPELLS: Readonly<Record<string, Respell>> = {
  // Deno names the first new folder by its absolute path.
  mkdir: (path, asGiven) => host.Deno ? path : respellPaths(path, asGiven),
  mkdtemp: respellPaths,
  mkdtempDisposable: respellPaths,
  opendir: respellDir,
  readdir: respellPaths,
};

/** The arguments of `cp`, whose `filter` must hear of paths as the caller spelt them. */
function withFilterFrom(folder: string, args: unknown[]): unknown[] {
  const { filter } = Object(args[2]);
  if (typeof filter !== "function") return args;
  const [source, target] = [0, 1].map((i) => asGivenFrom(folder, [args[i]]));
  return args.with(2, {
    ...args[2] as object,
    filter: (from: string, to: string) => filter(source(from), target(to)),
  });
}

/** A function of `node:fs` or `Deno`, so that it takes a relative path from the caller's folder. */
export function servedFiles(
  fullName: string,
  real: Method,
  caller: PathCaller,
): Method | undefined {
  const name = fullName.replace(/Sync$/, "");
  if (!FILE_FUNCTIONS.has(name)) return;
  const positions = POSITIONS[name] ?? [0];
  return wrapped(real, (fn, self, args) => {
    const mayDiffer = name === "glob" ||
      positions.some((i) => isRelativePath(args[i]));
    const folder = mayDiffer && caller.folder.onDisk();
    if (!folder) return fn.apply(self, args);
    const [first, ...rest] = args;
    // A listener must stay the same function.
    if (name.endsWith("watchFile")) {
      return fn(inFolder(folder, `${first}`), ...rest);
    }
    if (name !== "glob" && !name.endsWith("Stream")) {
      const given = name === "cp" ? withFilterFrom(folder, args) : args;
      return callFrom(folder, positions, fn, given, RESPELLS[name]);
    }
    const [given, ...callback] = typeof rest[0] === "function"
      ? [{}, ...rest]
      : rest;
    const options = typeof given === "string"
      ? { encoding: given }
      : Object(given);
    // A stream opens its file later, with the `open` that it is given.
    const more = name === "glob"
      ? { cwd: folderOfChild(options.cwd, folder) }
      : { fs: options.fs ?? caller.builtin("node:fs", builtin("node:fs")) };
    return fn(first, { ...options, ...more }, ...callback);
  });
}

/** `fs.ReadStream` or `fs.WriteStream`, for a caller that has a folder of its own. */
export function streamClass(real: Method, caller: PathCaller): unknown {
  return new Proxy(real, {
    construct: (_, args, target) =>
      servedFiles(
        "createReadStream",
        (...args) => Reflect.construct(real, args, target),
        caller,
      )!(...args) as object,
  });
}

/** `DatabaseSync` of `node:sqlite`. */
export function databaseClass(real: Method, caller: PathCaller): Method {
  return adaptedClass(real, (path: unknown, ...rest) => {
    const isFile = isRelativePath(path) &&
      !/^(:memory:$|file:)/.test(`${path}`);
    const folder = isFile && caller.folder.onDisk();
    return [folder ? inFolder(folder, `${path}`) : path, ...rest];
  });
}

/** The arguments of a call that may name a Unix socket: first, or as the option `key`. */
export function withSocketPath(
  args: unknown[],
  key: string,
  caller: PathCaller,
): unknown[] {
  const moved = (path: unknown) => {
    // A port may be given as text, and an abstract socket starts with a null.
    const isFile = isRelativePath(path) && !/^(\d+$|\0)/.test(`${path}`);
    const folder = isFile && caller.folder.onDisk();
    return folder ? inFolder(folder, `${path}`) : path;
  };
  return args.map((arg, i) => {
    if (!isPlain(arg)) return i === 0 && key === "path" ? moved(arg) : arg;
    const given: unknown = Reflect.get(arg, key), path = moved(given);
    return path === given ? arg : { ...arg, [key]: path };
  });
}

/** Has a new server listen from the caller's folder, if that is its own by now. */
export function listeningFrom(server: unknown, caller: PathCaller): unknown {
  if (!isObject(server) || !caller.folder.own()) return server;
  const { listen } = server as { listen: Method };
  return Object.defineProperty(server, "listen", {
    value: wrapped(
      listen,
      (_, self, args) =>
        listen.apply(self, withSocketPath(args, "path", caller)),
    ),
    writable: true,
    configurable: true,
  });
}
