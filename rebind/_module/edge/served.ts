// The built-in functions that read `process`, as an instance calls them.
import type { Method } from "../../../_internal/function_text.ts";
import { builtin, host } from "../../../_internal/host.ts";
import { startChild } from "./children.ts";
import type { Variables } from "./environment.ts";
import { lending, type Loan } from "./lending.ts";
import { HOME, READERS, TEMP } from "./readers.ts";

/** What a built-in needs to know of the instance that calls it. */
export interface Caller {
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
};

/** `real`, so that it sees the caller's `process`; nothing if it reads none of that. */
export function served(
  url: string,
  name: PropertyKey,
  real: Method,
  caller: Caller,
): Method | undefined {
  const reader = READERS[url];
  if (!reader?.functions.includes(name as string)) return;
  if (name === "Worker") return servedWorker(real, caller);
  const keys = [...new Set(reader.reads.map((path) => path.split(".")[0]))];
  const loans = () => [
    ...keys.flatMap((key): Loan[] => {
      const value = caller.ownOfProcess(key);
      return value === undefined ? [] : [{ holder: host.process!, key, value }];
    }),
    ...caller.loansTo(url),
  ];
  const server = SERVERS[name as string];
  const serve = (fn: Method): Method =>
    new Proxy(fn, {
      apply: (_, self, args) =>
        server
          ? server(fn, caller, args)
          : lending(loans(), () =>
            url === "node:child_process"
              ? startChild(name as string, fn, args, caller.environment())
              : fn.apply(self, args)),
      // `promisify(exec)` is a function of its own, which does not call this one.
      get(_, key) {
        const value: unknown = Reflect.get(fn, key);
        const isPromised = key === builtin("node:util").promisify.custom &&
          typeof value === "function";
        return isPromised ? serve(value as Method) : value;
      },
    });
  return withPlainTarget(real, serve);
}

/** A proxy must give a frozen member as it is, and `exec` has one. */
function withPlainTarget(real: Method, serve: (fn: Method) => Method): Method {
  const { custom } = builtin("node:util").promisify;
  const promised: unknown = Reflect.get(real, custom);
  if (typeof promised !== "function") return serve(real);
  const plain = real.bind(undefined);
  Object.defineProperty(plain, "name", { value: real.name });
  return serve(Object.assign(plain, { [custom]: promised.bind(undefined) }));
}

function servedWorker(real: Method, caller: Caller): Method {
  return new Proxy(real, {
    construct(_, [source, given], target) {
      const options = given ?? {};
      const variables = caller.environment();
      return Reflect.construct(real, [
        options.eval && typeof source === "string"
          ? caller.asWritten(source)
          : source,
        variables && !options.env
          ? { ...options, env: { ...variables } }
          : given,
      ], target);
    },
  });
}
