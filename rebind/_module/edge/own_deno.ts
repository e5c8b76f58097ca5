// An instance's `Deno`, which has the instance's environment.
import type { Method } from "../../../_internal/function_text.ts";
import { host } from "../../../_internal/host.ts";
import type { Cleanups } from "./cleanups.ts";
import type { Variables } from "./environment.ts";
import type { OwnObjects } from "./own_objects.ts";
import { changingFolder } from "./own_process.ts";
import { TEMP } from "./readers.ts";
import { type Caller, temporaryFolder } from "./served.ts";

/** The other parts of the edge. */
interface Edge extends Pick<Caller, "environment"> {
  readonly objects: OwnObjects;
  readonly cleanups: Cleanups;
  variables(): Variables;
}

interface CommandOptions {
  readonly clearEnv?: boolean;
  readonly env?: Variables;
}

export function ownDeno(edge: Edge): object {
  const { objects } = edge;
  const environment = objects.add(denoEnvironment(() => edge.variables()));
  return objects.follow(() => host.Deno!, {
    show: (value, key) =>
      key === "env"
        ? environment
        : typeof value === "function"
        ? objects.versionOf(value, () => ownMethod(edge, key, value as Method))
        : value,
  }).object;
}

function ownMethod(edge: Edge, key: PropertyKey, real: Method): unknown {
  const withEnvironment = (options?: CommandOptions) => {
    const variables = !options?.clearEnv && edge.environment();
    return variables
      ? { ...options, clearEnv: true, env: { ...variables, ...options?.env } }
      : options;
  };
  switch (key) {
    case "Command":
      return new Proxy(real, {
        construct: (_, [command, options], target) =>
          Reflect.construct(real, [command, withEnvironment(options)], target),
      });
    case "spawn":
    case "spawnAndWait":
    case "spawnAndWaitSync":
      return (command: unknown, second?: object, third?: object) =>
        Array.isArray(second)
          ? real(command, second, withEnvironment(third))
          : real(command, withEnvironment(second));
    case "makeTempDir":
    case "makeTempDirSync":
    case "makeTempFile":
    case "makeTempFileSync":
      return (options?: { dir?: string }) => {
        const variables = edge.environment(TEMP);
        const dir = options?.dir ?? (variables && temporaryFolder(variables));
        return real({ ...options, dir });
      };
    case "chdir":
      return changingFolder(real, edge.cleanups);
    case "addSignalListener":
      return (signal: string, listener: object) => {
        real(signal, listener);
        edge.cleanups.add(listener, signalRemover(signal));
      };
  }
}

function signalRemover(signal: string) {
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
