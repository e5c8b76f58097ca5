// Starts a child process with an instance's environment and working folder.
import type { Method } from "../../../../_internal/function_text.ts";
import { host } from "../../../../_internal/host.ts";
import { isObject } from "../../../../_internal/objects.ts";
import { realEnvironment, type Variables } from "./environment.ts";
import { inFolder, isRelativePath } from "./working_folder.ts";

const isCallback = (arg: unknown) => typeof arg === "function";

/** The `cwd` option of a child, given the caller's and the instance's folder. */
export function folderOfChild(
  cwd: unknown,
  folder: string | undefined,
): unknown {
  if (folder === undefined) return cwd;
  return isRelativePath(cwd) ? inFolder(folder, `${cwd}`) : cwd || folder;
}

/** Calls `start`, the function `name` of `node:child_process`. With no `variables` or `folder`, the program's apply. */
export function startChild(
  name: string,
  start: Method,
  args: unknown[],
  variables: Variables | undefined,
  folder: string | undefined,
): unknown {
  if (!variables && !folder) return start(...args);
  const [command, ...rest] = args;
  const options = rest.find((arg) =>
    isObject(arg) && !isCallback(arg) && !Array.isArray(arg)
  ) as { env?: Variables; cwd?: unknown } | undefined;
  const startWith = (env: Variables | undefined) =>
    start(
      command,
      ...rest.filter((arg) => arg && arg !== options && !isCallback(arg)),
      { ...options, env, cwd: folderOfChild(options?.cwd, folder) },
      ...rest.filter(isCallback),
    );
  if (!variables) return startWith(options?.env);
  if (!host.Deno || !name.endsWith("Sync")) {
    return startWith(options?.env ?? { ...variables });
  }
  // Deno adds the real environment to that of a child which it waits for.
  const env = { ...variables, ...options?.env };
  const real = realEnvironment();
  const removed = Object.entries(real).filter(([name]) => !(name in env));
  for (const [name] of removed) delete real[name];
  try {
    return startWith(env);
  } finally {
    Object.assign(real, Object.fromEntries(removed));
  }
}
