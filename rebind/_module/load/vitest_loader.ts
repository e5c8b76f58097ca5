// Vitest's resolver, plugins and mocks, for the modules that it compiles. It
// leaves the others to Node.
import { builtin } from "../../../_internal/host.ts";
import {
  isRelative,
  pathOf,
  urlOfPath,
} from "../../../_internal/specifiers.ts";
import {
  endingInMap,
  isVitestItself,
  mapFramesAt,
  VITE,
  vitestMeasuresCoverage,
  type VitestModule,
  type VitestRunner,
  vitestWrapperLength,
  withOwnEnv,
} from "../../../_internal/toolchains/vitest_runner.ts";
import { builtinUrl, packageTypeOf } from "./files.ts";
import type { Loader, Request, Source, Target } from "./loader.ts";

const COMMON_JS = ["module", "exports", "require", "__filename", "__dirname"];

/** `node` loads what Vitest does not compile. */
export function vitestLoader(runner: VitestRunner, node: Loader): Loader {
  /** The URLs of the modules that are Node's, whose imports are Node's too. */
  const natives = new Set<string>();
  /** The files that Vitest would run inside its wrapper. */
  const wrapped = new Set<string>();

  async function native(request: Request, parent: string): Promise<Target> {
    const target = await node.resolve(request, parent);
    natives.add(target.url);
    return target;
  }

  async function compiled(request: Request, parent: string): Promise<Target> {
    const importer = pathOf(parent);
    const { specifier } = request;
    // What Vite has compiled names its imports by their URL already.
    const isUrl = specifier.startsWith("/") || builtinUrl(specifier);
    const found = isUrl
      ? undefined
      : await runner.mocker.resolveId(specifier, importer);
    const address = found?.url ?? specifier;
    if (found && isRelative(specifier) && address === specifier) {
      return native(request, parent); // Node words the error.
    }
    const module = await runner.fetchModule(address, importer);
    const { externalize, mockedModule } = module.meta;
    const isProgramsOwn =
      Boolean(mockedModule ?? runner.mocker.getDependencyMock(module.id)) ||
      isVitestItself(externalize ?? "");
    const own = {
      isProgramsOwn,
      import: () => runner.cachedRequest(address, module),
    };
    if (externalize === undefined) {
      const file = module.file ?? module.id;
      return {
        ...own,
        url: urlOfPath(module.id),
        read() {
          wrapped.add(file);
          return read(runner, module);
        },
        require: () =>
          (node.resolve({ specifier: file, kind: "require" }, parent) as Target)
            .require(),
      };
    }
    const target = await native({
      specifier: urlOfPath(externalize),
      kind: "import",
    }, parent);
    return isProgramsOwn ? { ...target, ...own } : target;
  }

  return {
    ...node,
    resolve(request, parent) {
      if (request.kind === "import" && !natives.has(parent)) {
        return compiled(request, parent);
      }
      // Node's loader answers at once, as `require` needs.
      const target = node.resolve(request, parent) as Target;
      natives.add(target.url);
      return target;
    },
    attachesMaps: false,
    coverage: vitestMeasuresCoverage()
      ? {
        kind: "in place",
        wrapperLength: (file) =>
          wrapped.has(file) ? vitestWrapperLength(file) : 0,
      }
      : undefined,
    isSteady: false,
    context: runner.evaluator.vm?.context,
  };
}

/** Whether Node takes the file for CommonJS, and Vite's code needs nothing of its runner. */
function isCommonJs(file: string, code: string): boolean {
  return /\.c?js$/.test(file) &&
    !Object.values(VITE).some((name) => code.includes(name)) &&
    (file.endsWith(".cjs") || packageTypeOf(urlOfPath(file)) !== "module");
}

async function read(
  runner: VitestRunner,
  first: VitestModule,
): Promise<Source> {
  const file = first.file ?? first.id;
  const changed = builtin("node:path").isAbsolute(file) &&
    builtin("node:fs").statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  // Vite keeps what it has compiled, and compiles another query afresh.
  const module =
    changed && changed > performance.timeOrigin && !first.url.includes("?")
      ? await runner.fetchModule(`${first.url}?changed=${Math.floor(changed)}`)
      : first;
  mapFramesAt(urlOfPath(first.id), runner, module);
  const text = withOwnEnv(endingInMap(module.meta.code!));
  // As CommonJS it is one module for `import` and `require`, whose exports can be overridden.
  if (isCommonJs(file, text)) return { format: "commonjs", text, file };
  const { evaluator } = runner;
  const meta = await runner.options.createImportMeta(file);
  return {
    format: "vite",
    text,
    file,
    extras: {
      names: [VITE.meta, ...COMMON_JS],
      make(require, exports, environment) {
        const env = environment(evaluator.env);
        const own = {
          ...meta,
          get env() {
            return env;
          },
          set env(_) {
            // Vite starts some modules by assigning a literal of the program's variables.
          },
        };
        const context = { [VITE.exports]: exports, [VITE.meta]: own };
        const span = { addEvent() {} };
        return {
          ...evaluator._createCJSGlobals(context, module, span),
          require,
          [VITE.meta]: own,
        };
      },
    },
  };
}
