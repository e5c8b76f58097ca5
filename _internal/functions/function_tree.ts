// Parses and surveys a function's text. The latest trees are kept, since several
// analyses of one function tend to follow each other.
import { Refusal, unlessRefused } from "../errors.ts";
import { Recent } from "../recent.ts";
import { Flow } from "../syntax/flow.ts";
import { type ParsedFunction, parseFunction } from "../syntax/parse.ts";
import { type Survey, survey } from "../syntax/scopes.ts";

/** In characters of source. Each entry also counts for its fixed overhead. */
const CACHE_CAPACITY = 100_000;
const TASK_CAPACITY = 400_000;
const ENTRY_WEIGHT = 100;

/** Keep what you learn from it rather than the tree, which is large. */
export class FunctionTree {
  readonly parsed: ParsedFunction;
  readonly survey: Survey;
  #flow: Flow | undefined;

  constructor(source: string, sloppy: boolean) {
    this.parsed = parseOrRefuse(source);
    this.survey = survey(this.parsed.node, !sloppy);
  }

  get flow(): Flow {
    return this.#flow ??= new Flow(this.survey);
  }
}

const trees = new Recent<FunctionTree>(CACHE_CAPACITY);
let ofTask: Recent<FunctionTree> | undefined;

/** Keeps more trees while `task` runs, which goes through a whole call graph several times. */
export function keepingTrees<T>(task: () => T): T {
  const outer = ofTask;
  ofTask ??= new Recent(TASK_CAPACITY);
  try {
    return task();
  } finally {
    ofTask = outer;
  }
}

/** Only `sloppy` code hoists functions out of blocks. */
export function treeOf(source: string, sloppy = false): FunctionTree {
  const key = sloppy ? ` ${source}` : source;
  const weigh = () => source.length + ENTRY_WEIGHT;
  const parse = () => new FunctionTree(source, sloppy);
  return trees.get(key, () => ofTask?.get(key, parse, weigh) ?? parse(), weigh);
}

/** Nothing if `source` is missing, too large, or not understood. */
export function tryTreeOf(
  source: string | undefined,
): FunctionTree | undefined {
  return source === undefined ? undefined : unlessRefused(() => treeOf(source));
}

function parseOrRefuse(source: string): ParsedFunction {
  try {
    return parseFunction(source);
  } catch (cause) {
    const { message, constructor } = cause as Error;
    const remedy = cause instanceof RangeError
      ? "Split it into smaller functions."
      : "Compile it to standard JavaScript first.";
    const kind = constructor as ErrorConstructor;
    throw new Refusal(message, remedy, kind, { cause });
  }
}
