// The platform's objects, such as `URL`, stay the program's, so each is watched for
// changes once a module can have it. Reading one may load it: `Response` takes Node
// tens of milliseconds, and packages name many that they never use.
import { platformGlobals } from "../edge/provided.ts";
import type { Code } from "../source/code.ts";
import type { Rewrite } from "./rewrite.ts";

/** Quick to load and often used, so that a look-up at each use would cost more. */
const COMMON: ReadonlySet<string> = new Set(
  `AbortController AbortSignal Blob Buffer DOMException Event EventTarget File
  Intl MessageChannel Temporal TextDecoder TextEncoder URL URLSearchParams
  WebAssembly crypto navigator performance`.split(/\s+/),
);

let anyName: RegExp | undefined;

function patternOfNames(): RegExp {
  const names = [...platformGlobals()];
  // Ruling most words out by their first letter makes the search three times as quick.
  const firsts = names.map(([first]) => first).join("");
  return new RegExp(`\\b(?=[${firsts}])(?:${names.join("|")})\\b`, "g");
}

/** The platform's globals that a module may name. */
export function platformNamesIn(code: Code): readonly string[] {
  return code.once(platformNamesIn, () => {
    const found = code.body.match(anyName ??= patternOfNames());
    return found ? [...new Set(found)].filter((it) => code.mayUse(it)) : [];
  });
}

/** Whether a global is read before the module runs, and not when its code comes to it. */
export function isReadAhead(code: Code, name: string): boolean {
  return !code.origin.isPackage || COMMON.has(name);
}

/** Has a package look the others up on the instance's global object, which watches what it gives. */
export function routePlatform(
  rewrite: Rewrite,
  slots: readonly string[],
): void {
  const { code } = rewrite.module, { imports, keywords } = code.outline;
  for (const name of platformNamesIn(code)) {
    const isServed = isReadAhead(code, name) || slots.includes(name) ||
      rewrite.slots.has(name) || rewrite.lookups.has(name) ||
      imports.has(name) || keywords.has(name);
    if (isServed) continue;
    // A name in a string costs only a needless look-up, so the lexer is not asked.
    const isTested = code.body.includes("typeof");
    rewrite.lookups.set(name, { kind: "global", isTested });
  }
}
