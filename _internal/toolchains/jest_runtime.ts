// The parts of Jest's runtime that give a module's code unevaluated. None of
// this is public, and it moves between releases, so each part is looked for before use.
import { Refusal } from "../errors.ts";
import type { Method } from "../function_text.ts";
import { builtin } from "../host.ts";

interface Internals {
  requireModuleOrMock: Method;
  unstable_shouldLoadAsEsm(file: string): boolean;
  readonly _environment: { getVmContext(): object };
  readonly _coverageOptions?: {
    collectCoverage?: boolean;
    coverageProvider?: string;
  };
  readonly transformCache?: { transform(file: string): string };
  transformFile?(file: string): string;
  getSourceMaps?(): Map<string, string>;
  readonly mockState?: {
    shouldMockCjs(from: string, name: string): { shouldMock: boolean };
  };
  _shouldMockCjs?(from: string, name: string, explicit: unknown): boolean;
  readonly _explicitShouldMock?: unknown;
  readonly fileCache?: Record<"strings" | "buffers", Map<string, unknown>>;
  readonly _cacheFS?: Map<string, unknown>;
  readonly _cacheFSBuffer?: Map<string, unknown>;
  readonly jestGlobals?: { jestObjectFor(file: string): unknown };
  _createJestObjectFor?(file: string): unknown;
}

export interface JestRuntime {
  /** The sandbox, whose globals the test has. */
  readonly context: object;
  readonly measuresCoverage: boolean;
  isMocked(from: string, specifier: string): boolean;
  /** The file as it is now, after the project's transforms. */
  compile(file: string): string;
  /** The `jest` variable of a file. */
  jestFor(file: string): unknown;
}

/** Jest's own modules hold the state of the running test. */
export function isJestItself(specifier: string): boolean {
  return /^(@jest\/globals|expect)$/.test(specifier);
}

/** The runtime, if this code runs in Jest's sandbox. */
export function jestRuntime(): JestRuntime | undefined {
  const runtime = findRuntime();
  if (!runtime) return;
  const { transformCache, mockState, fileCache, _coverageOptions } = runtime;
  if (
    !(transformCache ?? runtime.transformFile) ||
    !(mockState ?? runtime._shouldMockCjs)
  ) throw unknownJest();
  const files = fileCache
    ? [fileCache.strings, fileCache.buffers]
    : [runtime._cacheFS, runtime._cacheFSBuffer];
  return {
    context: runtime._environment.getVmContext(),
    measuresCoverage: _coverageOptions?.collectCoverage === true &&
      _coverageOptions.coverageProvider === "v8",
    isMocked: (from, name) =>
      mockState?.shouldMockCjs(from, name).shouldMock ??
        runtime._shouldMockCjs!(from, name, runtime._explicitShouldMock),
    compile(file) {
      if (runtime.unstable_shouldLoadAsEsm(file)) {
        throw new Refusal(
          `Jest loads ${file} in its experimental mode for ES modules`,
          "Let Jest compile it to CommonJS, or share it.",
        );
      }
      for (const cache of files) cache?.delete(file);
      const code = transformCache?.transform(file) ??
        runtime.transformFile!(file);
      // Counted code runs under its file's URL, and Jest finds a frame's source map by the path.
      const maps = runtime.getSourceMaps?.(), map = maps?.get(file);
      if (map) maps!.set(builtin("node:url").pathToFileURL(file).href, map);
      return code;
    },
    jestFor: (file) =>
      runtime.jestGlobals?.jestObjectFor(file) ??
        runtime._createJestObjectFor?.(file),
  };
}

function unknownJest(): Refusal {
  return new Refusal(
    "this Jest does not show how it resolves and compiles modules",
    "Use Jest 30.",
  );
}

/** Only the runtime's class can be reached, so one `require` shows its instance. */
function findRuntime(): Internals | undefined {
  if (!(Symbol.for("jest-native-promise") in globalThis)) return;
  const modules = builtin("node:module");
  const real = Object.getPrototypeOf(modules) as typeof modules;
  const { _cache = {} } = ("_cache" in real ? real : modules) as {
    _cache?: Record<
      string,
      { exports: { default?: { prototype: Internals } } }
    >;
  };
  const file = Object.keys(_cache).find((path) =>
    /[\\/]jest-runtime[\\/]build[\\/]index\.js$/.test(path)
  );
  const prototype = file && _cache[file].exports.default?.prototype;
  if (!prototype || !prototype.requireModuleOrMock) throw unknownJest();
  const original = prototype.requireModuleOrMock;
  prototype.requireModuleOrMock = function () {
    return this;
  };
  try {
    return modules.createRequire(file)("node:path");
  } finally {
    prototype.requireModuleOrMock = original;
  }
}
