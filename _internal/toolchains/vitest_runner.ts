// The parts of Vitest 4's module runner that give a module's code unevaluated.
// None of this is public, so each part is looked for before it is used.
import { Refusal } from "../errors.ts";
import type { Method } from "../function_text.ts";
import { isObject } from "../objects.ts";

/** A module as the runner knows it. */
export interface VitestModule {
  readonly id: string;
  readonly url: string;
  readonly file: string | null;
  readonly meta: {
    readonly code?: string;
    /** The URL of a module that the runner leaves to Node. */
    readonly externalize?: string;
    readonly mockedModule?: unknown;
  };
}

export interface VitestRunner {
  fetchModule(url: string, importer?: string): Promise<VitestModule>;
  cachedRequest(url: string, module: VitestModule): Promise<object>;
  readonly mocker: {
    getDependencyMock(id: string): unknown;
    resolveId(
      id: string,
      importer?: string,
    ): Promise<{ id: string; url: string; external: string | null }>;
  };
  readonly evaluatedModules?: {
    readonly idToModuleMap?: Map<string, VitestModule>;
  };
  readonly options: { createImportMeta(file: string): object };
  readonly evaluator: {
    readonly env: object;
    readonly vm?: { readonly context: object };
    shouldInterop(file: string, namespace: object): boolean;
    _createCJSGlobals(context: object, module: object, span: object): object;
  };
}

/** The variables that Vitest's compiled code gets, besides CommonJS's. */
export const VITE = {
  exports: "__vite_ssr_exports__",
  meta: "__vite_ssr_import_meta__",
  import: "__vite_ssr_import__",
  dynamicImport: "__vite_ssr_dynamic_import__",
  exportAll: "__vite_ssr_exportAll__",
  exportName: "__vite_ssr_exportName__",
} as const;

export const VITE_LOCAL = /^__vite_ssr_/;

const globals = globalThis as {
  __vitest_mocker__?: { moduleRunner?: Partial<VitestRunner> };
  __vitest_worker__?: {
    moduleExecutionInfo: Map<string, { startOffset: number }>;
    config?: {
      coverage?: { enabled?: boolean; provider?: string };
      experimental?: { viteModuleRunner?: boolean };
    };
  };
};

/** The runner, if Vitest compiles this program. */
export function vitestRunner(): VitestRunner | undefined {
  const worker = globals.__vitest_worker__;
  if (!worker) return;
  const runner = globals.__vitest_mocker__?.moduleRunner;
  const needed = [
    runner?.fetchModule,
    runner?.cachedRequest,
    runner?.options?.createImportMeta,
    runner?.evaluator?.shouldInterop,
    runner?.evaluator?._createCJSGlobals,
  ];
  if (needed.every(Boolean)) return runner as VitestRunner;
  throw new Refusal(
    "this Vitest does not show how it resolves and compiles modules",
    "Use Vitest 4 with its default module runner.",
  );
}

export function vitestMeasuresCoverage(): boolean {
  const { enabled, provider } = globals.__vitest_worker__?.config?.coverage ??
    {};
  return enabled === true && provider === "v8";
}

/**
 * How much the V8 provider takes off the offsets of `file`. It knows that only
 * for files that Vitest has run, so it is told of the others. All have one wrapper.
 */
export function vitestWrapperLength(file: string): number {
  const runs = globals.__vitest_worker__!.moduleExecutionInfo;
  const known = runs.get(file) ??
    [...runs.values()].find(({ startOffset }) => startOffset > 0)!;
  runs.set(file, known);
  return known.startOffset;
}

/** Counted code runs under its file's URL, and Vitest finds a frame's source map by the path. */
export function mapFramesAt(
  url: string,
  runner: VitestRunner,
  module: VitestModule,
): void {
  if (!vitestMeasuresCoverage()) return;
  for (const id of [url, decodeURI(url)]) {
    runner.evaluatedModules?.idToModuleMap?.set(id, module);
  }
}

/** What Vitest puts before each `import.meta.env`, so that the worker's is read. */
const WORKERS_ENV = "globalThis.__vitest_worker__?.metaEnv ??";

/** Compiled code, at the same length, that reads the `env` of its own `import.meta`. */
export function withOwnEnv(code: string): string {
  return code.replaceAll(
    `${WORKERS_ENV} ${VITE.meta}`,
    `${" ".repeat(WORKERS_ENV.length)} ${VITE.meta}`,
  );
}

/** Compiled code, at the same length, without the comment that Vitest may put after its source map. */
export function endingInMap(code: string): string {
  return code.replace(
    /(?<=\n)\/\/# vitestCache=\S*$/,
    (it) => " ".repeat(it.length),
  );
}

/** Vitest's own modules hold the state of the running test. */
export function isVitestItself(url: string): boolean {
  return /^vitest(\/|$)|\/node_modules\/(vitest|@vitest)\//.test(url);
}

/** What `export *` does in compiled code, which has no link step. */
export function exportAll(exports: object, from: unknown): void {
  if (!isObject(from) || from === exports) return;
  for (const key in from) {
    if (key === "default" || key === "__esModule" || key in exports) continue;
    exportName(exports, key, () => Reflect.get(from, key));
  }
}

export function exportName(exports: object, name: string, get: Method): void {
  const descriptor = { get, enumerable: true, configurable: true };
  Object.defineProperty(exports, name, descriptor);
}

/** Vitest shows the members of a package's default export as named exports. */
export function withInterop(namespace: Record<PropertyKey, unknown>): object {
  const first = namespace.default;
  const isCompiled = isObject(first) && "__esModule" in first;
  const named = isCompiled ? first as typeof namespace : namespace;
  const fallback = isCompiled && !("default" in named) ? first : named.default;
  const holder = Object(fallback ?? {});
  return new Proxy(named, {
    get: (_, key) => key === "default" ? fallback : named[key] ?? holder[key],
    has: (_, key) =>
      key === "default"
        ? fallback !== undefined
        : key in named || key in holder,
  });
}
