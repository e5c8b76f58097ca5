// Works out which module the caller means, and where the caller is.
import { quote, Refusal, show } from "../../../_internal/errors.ts";
import {
  type AnyFunction,
  sourceOf,
} from "../../../_internal/function_text.ts";
import {
  readPlace,
  scriptInfo,
  withScripts,
} from "../../../_internal/inspector/closures.ts";
import { Recent } from "../../../_internal/recent.ts";
import {
  isAbsolute,
  pathOf,
  urlOfPath,
} from "../../../_internal/specifiers.ts";
import { parseProgram } from "../../../_internal/syntax/parse.ts";
import { type Site, survey } from "../../../_internal/syntax/scopes.ts";
import { propertyOf } from "../../../_internal/syntax/tree.ts";
import { textOf } from "../load/files.ts";
import type { Request } from "../load/loader.ts";
import { requestsOf } from "../source/requests.ts";
import {
  type ModuleSettings,
  type OverrideSettings,
  PACKAGES,
} from "./module_options.ts";

export interface EntryPoint {
  readonly request: Request;
  /** The URL that the request, and the specifiers in the options, resolve from. */
  readonly base: string;
}

/** An override, less its values. */
export type OverridePlace =
  & EntryPoint
  & Pick<OverrideSettings, "members" | "importer">;

/** What was on the stack when `rebindModule` was called. */
export interface CallStack {
  readonly stack?: string;
}

const REMEDY =
  'Pass a function such as () => import("./shop.ts"), or a URL as from import.meta.resolve().';

const FRAME =
  /(?:at (?:async )?|\()((?:file:|https?:|\/|[a-z]:\\)[^\n]*?):(\d+)(?::(\d+))?\)?$/gim;
