// Loads each entry point by `require` and by `import`, and prints whether both
// give the same functions.
const assert = require("node:assert/strict");
const { Cache } = require("@rebind/reuse/cache");
const { makeProxy } = require("@rebind/reuse/proxy");
const { rebindFunction } = require("@rebind/reuse/rebind");
const { proxyEquals } = require("@rebind/reuse");

const i = 1, j = 2;
const pair = new Cache().wrap(rebindFunction(() => [i, j], { i: -1 }));
assert.deepEqual(makeProxy(pair(), { 1: 5 }).slice(), [-1, 5]);
assert.ok(proxyEquals(makeProxy(pair), pair));

Promise.all([import("@rebind/reuse"), import("@rebind/reuse/cache")]).then(
  ([root, cache]) => {
    console.log(
      String(root.rebindFunction === rebindFunction && cache.Cache === Cache),
    );
  },
);
