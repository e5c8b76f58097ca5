// What tsc, esbuild, Babel, SWC, webpack and istanbul do to a source.
import { isRelative } from "../specifiers.ts";
import type { Survey } from "../syntax/scopes.ts";
import {
  type ESTree,
  type FunctionNode,
  isFunction,
  keyText,
  type Node,
  variableOf,
} from "../syntax/tree.ts";
import { VITE_CARRIER, VITE_HELPER, VITE_IMPORT } from "./test_runners.ts";

/** The helpers that present what `require` gives as the result of `import()`. */
export const INTEROP = /^(__importStar|__toESM|_interopRequireWildcard)$/;

const HELPER =
  /^(cov_[a-z\d]+|__(name|awaiter|generator|importDefault|rewriteRelativeImportExtension)|_interopRequireDefault)$/;

/** The functions that load a module, in source and after compiling. */
export const LOADERS: readonly string[] = ["require", "__require", VITE_IMPORT];

/** What is called in place of `#private` syntax. */
export const LOWERED_PRIVATE =
  /^_+(class_?private|private(Get|Set|Method|Wrapper|In)|assertClassBrand)/i;

/** Whether a compiler or a coverage tool added this name for its own use. */
export function isHelper(name: string): boolean {
  return name.includes("_") &&
    (HELPER.test(name) || INTEROP.test(name) || VITE_HELPER.test(name));
}

/**
 * Compilers turn `read` into `fs_1.read` and `LIMIT` into `exports.LIMIT`. Such
 * an object is a "carrier". A person might also choose a `"possible"` name.
 */
export function carrierName(name: string): "certain" | "possible" | undefined {
  if (!name.includes("_")) return name === "exports" ? "possible" : undefined;
  if (
    VITE_CARRIER.test(name) || /__WEBPACK_IMPORTED_MODULE_\d+__$/.test(name)
  ) {
    return "certain";
  }
  return /^import_.|._\d+$|^_[^_]/.test(name) ? "possible" : undefined;
}

/** The part of a carrier's name that comes from its module's. */
export function carrierStem(name: string): string {
  return name.replace(/^(import)?_|_\d+$/g, "");
}

/** Whether `value` is a module's namespace, or what a compiler made of one. */
export function isNamespace(value: unknown): value is object {
  if (typeof value !== "object" || value === null) return false;
  const own = (key: PropertyKey) => Object.getOwnPropertyDescriptor(value, key);
  try {
    return own(Symbol.toStringTag)?.value === "Module" ||
      own("__esModule") !== undefined;
  } catch {
    return false; // It is a proxy that has been revoked, or that objects.
  }
}

/** Whether `node` is a coverage tool's count, as in `cov_a().s[0]++`. */
function isCounter(node: Node): boolean {
  if (node.type === "ExpressionStatement") return isCounter(node.expression);
  if (node.type !== "UpdateExpression") return false;
  let start: Node = node.argument;
  while (start.type === "MemberExpression") start = start.object;
  return start.type === "CallExpression" &&
    isHelper(variableOf(start.callee) ?? "");
}

/** The one node among `nodes` that is no counter, if there is just one. */
function uncounted(nodes: readonly Node[]): Node | undefined {
  const [only, another] = nodes.filter((node) => !isCounter(node));
  return another ? undefined : only;
}

/** The call of `require` that `node` is. A compiler may put a helper around it. */
export function requireCallIn(
  node: Node | undefined,
): ESTree.CallExpression | undefined {
  if (node?.type === "SequenceExpression") {
    return requireCallIn(node.expressions.at(-1));
  }
  if (node?.type !== "CallExpression") return;
  const callee = variableOf(node.callee) ?? "";
  if (callee === "require") return node;
  return callee.startsWith("_") ? requireCallIn(node.arguments[0]) : undefined;
}

/** What `fn` returns, if it does nothing else, as the getter that a compiled module exports through. */
export function resultOfGetter(fn: Node | undefined): Node | undefined {
  const isGetter = fn && isFunction(fn) && !fn.async && !fn.generator &&
    fn.params.length === 0;
  return isGetter ? onlyResultOf(fn.body) : undefined;
}

/** Vitest puts the `return` in an empty `try`. */
function onlyResultOf(body: Node | null | undefined): Node | undefined {
  switch (body?.type) {
    case "BlockStatement":
      return onlyResultOf(uncounted(body.body));
    case "SequenceExpression":
      return onlyResultOf(uncounted(body.expressions));
    case "TryStatement":
      return body.finalizer || body.handler!.body.body.length > 0
        ? undefined
        : onlyResultOf(body.block);
    case "ReturnStatement":
      return onlyResultOf(body.argument);
    default:
      return body ?? undefined;
  }
}

/** `node:fs` is `fs`, and tsc turns `./a.ts` into `./a.js`. */
export function compiledSpecifier(specifier: string): string {
  return isRelative(specifier)
    ? specifier.replace(/\.([cm]?)ts$/, ".$1js")
    : specifier.replace(/^node:/, "");
}

/** The files that `url` may mean to a loader such as tsx, the exact one first. */
export function spellings(url: string): string[] {
  const guesses = ["", "/index"].flatMap((index) =>
    [".ts", ".tsx", ".js"].map((extension) => url + index + extension)
  );
  return [
    url,
    url.replace(/js$/, "ts"),
    url.replace(/jsx?$/, "tsx"),
    ...guesses,
  ];
}

/** The generator that tsc passes to `__awaiter`, given that call. */
function generatorOfAwaiter(
  call: Node | null | undefined,
): FunctionNode | undefined {
  if (call?.type !== "CallExpression") return;
  const { callee, arguments: [, , , generator] } = call;
  const helper = callee.type === "MemberExpression" ? callee.property : callee;
  const matches = keyText(helper, false) === "__awaiter" &&
    generator?.type === "FunctionExpression";
  return matches ? generator : undefined;
}

/** For older targets, tsc moves an async function's parameters into a generator. */
export function awaitedGenerator(
  { body }: FunctionNode,
): FunctionNode | undefined {
  const last = body?.type === "BlockStatement" ? body.body.at(-1) : body;
  const generator = generatorOfAwaiter(
    last?.type === "ReturnStatement" ? last.argument : last,
  );
  return generator?.params.length ? generator : undefined;
}

/** tsc passes `this` to `__awaiter` whether or not the async code uses it. */
export function isIdleThis(call: Node, found: Survey): boolean {
  const generator = generatorOfAwaiter(call);
  return generator !== undefined &&
    !found.specials.some(({ node, owner, parent }) =>
      node.type === "ThisExpression" && owner === generator &&
      !isIdleThis(parent!.node, found)
    );
}
