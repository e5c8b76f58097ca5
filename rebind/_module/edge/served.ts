// The built-in functions that read `process`, as an instance calls them.
import type { Method } from "../../../_internal/function_text.ts";
import { builtin, host } from "../../../_internal/host.ts";
import { entryOf } from "../../../_internal/objects.ts";
import { folderOfChild, startChild } from "./children.ts";
import type { Environment, Variables } from "./environment.ts";
import { lending, type Loan } from "./lending.ts";
import { adaptedClass, likeReal } from "./own_copy.ts";
import { FILE_FUNCTIONS, HOME, READERS, TEMP } from "./readers.ts";
import {
  callFrom,
  inFolder,
  isRelativePath,
  type Respell,
  type WorkingFolder,
} from "./working_folder.ts";

/** What a built-in needs to know of the instance that calls it. */
export interface Caller extends Pick<Environment, "beforeUse"> {
  readonly folder: WorkingFolder;
  /** The instance's variables, unless those of `names`, or else all, are the program's. */
  environment(names?: readonly string[]): Variables | undefined;
  /** The member of `process` at `key`, if the instance has another than the program. */
  ownOfProcess(key: string): unknown;
  /** What the instance has changed in the exports of a built-in module. */
  loansTo(url: string): Loan[];
  /** The instance's exports of a built-in module, given the program's. */
  builtin(url: string, exports: unknown): unknown;
  /** A function's text as it was written, for code that runs outside the instance. */
  asWritten(code: string): string;
}

type Server = (real: Method, caller: Caller, args: unknown[]) => unknown;

const isWindows = () => host.process!.platform === "win32";

/** The folder that `variables` name for temporary files. On Windows they may name none. */
export function temporaryFolder(variables: Variables): string | undefined {
  const names = isWindows() ? TEMP.slice(1).reverse() : TEMP;
  const found = names.map((name) => variables[name]).find(Boolean);
  return found?.replace(/(?<=[^:])[\\/]$/, "") ??
    (isWindows() ? undefined : "/tmp");
}

/** These read the real environment, which every thread has, and so no loan would serve them. */
const SERVERS: Readonly<Record<string, Server>> = {
  homedir(real, caller) {
    const variables = caller.environment(HOME);
    if (!variables) return real();
    return variables[HOME[Number(isWindows())]] ??
      host.process!.getBuiltinModule("node:os").userInfo().homedir;
  },
  tmpdir(real, caller) {
    const variables = caller.environment(TEMP);
    return (variables && temporaryFolder(variables)) ?? real();
  },
  parseArgs(real, caller, [config = {}]) {
    const argv = caller.ownOfProcess("argv") as string[] | undefined;
    const { args = argv?.slice(2) } = config as { args?: string[] };
    return real(args ? { ...config as object, args } : config);
  },
  debuglog: (
    real,
    caller,
    args,
  ) => (caller.beforeUse("debuglog"), real(...args)),
};

/** The modules whose exports a connection calls, or reads its settings from. */
const NETWORK = ["node:http", "node:https", "node:net", "node:tls", "node:dns"];

/** `real`, so that it sees the caller's `process`; nothing if it reads none of that. */
export function served(
  url: string,
  name: string,
  real: Method,
  caller: Caller,
): Method | undefined {
  if (url.startsWith("node:fs")) return servedFiles(name, real, caller);
  const reader = READERS[url];
  if (!reader?.functions.includes(name)) return;
  if (name === "Worker") return servedWorker(real, caller);
  if (name === "DatabaseSync") {
    return adaptedClass(real, (path: unknown, ...rest) => {
      const folder = isRelativePath(path) &&
        !/^(:memory:$|file:)/.test(`${path}`) &&
        caller.folder.own();
      return [folder ? inFolder(folder, `${path}`) : path, ...rest];
    });
  }
  const server = SERVERS[name === "debug" ? "debuglog" : name];
  if (server) return wrapped(real, (fn, _, args) => server(fn, caller, args));
  const keys = [...new Set(reader.reads.map((path) => path.split(".")[0]))];
  const isNetwork = NETWORK.includes(url);
  return wrapped(real, (fn, self, args) => {
    // A patch of the very module that is called has had its turn already.
    const loans = caller.loansTo(url)
      .filter(({ value }) => typeof value !== "function");
    for (const other of isNetwork ? NETWORK : []) {
      if (other !== url) loans.push(...caller.loansTo(other));
    }
    for (const key of keys) {
      const value = caller.ownOfProcess(key);
      if (value !== undefined) {
        loans.push({ holder: host.process!, key, value });
      }
    }
    if (isNetwork && !name.startsWith("create") && url !== "node:net") {
      caller.beforeUse("connect");
    }
    if (url === "node:cluster") caller.folder.isNeededBy("a cluster's worker");
    if (url !== "node:child_process") {
      return lending(loans, () => fn.apply(self, args));
    }
    const folder = caller.folder.forChild();
    return lending(
      loans,
      () => startChild(name, fn, args, caller.environment(), folder),
    );
  });
}