const PLAIN_IMPORT = /^\(\)\s*=>\s*import\((["'])([^"'\\]*)\1\)$/;
const INLINE_IMPORT =
  /^(?:await\s+)?[\w$.]+\(\s*\(\)\s*=>\s*import\((["'`])(.*?)\1\)/;

const requests = new Recent<Request>(500);
const urls = new Recent<string | undefined>(500);

export function requestFor(module: unknown): Request {
  const href = typeof module === "string"
    ? module
    : (module as URL | undefined)?.href;
  if (typeof href === "string" && isAbsolute(href)) {
    return { specifier: href, kind: "import" };
  }
  const source = typeof module === "function" && sourceOf(module);
  if (source) return requests.get(source, () => requestIn(source));
  throw new Refusal(
    module instanceof Promise
      ? "the module is a promise, whose import() has run already"
      : `the module is ${show(module)}`,
    REMEDY,
  );
}

function requestIn(source: string): Request {
  // The parser takes milliseconds to warm up, and this form needs none.
  const specifier = PLAIN_IMPORT.exec(source)?.[2];
  if (specifier !== undefined) return { specifier, kind: "import" };
  const text = `(${source}\n)`;
  let program;
  try {
    program = parseProgram(text, "module");
  } catch (cause) {
    throw new Refusal(
      "the function that names the module is not understood",
      REMEDY,
      TypeError,
      { cause },
    );
  }
  const found = survey(program, true);
  const { called: [call, another], isOpen } = requestsOf(found, text);
  if (!call || another || isOpen) {
    throw new Refusal(
      "the function that names the module does not hold exactly one import() of a literal, or a bundler has replaced it",
      REMEDY,
    );
  }
  let site: Site | undefined = [...found.specials, ...found.names].find((
    { node },
  ) => node.start === call.start);
  for (; site?.parent; site = site.parent) {
    const { node } = site.parent;
    // tsx adds a `then` of its own, which unwraps a compiled module.
    const isUsed = node.type === "VariableDeclarator" ||
      (node.type === "MemberExpression" &&
        !(propertyOf(node) === "then" && text.includes("__esModule")));
    if (!isUsed) continue;
    throw new Refusal(
      "the function that names the module does more than import it, but is never called",
      REMEDY,
    );
  }
  return {
    specifier: call.specifier,
    kind: call.kind,
    attributes: call.attributes,
  };
}

export function entryPointOf(
  module: unknown,
  request: Request,
  settings: ModuleSettings,
  caller: CallStack,
): EntryPoint {
  if (settings.meta) return { request, base: settings.meta.url };
  if (typeof module === "function") {
    const base = fileOf(module, request, caller);
    if (base) return { request, base };
    throw new Refusal(
      `the file that imports ${quote(request.specifier)} cannot be found`,
      "Pass its import.meta as the meta option. In Deno, also check that --allow-read covers it.",
    );
  }
  const { imports, share, keys } = settings;
  const shared = Array.isArray(share) ? share : [];
  const specifiers = [
    ...imports.keys(),
    ...shared.filter((it) => it !== PACKAGES),
  ];
  const hasSpecifiers = specifiers.length > 0 ||
    keys.some((key) => /^(?!node:).*#/.test(key));
  const base = hasSpecifiers ? filesOn(caller)[0] : undefined;
  if (!base && specifiers.some((name) => name.startsWith("."))) {
    throw new Refusal(
      "the caller's file, which the options resolve from, cannot be found",
      "Pass its import.meta as the meta option.",
    );
  }
  const fallback = request.specifier.startsWith("file:")
    ? request.specifier
    : "file:///";
  return { request, base: base ?? fallback };
}

/** An override resolves from the file that has it, which may be a helper of the tests. */
export function overridePlaceOf(
  { module, caller, members, importer }: OverrideSettings,
  settings: ModuleSettings,
): OverridePlace {
  const request = requestFor(module);
  const own = typeof module === "function" &&
    fileOf(module, request, caller);
  const { base } = own
    ? { base: own }
    : entryPointOf(module, request, settings, caller);
  return { request, base, members, importer };
}

/** The file that has the function `module`. The debugger takes tens of milliseconds to tell. */
function fileOf(
  module: AnyFunction,
  request: Request,
  caller: CallStack,
): string | undefined {
  return fileOfCall(request, caller) ?? scriptUrlOf(module) ??
    fileThatSpells(request, caller);
}

/** The caller's file, if the call stands there with this very import as its first argument. */
function fileOfCall(
  { specifier }: Request,
  caller: CallStack,
): string | undefined {
  const [, frame] = framesOn(caller);
  if (!frame) return;
  const [place, file, line, column] = frame;
  return urls.get(`${place} ${specifier}`, () => {
    const url = urlOfPath(file);
    const lines = url.startsWith("file:") && textOf(pathOf(url))?.split("\n");
    const code = lines
      ? lines.slice(Number(line) - 1, Number(line) + 2).join("\n")
      : "";
    const found = INLINE_IMPORT.exec(code.slice(Number(column) - 1));
    return found?.[2] === specifier ? url : undefined;
  });
}

function scriptUrlOf(fn: AnyFunction): string | undefined {
  const scriptId = readPlace(fn)?.scriptId;
  if (scriptId === undefined) return;
  return urls.get(scriptId, () => {
    const url = urlOfPath(withScripts(() => scriptInfo(scriptId)?.url) ?? "");
    return /^(file|https?):/.test(url) ? url : undefined;
  });
}

/** The calls that led here, from the library's own on: each with its file, line and column. */
function framesOn({ stack = "" }: CallStack): RegExpExecArray[] {
  return [...stack.matchAll(FRAME)];
}

/** Their files, nearest first, without the library's. */
function filesOn(caller: CallStack): string[] {
  const frames = framesOn(caller).slice(1);
  return [...new Set(frames.map(([, file]) => urlOfPath(file)))];
}

/** With no inspector: the one folder on the stack whose file has this very import. */
function fileThatSpells(
  { specifier }: Request,
  caller: CallStack,
): string | undefined {
  const spells = (url: string) =>
    Array.from(
      textOf(pathOf(url))?.matchAll(
        /\b(?:import|require)\s*\(\s*(["'`])(.*?)\1/g,
      ) ?? [],
    )
      .some((found) => found[2] === specifier);
  const [first, ...others] = filesOn(caller).filter(spells);
  const folderOf = (url: string) => new URL(".", url).href;
  return others.every((url) => folderOf(url) === folderOf(first))
    ? first
    : undefined;
}
