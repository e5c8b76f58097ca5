// An instance's `Deno`, which has the instance's environment and working folder.
import type { Method } from "../../../_internal/function_text.ts";
import { host } from "../../../_internal/host.ts";
import { folderOfChild } from "./served/children.ts";
import type { Cleanups } from "./cleanups.ts";
import type { Variables } from "./served/environment.ts";
import type { OwnObjects } from "./own_objects.ts";
import { TEMP } from "./served/readers.ts";
import { type Caller, temporaryFolder } from "./served/served.ts";
import { servedFiles, withSocketPath } from "./served/served_paths.ts";
import { callFrom } from "./served/working_folder.ts";
import { adaptedClass, likeReal } from "./served/wrappers.ts";

/** The other parts of the edge. */
interface Edge extends Caller {
  readonly objects: OwnObjects;
  readonly cleanups: Cleanups;
  variables(): Variables;
  setter(label: string, set: Method, get: Method): Method;
}

interface CommandOptions {
  readonly clearEnv?: boolean;
  readonly env?: Variables;
  readonly cwd?: unknown;
}

export function ownDeno(edge: Edge): object {
  const { objects } = edge;
  const environment = objects.add(denoEnvironment(() => edge.variables()));
  return objects.follow(() => host.Deno!, {
    show: (value, key) =>
      key === "env"
        ? environment
        : typeof value === "function"
        ? objects.versionOf(value, () => {
          const own = ownMethod(edge, String(key), value as Method);
          return own && likeReal(value as Method, own);
        })
        : value,
  }).object;
}

function ownMethod(edge: Edge, key: string, real: Method): Method | undefined {
  const asChild = (given?: unknown) => {
    const options = given as CommandOptions | undefined;
    const variables = !options?.clearEnv && edge.environment();
    const folder = edge.folder.onDisk();
    return !variables && !folder ? options : {
      ...options,
      ...variables &&
        { clearEnv: true, env: { ...variables, ...options?.env } },
      cwd: folderOfChild(options?.cwd, folder),
    };
  };
  switch (key) {
    case "Command":
      return adaptedClass(
        real,
        (command, options) => [command, asChild(options)],
      );
    case "spawn":
    case "spawnAndWait":
    case "spawnAndWaitSync":
      return (command, second, third) =>
        Array.isArray(second)
          ? real(command, second, asChild(third))
          : real(command, asChild(second));
    case "makeTempDir":
    case "makeTempDirSync":
    case "makeTempFile":
    case "makeTempFileSync":
      return (options) => {
        const variables = edge.environment(TEMP), folder = edge.folder.own();
        const dir = Object(options).dir ??
          (variables && temporaryFolder(variables));
        const make = (dir: unknown) => real({ ...options as object, dir });
        return !folder ? make(dir) : callFrom(
          folder,
          [0],
          make,
          [dir],
          (path, asGiven) => asGiven(path as string),
        );
      };
    case "cwd":
    case "chdir":
      return edge.folder.method(key, real);
    case "connect":
    case "listen":
    case "serve":
      return (...args) => real(...withSocketPath(args, "path", edge));
    case "umask":
      return edge.setter("Deno.umask", real, real);
    case "addSignalListener":
      return (signal, listener) => {
        real(signal, listener);
        edge.cleanups.add(listener as object, signalRemover(signal));
      };
  }
  return servedFiles(key, real, edge);
}

function signalRemover(signal: unknown) {
  return (listener: object) =>
    Reflect.get(host.Deno!, "removeSignalListener")(signal, listener);
}

function denoEnvironment(variables: () => Variables): object {
  const get = (name: string) =>
    Object.hasOwn(variables(), name) ? variables()[name] : undefined;
  return {
    get,
    has: (name: string) => get(name) !== undefined,
    set: (name: string, value: string) => void (variables()[name] = value),
    delete: (name: string) => void delete variables()[name],
    toObject: () => ({ ...variables() }),
  };
}