type Call = (real: Method, self: unknown, args: unknown[]) => unknown;

/** Members that do a function's work without calling it. */
const VARIANTS = ["native", Symbol.for("nodejs.util.promisify.custom")];

/** A function that has the members of `real`, and gives each call to `call`. */
function wrapped(
  real: Method,
  call: Call,
  made = new Map<Method, Method>(),
): Method {
  const own = likeReal(real, function (this: unknown, ...args) {
    return call(real, this, args);
  });
  made.set(real, own);
  for (const key of VARIANTS) {
    const variant: unknown = Reflect.get(real, key);
    if (typeof variant !== "function") continue;
    Object.defineProperty(own, key, {
      value: entryOf(
        made,
        variant as Method,
        () => wrapped(variant as Method, call, made),
      ),
      enumerable: key === "native",
      writable: true,
      configurable: true,
    });
  }
  return Object.setPrototypeOf(own, real);
}

/** The places of the paths, where that is not the first alone. A link's target is not read. */
const POSITIONS: Readonly<Record<string, number[]>> = {
  copyFile: [0, 1],
  cp: [0, 1],
  link: [0, 1],
  rename: [0, 1],
  symlink: [1],
};

/** For the results that have a path as the caller spelt it. */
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

/** A function of `node:fs` or `Deno`, so that it takes a relative path from the caller's folder. */
export function servedFiles(
  fullName: string,
  real: Method,
  caller: Caller,
): Method | undefined {
  const name = fullName.replace(/Sync$/, "");
  if (!FILE_FUNCTIONS.has(name)) return;
  const positions = POSITIONS[name] ?? [0];
  const respell = /^(mkdtemp|readdir|opendir)/.test(name)
    ? respellPaths
    : undefined;
  return wrapped(real, (fn, self, args) => {
    const mayDiffer = name === "glob" ||
      positions.some((i) => isRelativePath(args[i]));
    const folder = mayDiffer && caller.folder.own();
    if (!folder) return fn.apply(self, args);
    const [first, ...rest] = args;
    // A listener must stay the same function.
    if (name.endsWith("watchFile")) {
      return fn(inFolder(folder, `${first}`), ...rest);
    }
    if (name !== "glob" && !name.endsWith("Stream")) {
      return callFrom(folder, positions, fn, args, respell);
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
export function streamClass(real: Method, caller: Caller): unknown {
  return new Proxy(real, {
    construct: (_, args, target) =>
      servedFiles(
        "createReadStream",
        (...args) => Reflect.construct(real, args, target),
        caller,
      )!(...args) as object,
  });
}

interface WorkerOptions {
  readonly eval?: boolean;
  readonly env?: unknown;
  readonly workerData?: unknown;
}

function servedWorker(real: Method, caller: Caller): Method {
  return adaptedClass(real, (source: unknown, given?: WorkerOptions) => {
    caller.folder.isNeededBy("a worker");
    const variables = caller.environment(), options = given ?? {};
    return [
      options.eval && typeof source === "string"
        ? caller.asWritten(source)
        : source,
      variables && !options.env ? { ...options, env: { ...variables } } : given,
    ];
  });
}
