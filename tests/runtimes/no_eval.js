// Runs where code generation is forbidden. It prints the error that each way of
// rebinding gives, and what a view and a cache, which need none, return.
import { makeProxy, rebindFunction } from "@rebind/reuse";
import { Cache } from "@rebind/reuse/cache";

const limit$ = 1;
const lines = [undefined, globalThis.eval].map((scope) => {
  try {
    return rebindFunction(() => limit$, { limit$: 2 }, { scope })();
  } catch (error) {
    return String(error);
  }
});
lines.push(
  makeProxy(new Map([[1, "view"]]), { a: 1 }).get(1),
  new Cache().wrap(() => "cache")(),
);
console.log(lines.join("\n"));
