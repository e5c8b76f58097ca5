// Runs the code for a copy, in a closure that shadows the names in its slots.
import { nameOf, quote, Refusal } from "../../../_internal/errors.ts";
import { sourceOf } from "../../../_internal/function_text.ts";
import { type Shape, shapeOf } from "../../../_internal/functions/shape.ts";
import { entryOf, functionsOf } from "../../../_internal/objects.ts";
import { Recent } from "../../../_internal/recent.ts";
import type { Cell } from "../../_keys/key_tree.ts";
import type { Draft } from "../bind/draft.ts";
import type { Realm } from "../../_keys/realm.ts";
import { evaluatesStrictly } from "../bind/strictness.ts";
import { evaluatorOf, peek, realmFor } from "../bind/variables.ts";
import type { AnyFunction } from "../../types.ts";
import type { Plan } from "./plan.ts";
import { type Layout, layoutKeyOf, printFactory } from "./print.ts";

type Factory = (values: unknown[]) => [{ make(): object }, Cell[]];

const LAYOUTS_PER_SHAPE = 8;

const factories = new WeakMap<Realm, WeakMap<Shape, Recent<Factory>>>();

/** Makes the bare copy. Its variables then stand in for the cells of their slots. */
export function evaluate(draft: Draft, plan: Plan): AnyFunction {
  const { slots, options } = draft;
  const { constants, variables, rewrites } = plan;
  const values = [...constants, ...variables]
    .map((name) => slots.get(name)!.cell.value);
  const [maker, cells] = factoryFor(draft, plan)(values.concat(rewrites.held));
  variables.forEach((name, index) => slots.get(name)!.cell = cells[index]);

  const parent = options.home && Object.getPrototypeOf(options.home);
  if (options.home) Object.setPrototypeOf(maker, parent);
  const made = make(draft, maker.make);
  if (typeof made === "function") return made;
  if (options.home) Object.setPrototypeOf(made, parent);
  const [key] = Reflect.ownKeys(made);
  return functionsOf(Object.getOwnPropertyDescriptor(made, key))[0];
}

/** An arrow takes `this` and `arguments` from the call that makes it. */
function make(draft: Draft, maker: () => object): object {
  const { shape, options, free } = draft;
  const mayUseArguments = free.has("arguments") ||
    (shape.hasEval && shape.kind === "arrow");
  const args = mayUseArguments ? peek(draft, ["arguments"])?.value : undefined;
  if (free.has("arguments") && !args) {
    throw new Refusal(
      "it uses the arguments of a function around it, which cannot be found",
      'Give "arguments" in the bindings.',
    );
  }
  const self = "thisArg" in options ? options.thisArg : UNKNOWN_THIS;
  try {
    return Reflect.apply(maker, self, args as unknown[] ?? []);
  } catch (cause) {
    throw new Refusal(
      `running the class's definition again threw ${cause}`,
      "Check the bindings that its extends clause and static members use.",
      TypeError,
      { cause },
    );
  }
}

/** The `this` of an arrow whose only use of it hides in a direct `eval`. */
const UNKNOWN_THIS: object = new Proxy({}, {
  get: unknownThis,
  set: unknownThis,
  has: unknownThis,
  ownKeys: unknownThis,
});

function unknownThis(): never {
  throw new TypeError(
    "Cannot use this in a rebound copy: it belongs to the code around the original. Pass it as the thisArg option.",
  );
}

function factoryFor(draft: Draft, plan: Plan): Factory {
  const { shape, strict } = draft;
  const { rewrites, constants, variables, uninitialised } = plan;
  const layout: Layout = {
    strict,
    hasHome: draft.options.home !== undefined,
    name: nameOf(draft.origin.fn),
    constants,
    variables,
    uninitialised,
    aliases: [...rewrites.aliases],
    heldCount: rewrites.held.length,
    rewrites: rewrites.list,
  };
  const inScope = evaluatorOf(draft);
  if (inScope) {
    checkEvaluator(draft, inScope);
    return compile(inScope, printFactory(shape, layout));
  }
  const realm = realmFor(draft);
  const byShape = entryOf(factories, realm, () => new WeakMap());
  return entryOf(byShape, shape, () => new Recent(LAYOUTS_PER_SHAPE)).get(
    layoutKeyOf(layout),
    () => compile(realm.evaluate, printFactory(shape, layout)),
  );
}

function compile(run: (code: string) => unknown, code: string): Factory {
  try {
    return run(code) as Factory;
  } catch (cause) {
    if (cause instanceof Refusal) throw cause;
    const tooDeep = (cause as Error | undefined)?.name === "RangeError";
    throw new Refusal(
      `the engine rejected the copy's code (${cause})`,
      tooDeep
        ? "Split it into smaller functions."
        : "Check that the options suit its syntax.",
      tooDeep ? RangeError : SyntaxError,
      { cause },
    );
  }
}

function checkEvaluator(
  draft: Draft,
  inScope: (code: string) => unknown,
): void {
  if (inScope("6 * 7") !== 42) {
    throw new Refusal(
      "the scope function does not evaluate its argument",
      "Write it as (code) => eval(code), beside the function.",
    );
  }
  if (!draft.strict && evaluatesStrictly(inScope)) {
    throw new Refusal(
      "it is sloppy code, but the scope function is strict",
      "Write (code) => eval(code) beside the function, or pass an object.",
    );
  }
  const source = sourceOf(draft.options.scope as AnyFunction);
  for (const name of source ? shapeOf(source).locals : []) {
    if (
      name === "arguments" || !draft.free.has(name) || draft.slots.has(name)
    ) continue;
    throw new Refusal(
      `it uses ${quote(name)}, which the scope function's own ${
        quote(name)
      } hides`,
      "Give the scope function's parameter another name.",
    );
  }
}
