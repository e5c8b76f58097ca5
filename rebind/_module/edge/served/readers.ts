// What the built-ins read of `process`, which is what an instance must lend them.

export interface Reader {
  /** Those of the file system are listed where they are served. */
  readonly functions: readonly string[];
  /** Dotted paths below `process`. */
  readonly reads: readonly string[];
}

export const HOME: readonly string[] = ["HOME", "USERPROFILE"];
export const TEMP: readonly string[] = ["TMPDIR", "TMP", "TEMP"];

const PATH: Reader = {
  functions: ["resolve", "relative", "toNamespacedPath"],
  reads: ["cwd"],
};
const HTTP: Reader = {
  functions:
    "request get connect createConnection createServer createSecureContext"
      .split(" "),
  reads: ["env.NODE_TLS_REJECT_UNAUTHORIZED"],
};
const FILES: Reader = { functions: [], reads: ["cwd"] };
const CHILDREN = ["env", "execPath", "execArgv", "cwd"];

/** By the URL of a module, or the name of a global. */
export const READERS: Readonly<Record<string, Reader>> = {
  "node:os": {
    functions: ["homedir", "tmpdir"],
    reads: [...HOME, ...TEMP].map((name) => `env.${name}`),
  },
  "node:path": PATH,
  "node:path/posix": PATH,
  "node:path/win32": PATH,
  "node:fs": FILES,
  "node:fs/promises": FILES,
  "node:sqlite": { functions: ["DatabaseSync"], reads: ["cwd"] },
  "node:url": { functions: ["pathToFileURL"], reads: ["cwd"] },
  "node:util": {
    functions: ["parseArgs", "styleText", "debuglog", "debug"],
    reads: ["argv", "env.NO_COLOR", "env.FORCE_COLOR", "env.NODE_DEBUG"],
  },
  "node:child_process": {
    functions: "exec execFile execFileSync execSync fork spawn spawnSync"
      .split(" "),
    reads: CHILDREN,
  },
  "node:cluster": { functions: ["fork"], reads: CHILDREN },
  "node:worker_threads": { functions: ["Worker"], reads: ["env"] },
  "node:http": HTTP,
  "node:https": HTTP,
  "node:tls": HTTP,
  "node:net": {
    functions: ["connect", "createConnection", "createServer"],
    reads: [],
  },
  console: { functions: [], reads: ["stdout", "stderr"] },
  Deno: { functions: [], reads: ["env", "cwd"] },
  __vite_ssr_import_meta__: { functions: [], reads: ["env"] },
};

/** Whether a built-in that the graph `uses` reads the global at `path`. */
export function readsForInstance(
  [root, ...rest]: readonly string[],
  uses: (source: string) => boolean,
): boolean {
  const path = `${rest.join(".")}.`;
  return root === "process" &&
    Object.entries(READERS).some(([source, { reads }]) =>
      reads.some((read) =>
        `${read}.`.startsWith(path) || path.startsWith(`${read}.`)
      ) &&
      uses(source)
    );
}
