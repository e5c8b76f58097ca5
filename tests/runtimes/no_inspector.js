// Runs where the inspector is out of reach: in Deno and Node without the
// permission, in Bun, and bundled in a browser. It prints "ok" if all holds.
import { describeFunction, makeProxy, rebindFunction } from "@rebind/reuse";
import { Cache, LimitedCache } from "@rebind/reuse/cache";

function same(actual, expected) {
  const [a, b] = [actual, expected].map((value) => JSON.stringify(value));
  if (a !== b) throw new Error(`Expected ${b}, got ${a}`);
}

function refuses(action, pattern) {
  try {
    action();
  } catch (error) {
    if (pattern.test(error.message)) return;
    throw error;
  }
  throw new Error(`Expected an error like ${pattern}`);
}

// Bundlers rename variables that collide with another module's.
const first$ = 1, second$ = 2;

function rebinding() {
  const fn =
    () => [first$, second$, Math.abs(-3), typeof console, typeof fetch];
  const copy = (bindings, options) => rebindFunction(fn, bindings, options)();
  const rest = [3, "object", "function"];
  refuses(
    () => copy({ first$: 0 }),
    /"second\$" and "fetch".*bindings.*scope option.*--allow-sys/,
  );
  same(copy({ first$: -1, second$: 0, fetch }), [-1, 0, ...rest]);
  same(copy({ first$: -1 }, { scope: { second$ } }), [-1, 2, ...rest]);
  same(copy({ first$: 0, second$: 0 }, { scope: {} }), [0, 0, ...rest]);
  same(describeFunction(fn).free, [
    "first$",
    "second$",
    "Math",
    "console",
    "fetch",
  ]);
  refuses(() => copy({}, { deep: true }), /needs an inspector/);

  same(
    rebindFunction(() => performance.now(), { "performance.now": () => 4 })(),
    4,
  );
  same(rebindFunction((a$, b$) => a$ + b$, {}, { defaults: { b$: 2 } })(1), 3);
  const countdown = function down$(n) {
    return n ? down$(n - 1) : first$;
  };
  same(rebindFunction(countdown, { first$: 9 })(2), 9);
  same(rebindFunction(new Function("return this !== undefined"))(), true);
  same(
    rebindFunction(function () {
      return this === undefined;
    })(),
    true,
  );

  const where = () => import.meta.url;
  refuses(() => rebindFunction(where), /meta option/);
  same(rebindFunction(where, {}, { meta: import.meta })(), import.meta.url);
}

function liveScope() {
  const [add, scope, read] = new Function(`
    let count = 0;
    const step = 1;
    return [() => count += step, (code) => eval(code), () => count];`)();
  same([rebindFunction(add, { step: 5 }, { scope })(), read()], [5, 5]);
  refuses(() => rebindFunction(scope), /scope option/);
}

function views() {
  class Secret {
    #value = 1;
    scale = 1;
    read() {
      return this.#value;
    }
    twice() {
      return this.read() * this.scale;
    }
    scaled() {
      return this.#value * this.scale;
    }
  }
  refuses(() => rebindFunction(Secret.prototype.read), /inspector/);
  same(new (rebindFunction(Secret))().read(), 1);
  const view = makeProxy(new Secret(), { scale: 2 });
  same([view.read(), view.twice()], [1, 2]);
  refuses(() => view.scaled(), /"scaled".*--allow-sys.*unproxiedMethods/);

  const tag = { tag: 1 };
  same(makeProxy(new Map(), tag).set("a", 2).get("a"), 2);
  same(makeProxy(new URL("https://a.example/b"), tag).pathname, "/b");
  same(makeProxy(new Headers({ a: "b" }), tag).get("a"), "b");
  same(makeProxy(Object.freeze([1, 2]), { 0: 5 }).map((n) => n * 2), [10, 4]);
}

async function caches() {
  let runs = 0;
  const size = new Cache({ copy: true }).wrap((set) => (runs++, [set.size]));
  same([size(new Set([1])), size(new Set([1])), runs], [[1], [1], 1]);
  const later = new LimitedCache({ maxCalls: 2 }).wrap(() =>
    Promise.resolve(++runs)
  );
  same([await later(), await later(), await later()], [2, 2, 3]);
}

rebinding();
liveScope();
views();
await caches();
console.log("ok");
