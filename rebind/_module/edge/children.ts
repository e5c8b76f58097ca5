// Starts a child process with an instance's environment.
import type { Method } from "../../../_internal/function_text.ts";
import { host } from "../../../_internal/host.ts";
import { isObject } from "../../../_internal/objects.ts";
import { realEnvironment, type Variables } from "./environment.ts";

const isCallback = (arg: unknown) => typeof arg === "function";

/** Calls `start`, the function `name` of `node:child_process`. With no `variables`, the program's apply. */
export function startChild(
  name: string,
  start: Method,
  args: unknown[],
  variables: Variables | undefined,
): unknown {
  if (!variables) return start(...args);
  const [command, ...rest] = args;
  const options = rest.find((arg) =>
    isObject(arg) && !isCallback(arg) && !Array.isArray(arg)
  ) as { env?: Variables } | undefined;
  const startWith = (env: Variables) =>
    start(
      command,
      ...rest.filter((arg) => arg && arg !== options && !isCallback(arg)),
      { ...options, env },
      ...rest.filter(isCallback),
    );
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
