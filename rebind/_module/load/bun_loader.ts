// Bun's own resolver and transpiler.
import { builtin } from "../../../_internal/host.ts";
import { pathOf, urlOfPath } from "../../../_internal/specifiers.ts";
import { builtinUrl, fileMeta, targetFor, textOf } from "./files.ts";
import type { Extras, Loader, Source, Unreadable } from "./loader.ts";
import { required } from "./node_loader.ts";

export interface Bun {
  resolveSync(specifier: string, folder: string): string;
  Transpiler: new (options: object) => { transformSync(text: string): string };
}

/** Values that the transpiler would put in place of their names. */
const INLINED = ["process.env.NODE_ENV", "process.env.BUN_ENV"];

/** What it declares at the top, with no values, for a module that uses them. */
const PRELUDE =
  /^(var (\{require\}=import\.meta|__(dir|file)name = ""(, __(dir|file)name = "")?);\s*)+/;

const LINE_MARK = /\/\*!@(\d+)\*\//g;

export function bunLoader(bun: Bun): Loader {
  const resolve = (specifier: string, parent: string) => {
    const [, name, query] = /^([^?]*)(.*)$/s.exec(specifier)!;
    const found = bun.resolveSync(pathOf(name), fileMeta(parent).dirname!);
    return builtinUrl(found) ?? urlOfPath(found) + query;
  };
  return {
    resolve(request, parent) {
      if (request.kind === "require") {
        return required(request, parent, (url) => read(bun, url));
      }
      const url = resolve(request.specifier, parent);
      const type = request.attributes?.type ?? "json";
      return targetFor(
        url,
        request,
        () => type === "json" ? read(bun, url) : {},
      );
    },
    metaOf(url, require) {
      const { filename, dirname } = fileMeta(url);
      return {
        __proto__: null,
        url,
        filename,
        dirname,
        path: filename,
        dir: dirname,
        file: builtin("node:path").basename(filename!),
        main: false,
        env: builtin("node:process").env,
        require: require(),
        resolve: (specifier: string) =>
          /^\.\.?\//.test(specifier)
            ? new URL(specifier, url).href
            : resolve(specifier, url),
      };
    },
    interop: { names: "runtime", exportsItself: false },
    coverage: undefined,
    isSteady: true,
  };
}

function read(bun: Bun, url: string): Source | Unreadable {
  const file = pathOf(url);
  const extension = builtin("node:path").extname(file).slice(1);
  if (!/^([cm]?[jt]s|[jt]sx|json)$/.test(extension)) {
    return extension === "wasm" || !url.startsWith("file:")
      ? { obstacle: "Bun shows no source for it" }
      : {};
  }
  const text = textOf(file)!;
  if (extension === "json") return { format: "json", text };
  const format = extension.startsWith("m") ? "module" : "either";
  const extras: Extras = {
    names: ["require", "__filename", "__dirname"],
    make: (require) => ({
      require,
      __filename: file,
      __dirname: fileMeta(url).dirname,
    }),
  };
  return extension.endsWith("js") ? { format, text, extras } : {
    format,
    extras,
    needsLayout: true,
    ...transpile(bun, text, extension.replace(/^[cm]/, "")),
  };
}

/**
 * The transpiler makes no source map, but keeps a `/*!` comment before its
 * statement. So each line is marked, if that leaves the code as it is.
 */
function transpile(
  bun: Bun,
  source: string,
  loader: string,
): Pick<Source, "text" | "lines"> {
  const transpiler = new bun.Transpiler({
    loader,
    target: "bun",
    autoImportJSX: true,
    trimUnusedImports: true,
    deadCodeElimination: false,
    define: Object.fromEntries(INLINED.map((name) => [name, name])),
  });
  const strict = /^\s*["']use strict["']/.test(source) ? '"use strict";' : "";
  const run = (text: string) =>
    strict + transpiler.transformSync(text).replace(PRELUDE, "");
  const plain = run(source);
  const lines: [number, number][] = [];
  try {
    const marked = source.split("\n").map((line, i) =>
      /^\s*(\*|#!)/.test(line) ? line : `/*!@${i}*/${line}`
    );
    let removed = 0;
    const text = run(marked.join("\n")).replace(LINE_MARK, (mark, line, at) => {
      lines.push([at - removed, Number(line)]);
      removed += mark.length;
      return "";
    });
    const isSame = text.replace(/\s/g, "") === plain.replace(/\s/g, "");
    return isSame ? { text, lines } : { text: plain };
  } catch {
    return { text: plain };
  }
}
