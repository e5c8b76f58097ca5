// Borrows the runtime's chain of module hooks: a hook of ours is shown a marker,
// and keeps the `next` functions that it is given. The user's hooks, and then
// the runtime's own steps, answer through them. Nothing is evaluated.
import { Refusal } from "../../../_internal/errors.ts";
import { builtin, host, importUrl } from "../../../_internal/host.ts";
import { ABSENT, failsInRuntime } from "./plain_files.ts";

export interface Resolved {
  readonly url: string;
  readonly format?: string | null;
  readonly importAttributes?: object;
}

export interface Loaded {
  readonly source?: string | Uint8Array | null;
  readonly format?: string | null;
}

export interface HookChain {
  resolve(specifier: string, context: object): Resolved;
  load(url: string, context: object): Loaded;
  /** Whether it has only the runtime's own steps. */
  isPlain(): boolean;
}

/** Whether Node has loaded what `module.register` needs. True if it does not say. */
export function mayHaveThreadHooks(): boolean {
  const loaded: string[] | undefined = Reflect.get(
    host.process!,
    "moduleLoadList",
  );
  return loaded?.includes("NativeModule internal/modules/esm/hooks") ?? true;
}

const SCHEME = "rebind-reuse:";

let markers = 0;

/** A specifier that no cache has seen. */
export function newMarker(): string {
  return `${SCHEME}${markers++}`;
}

export function importMarker(marker: string): Promise<unknown> {
  return importUrl(marker).catch(() => {});
}

/** The chain as it is now. Our hook is in it for the length of one import. */
export function borrowChain(): Promise<HookChain> {
  return "registerHooks" in builtin("node:module") ? inThread() : offThread();
}

async function inThread(): Promise<HookChain> {
  const marker = newMarker();
  const probes: (() => unknown)[] = [];
  const chain = {
    isPlain: () => !mayHaveThreadHooks() && probes.every(failsInRuntime),
  } as HookChain;
  const hooks = builtin("node:module").registerHooks({
    resolve(specifier, context, next) {
      if (specifier !== marker) return next(specifier, context);
      const given = { ...context };
      chain.resolve = (name, more) => next(name, { ...given, ...more });
      probes.push(() => next(ABSENT, given));
      return { url: marker, shortCircuit: true };
    },
    load(url, context, next) {
      if (url !== marker) return next(url, context);
      const given = { ...context };
      chain.load = (name, more) => next(name, { ...given, ...more }) as Loaded;
      probes.push(() => next(ABSENT, given));
      // A module that fails to load takes no place in the module map.
      throw new Error("The marker is no module");
    },
  });
  await importMarker(marker);
  hooks.deregister();
  return chain;
}

/**
 * Node 20 runs hooks in a thread of their own, and cannot remove them. These
 * answer a specifier that holds a question with a URL that holds the answer.
 * The caller of a hook that is first in the chain is Node itself.
 */
const THREAD_HOOKS = `
const SCHEME = ${JSON.stringify(SCHEME)};
let nextLoad, loadContext;
export async function resolve(specifier, context, next) {
  if (!specifier.startsWith(SCHEME)) return next(specifier, context);
  const isFirst = /node:internal/.test(new Error().stack.split("\\n")[3] ?? "node:internal");
  const question = JSON.parse(decodeURIComponent(specifier.slice(SCHEME.length)));
  if (typeof question === "number") return { url: specifier, shortCircuit: true };
  const [step, name, more] = question;
  let answer = { value: isFirst };
  try {
    if (step === "resolve") answer.value = await next(name, { ...context, ...more });
    if (step === "load") {
      const { format, source } = await nextLoad(name, { ...loadContext, ...more });
      const isText = typeof source === "string" || source == null;
      answer.value = { format, source: isText ? source : new TextDecoder().decode(source) };
    }
  } catch (error) {
    const { name, message, code, url } = error;
    answer = { error: { name, message, code, url } };
  }
  return { url: SCHEME + encodeURIComponent(JSON.stringify(answer)), shortCircuit: true };
}
export function load(url, context, next) {
  if (!url.startsWith(SCHEME)) return next(url, context);
  nextLoad = next;
  loadContext = { ...context };
  throw new Error("The marker is no module");
}`;

let isRegistered = false;

async function offThread(): Promise<HookChain> {
  const { resolve } = await nativeMeta();
  const ask = (...question: unknown[]) => {
    const url = resolve(SCHEME + encodeURIComponent(JSON.stringify(question)));
    const answer = JSON.parse(decodeURIComponent(url.slice(SCHEME.length)));
    if (!answer.error) return answer.value;
    const { name, message, ...fields } = answer.error;
    const kind = { TypeError, SyntaxError, RangeError }[name as string] ??
      Error;
    throw Object.assign(new kind(message), fields);
  };
  // Hooks that were registered after ours come before it, and would be skipped.
  if (!isRegistered || !ask("isFirst")) {
    const code = encodeURIComponent(`${THREAD_HOOKS}//${newMarker()}`);
    register(`data:text/javascript,${code}`);
    isRegistered = true;
  }
  await importMarker(newMarker());
  return {
    resolve: (name, context) => ask("resolve", name, context),
    load: (name, context) => ask("load", name, context),
    isPlain: () => false,
  };
}

function register(url: string): void {
  try {
    builtin("node:module").register(url);
  } catch (cause) {
    if ((cause as { code?: string }).code !== "ERR_ACCESS_DENIED") throw cause;
    throw new Refusal(
      "this Node runs module hooks in a thread, which its permissions forbid",
      "Add --allow-worker.",
      TypeError,
      { cause },
    );
  }
}

/** An `import.meta` that no compiler has replaced. */
async function nativeMeta(): Promise<ImportMeta> {
  const url = "data:text/javascript,export default import.meta";
  return (await importUrl(url) as { default: ImportMeta }).default;
}
