// Work that waits only if the loader makes it: `require` must not wait, and
// `import()` may.
import { Refusal } from "../../../_internal/errors.ts";
import type { Awaitable } from "../load/loader.ts";

export type Steps<T> = Generator<Promise<unknown>, T, unknown>;

export function* settled<T>(value: Awaitable<T>): Steps<T> {
  return value instanceof Promise ? (yield value) as T : value;
}

export async function runSteps<T>(steps: Steps<T>): Promise<T> {
  let step = steps.next();
  while (!step.done) {
    step = await step.value.then(
      (value) => steps.next(value),
      (error) => steps.throw(error),
    );
  }
  return step.value;
}

export function runStepsNow<T>(steps: Steps<T>): T {
  const step = steps.next();
  if (step.done) return step.value;
  step.value.catch(() => {});
  throw new Refusal(
    "a require() leads to a module that must be waited for",
    "Load it with import(), or share it.",
  );
}
