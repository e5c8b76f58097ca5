// Node's own resolution and loading, with the hooks that the program has set.
import type { Method } from "../../../_internal/function_text.ts";
import { builtin, host } from "../../../_internal/host.ts";
import { withoutTsxWrapper } from "../../../_internal/toolchains/compiled_exports.ts";
import { pathOf, urlOfPath } from "../../../_internal/specifiers.ts";
import { isCountingBlocks } from "../../../_internal/block_counts.ts";
import { directChain } from "./direct_chain.ts";
import {
  builtinUrl,
  fileMeta,
  packageTypeOf,
  requireAt,
  scriptAt,
  targetFor,
  textOf,
} from "./files.ts";
import { borrowChain, type Loaded } from "./hook_chain.ts";
import type { Loader, Request, Source, Target, Unreadable } from "./loader.ts";
import { isRequirePlain, PlainFiles } from "./plain_files.ts";

export async function nodeLoader(): Promise<Loader> {
  const chain = directChain() ?? await borrowChain();
  const process = host.process!;
  const resolve = (
    { specifier, attributes = {} }: Request,
    parentURL: string,
  ) =>
    chain.resolve(specifier, {
      parentURL,
      importAttributes: { ...attributes },
    });

  const readImported = (url: string, context: object) => {
    const loaded = chain.load(url, context);
    if (!loaded.format?.startsWith("commonjs") || !url.startsWith("file:")) {
      return sourceFrom(loaded);
    }
    // Unless a hook has supplied the code, CommonJS's own loader reads it.
    const text = loaded.source == null ? undefined : decoded(loaded);
    const isLeft = text === undefined || text === textOf(pathOf(url));
    return isLeft ? readRequired(url) : sourceFrom({ ...loaded, source: text });
  };

  const readForRequire = (url: string) =>
    url.endsWith(".mjs")
      ? readImported(url, { format: "module", importAttributes: {} })
      : readRequired(url);

  const plain = new PlainFiles((kind) =>
    kind === "require" ? isRequirePlain() : chain.isPlain()
  );

  const [major, minor] = process.versions.node.split(".").map(Number);
  return {
    resolve(request, parent) {
      const file = plain.find(request, parent);
      if (request.kind === "require") {
        return file
          ? targetFor(
            file.url,
            request,
            () => readForRequire(file.url),
            file.stamp,
          )
          : plain.inFolder(
            request,
            parent,
            () => required(request, parent, readForRequire),
          );
      }
      if (file && isDeclaredModule(file.url)) {
        const read = () => ({
          format: "module" as const,
          text: scriptAt(file.url),
        });
        return targetFor(file.url, request, read, file.stamp);
      }
      return plain.inFolder(request, parent, () => {
        const { url, format, importAttributes } = resolve(request, parent);
        const context = {
          format,
          importAttributes: importAttributes ?? { ...request.attributes },
        };
        // The chain would read it, and even compile it, only to leave it to CommonJS's loader.
        const isLeft = (format ?? "commonjs") === "commonjs" &&
          /\.c?js$/.test(url);
        return targetFor(
          url,
          request,
          () =>
            isLeft && plain.covers(request, url)
              ? readRequired(url)
              : readImported(url, context),
        );
      });
    },
    metaOf: (url) => {
      const { dirname, filename } = fileMeta(url);
      return {
        __proto__: null,
        ...filename && { dirname, filename },
        ...(major > 23 || (major === 22 && minor >= 18)) && { main: false },
        resolve(specifier: string) {
          try {
            return resolve({ specifier: `${specifier}`, kind: "import" }, url)
              .url;
          } catch (error) {
            // A file need not exist to have a URL.
            const missing = (error as { url?: string }).url;
            if (missing) return missing;
            throw error;
          }
        },
        url,
      };
    },
    interop: {
      names: process.versions.merve ? "assigned" : "lexed",
      exportsItself: major > 22,
    },
    attachesMaps: process.sourceMapsEnabled,
    coverage: process.env.NODE_V8_COVERAGE && isCountingBlocks()
      ? { kind: "report" }
      : undefined,
    watch(url) {
      // This is how Node's own loaders tell the process that watches them.
      if (!process.env.WATCH_REPORT_DEPENDENCIES) return;
      process.send?.({ "watch:require": [pathOf(url)] });
    },
    isSteady: true,
  };
}

/** Resolves as `require` does, in any runtime. */
export function required(
  request: Request,
  parent: string,
  read: (url: string) => ReturnType<Target["read"]>,
): Target {
  const found = builtinUrl(request.specifier) ??
    requireAt(parent).resolve(request.specifier);
  const url = builtinUrl(found) ?? urlOfPath(found);
  return targetFor(url, request, () => url.endsWith(".node") ? {} : read(url));
}

/** Whether a file's name or package makes it an ES module, whatever its text. */
function isDeclaredModule(url: string): boolean {
  return url.endsWith(".mjs") ||
    (url.endsWith(".js") && packageTypeOf(url) === "module");
}

/** Shows the file to `require.extensions`, and keeps what they would compile. */
function readRequired(url: string): Source | Unreadable {
  const file = pathOf(url);
  const { Module } = builtin("node:module");
  const extensions: NodeJS.RequireExtensions = Reflect.get(
    Module,
    "_extensions",
  );
  const extension = extensionIn(extensions, file);
  if (extension === ".json") return { format: "json", text: textOf(file)! };
  let loaded: Loaded | undefined;
  const module = Object.assign(new Module(file), {
    filename: file,
    _compile(source: string, _file: string, format?: string) {
      loaded = { source, format };
    },
  });
  extensions[extension]!(module, file);
  return loaded
    ? sourceFrom(loaded)
    : { obstacle: `its loader for "${extension}" files shows no source` };
}

/** The longest ending of a file's name that `extensions` has a loader for. */
export function extensionIn(extensions: object, file: string): string {
  const name = builtin("node:path").basename(file);
  for (let at = 0; (at = name.indexOf(".", at + 1)) > 0;) {
    if (name.slice(at) in extensions) return name.slice(at);
  }
  return ".js";
}

export function decoded({ source }: Loaded): string {
  return typeof source === "string"
    ? source
    : new TextDecoder().decode(source ?? undefined);
}

function sourceFrom(loaded: Loaded): Source | Unreadable {
  const [, kind, types] = /^(.*?)-?(typescript)?$/.exec(loaded.format ?? "")!;
  const format = kind || "either";
  if (format === "addon") return {};
  if (!/^(module|commonjs|either|json)$/.test(format)) {
    return { obstacle: `its format is ${format}` };
  }
  const text = types
    ? withoutTypes(decoded(loaded))
    : withoutTsxWrapper(decoded(loaded));
  return { format: format as Source["format"], text };
}

function withoutTypes(text: string): string {
  const process = host.process!;
  const { emitWarning } = process;
  const transforms = String(process.features.typescript) === "transform";
  // Node warns that the function is experimental, but not when it calls it itself.
  process.emitWarning = () => {};
  try {
    const strip = builtin("node:module").stripTypeScriptTypes as Method;
    return strip(
      text,
      transforms ? { mode: "transform", sourceMap: true } : {},
    ) as string;
  } finally {
    process.emitWarning = emitWarning;
  }
}
