// Jest's resolver, transforms and mocks.
import {
  isJestItself,
  type JestRuntime,
} from "../../../_internal/toolchains/jest_runtime.ts";
import { pathOf, urlOfPath } from "../../../_internal/specifiers.ts";
import { builtinUrl, fileMeta, requireAt, textOf } from "./files.ts";
import type { Loader, Source } from "./loader.ts";

export function jestLoader(jest: JestRuntime): Loader {
  const read = (file: string): Source =>
    file.endsWith(".json") ? { format: "json", text: textOf(file)! } : {
      format: "either",
      text: jest.compile(file),
      extras: { names: ["jest"], make: () => ({ jest: jest.jestFor(file) }) },
    };
  return {
    resolve({ specifier: given }, parent) {
      const specifier = pathOf(given);
      const require = requireAt(parent);
      const isMocked = isJestItself(specifier) ||
        jest.isMocked(pathOf(parent), specifier);
      const found = resolveMocked(require, specifier, isMocked);
      const core = builtinUrl(found);
      return {
        url: core ?? urlOfPath(found),
        isProgramsOwn: isMocked || core !== undefined,
        read: () => found.endsWith(".node") ? {} : read(found),
        import() {
          const exports = require(specifier);
          return Promise.resolve(
            exports?.__esModule ? exports : { ...exports, default: exports },
          );
        },
        require: () => require(specifier),
      };
    },
    metaOf: (url) => ({ __proto__: null, url, ...fileMeta(url) }),
    interop: { names: "runtime", exportsItself: false },
    coverage: jest.measuresCoverage ? { kind: "in place" } : undefined,
    isSteady: false,
    context: jest.context,
  };
}

/** A virtual mock has no file. */
function resolveMocked(
  require: NodeJS.Require,
  specifier: string,
  isMocked: boolean,
): string {
  try {
    return require.resolve(specifier);
  } catch (error) {
    if (isMocked) return `mock:${specifier}`;
    throw error;
  }
}
