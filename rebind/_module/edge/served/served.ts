// The built-in functions that read `process`, as an instance calls them.
import type { Method } from "../../../../_internal/function_text.ts";
import { builtin, host } from "../../../../_internal/host.ts";
import { startChild } from "./children.ts";
import type { Environment, Variables } from "./environment.ts";
import { lending, type Loan, mainGlobal } from "./lending.ts";
import { HOME, READERS, TEMP } from "./readers.ts";
import {
  databaseClass,
  listeningFrom,
  type PathCaller,
  servedFiles,
  withSocketPath,
} from "./served_paths.ts";
import { adaptedClass, wrapped } from "./wrappers.ts";

/** What a built-in needs to know of the instance that calls it. */
export interface Caller extends PathCaller, Pick<Environment, "beforeUse"> {
  /** The instance's variables, unless those of `names`, or else all, are the program's. */
  environment(names?: readonly string[]): Variables | undefined;
  /** The member of `process` at `key`, if the instance has another than the program. */
  ownOfProcess(key: string): unknown;
  /** What the instance has changed in the exports of a built-in module. */
  loansTo(url: string): Loan[];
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

/** These read the real environment, or what the process started with, and so no loan would serve them. */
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
  debuglog(real, caller, args) {
    caller.beforeUse("debuglog");
    return real(...args);
  },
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
  if (name === "DatabaseSync") return databaseClass(real, caller);
  const server = SERVERS[name === "debug" ? "debuglog" : name];
  if (server) return wrapped(real, (fn, _, args) => server(fn, caller, args));
  const keys = [...new Set(reader.reads.map((path) => path.split(".")[0]))];
  return wrapped(real, (fn, self, args) => {
    // A patch of the very module that is called has had its turn already.
    const loans = caller.loansTo(url)
      .filter(({ value }) => typeof value !== "function");
    for (const key of keys) {
      const value = caller.ownOfProcess(key);
      if (value === undefined) continue;
      for (const holder of new Set([host.process!, mainGlobal().process])) {
        loans.push({ holder, key, value });
      }
    }
    if (url === "node:child_process") {
      const folder = caller.folder.onDisk();
      return lending(
        loans,
        () => startChild(name, fn, args, caller.environment(), folder),
      );
    }
    if (url === "node:cluster") caller.folder.isNeededBy("a cluster's worker");
    const cwd = loans.find(({ key }) => key === "cwd")?.value;
    if (
      "Bun" in globalThis && typeof cwd === "function" && url !== "node:cluster"
    ) {
      return fn.apply(self, startingAt(cwd(), name, args));
    }
    if (!NETWORK.includes(url)) {
      return lending(loans, () => fn.apply(self, args));
    }

    loans.push(
      ...NETWORK.flatMap((other) => other === url ? [] : caller.loansTo(other)),
    );
    if (name === "createServer") {
      return listeningFrom(lending(loans, () => fn.apply(self, args)), caller);
    }
    if (url !== "node:net") caller.beforeUse("connect");
    const key = url.startsWith("node:http") ? "socketPath" : "path";
    return lending(
      loans,
      () => fn.apply(self, withSocketPath(args, key, caller)),
    );
  });
}

/** The arguments for a function on paths. Bun's never ask `process.cwd`. */
function startingAt(folder: string, name: string, args: unknown[]): unknown[] {
  if (name === "resolve") return [folder, ...args];
  const { isAbsolute } = builtin("node:path");
  return args.map((it) =>
    typeof it === "string" && !isAbsolute(it) ? `${folder}/${it}` : it
  );
}

interface WorkerOptions {
  readonly eval?: boolean;
  readonly env?: unknown;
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
