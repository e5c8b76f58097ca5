// The pieces of source in which values are traced: a script, or the text of one
// function.
import type { Shape } from "../../../_internal/functions/shape.ts";
import type { Script } from "../../../_internal/inspector/script.ts";
import { Recent } from "../../../_internal/recent.ts";
import {
  parseFunction,
  parseProgram,
} from "../../../_internal/syntax/parse.ts";
import { moduleWrapper } from "../../../_internal/toolchains/test_runners.ts";
import { Sources } from "./sources.ts";

export interface Unit {
  readonly sources: Sources;
  readonly text: string;
  readonly script?: Script;
}

/** In characters of source. Each entry keeps its syntax tree. */
const CACHE_CAPACITY = 400_000;
const ENTRY_WEIGHT = 500;

const known = new Recent<Sources | undefined>(CACHE_CAPACITY);

function sourcesOf(
  key: string,
  text: string,
  make: () => Sources,
): Sources | undefined {
  return known.get(key, () => {
    try {
      return make();
    } catch {
      return; // What cannot be parsed is evidence of nothing.
    }
  }, () => text.length + ENTRY_WEIGHT);
}

export function scriptUnit(script: Script): Unit | undefined {
  const { source: text, info: { scriptId, isModule } } = script;
  const sources = sourcesOf(scriptId, text, () => {
    const program = parseProgram(text, isModule ? "module" : "sloppy");
    return new Sources(program, moduleWrapper(program));
  });
  return sources && { sources, text, script };
}

export function functionUnit({ text, start, end }: Shape): Unit | undefined {
  const sources = sourcesOf(
    text,
    text,
    () => new Sources(parseFunction(text.slice(start, end)).node),
  );
  return sources && { sources, text };
}
