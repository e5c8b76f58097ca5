// The modules that a module may load while it runs, for a key that is looked for
// ahead of that. The list may have too many, such as those in comments.
import { VITE } from "../../../_internal/toolchains/vitest_runner.ts";
import type { Request } from "../load/loader.ts";
import { bareOffsets } from "./clues.ts";
import type { Code } from "./code.ts";

export interface Calls {
  readonly called: readonly Request[];
  /** Whether it may also load modules that its source does not name. */
  readonly isOpen: boolean;
}

const LITERAL_CALL = /\s*\(\s*(["'`])([^"'`\\$\n]+)\1\s*[,)]/y;

/** Vite's imports are calls too, but run as surely as a `require` does. */
export function callsIn(code: Code, kind: Request["kind"]): Calls {
  return code.once(`calls ${kind}`, () => {
    const { format, outline: { dynamic }, body } = code;
    if (format === "vite") {
      const name = kind === "require" ? VITE.import : VITE.dynamicImport;
      const imports = literalCalls(body, name, "import");
      return kind === "require" ? both(imports, requiresIn(code)) : imports;
    }
    if (kind === "require") return requiresIn(code);
    const called = dynamic.filter((request) => request !== undefined);
    return { called, isOpen: called.length < dynamic.length };
  });
}

function requiresIn(code: Code): Calls {
  const { body } = code;
  const calls = literalCalls(body, "require", "require");
  if (!body.includes("createRequire") && !body.includes("module.require")) {
    return calls;
  }
  // What `createRequire` gives may have any name, and may be handed on.
  const called = code.facts.called.filter(({ kind }) => kind === "require");
  return both(calls, { called, isOpen: true });
}

function both(a: Calls, b: Calls): Calls {
  return { called: [...a.called, ...b.called], isOpen: a.isOpen || b.isOpen };
}

function literalCalls(
  text: string,
  name: string,
  kind: Request["kind"],
): Calls {
  const called: Request[] = [];
  let isOpen = false;
  for (const at of bareOffsets(text, name)) {
    LITERAL_CALL.lastIndex = at + name.length;
    const specifier = LITERAL_CALL.exec(text)?.[2];
    if (specifier !== undefined) called.push({ specifier, kind });
    else isOpen ||= text[at + name.length] !== ".";
  }
  return { called, isOpen };
}
