// Tags, and results that began before a removal, in every store.
import { assert, assertEquals, assertRejects } from "@std/assert";
import { counter, gated, inTurn } from "./functions.js";
import { testLastingStores, testStores } from "./one_client.js";

testStores("invalidates by tag, in every function", async (open) => {
  for (const password of [undefined, "sesame"]) {
    const cache = open({ password });
    const user = counter(cache, "user", { tags: (id) => ["users", `u:${id}`] });
    const feed = counter(cache, "feed", { tags: ["u:a", "feeds"] });
    const plain = counter(cache, "plain");
    const all = () =>
      inTurn((f) => f(), [() => user("a"), () => user("b"), feed, plain]);
    assertEquals(await all(), [1, 2, 1, 1]);
    await cache.invalidate("u:a", "unknown");
    assertEquals([await cache.size(), await all()], [2, [3, 2, 2, 1]]);
    await cache.invalidate();
    await cache.invalidate("users");
    assertEquals(await all(), [4, 5, 2, 1]);
  }
});

testStores("takes any string for a tag, as text", async (open) => {
  const cache = open();
  const next = counter(cache, "next", { tags: (tag) => [tag, tag] });
  const tags = ["", "a", "a*", "a b", "%", "'; --", "\0", "\ud800", "\ud801"];
  await inTurn(next, tags);
  for (const [i, tag] of tags.entries()) {
    await cache.invalidate(tag);
    assertEquals(await cache.size(), tags.length - 1 - i);
  }
});

testStores("invalidates many entries by many tags", async (open) => {
  const cache = open();
  const next = counter(cache, "next", { tags: (n) => [`${n % 2}`, `n${n}`] });
  const all = Array.from({ length: 600 }, (_, n) => n);
  await Promise.all(all.map((n) => next(n)));
  const [, isKept] = await Promise.all([cache.invalidate("0"), next.has(598)]);
  assertEquals([isKept, await cache.size()], [false, 300]);
  await cache.invalidate(...all.slice(2).map((n) => `n${n}`));
  assertEquals(await cache.size(), 1);
});

testStores("refuses a tag that is no string", async (open) => {
  const cache = open();
  const next = counter(cache, "next", { tags: (tags) => tags });
  await next(["a"]);
  for (
    const [act, words] of [
      [() => next(["a", 7]), "a tag is 7"],
      [() => next("a"), '"tags" returned "a"'],
      [() => cache.invalidate("a", null), "a tag is null"],
      [() => cache.invalidate(["a"]), "a tag is an array. Spread it"],
    ]
  ) await assertRejects(async () => await act(), TypeError, words);
  assertEquals([await next(["a"]), next.stats().misses], [1, 1]);
});

testStores("serves no entry from before it had tags", async (open) => {
  const cache = open();
  await cache.wrap(() => "untagged", { id: "f" })();
  await cache.invalidate("t");
  assertEquals(await counter(cache, "f", { tags: ["t"] })(), 1);
});

testStores("stores no sync result that outlasts its removal", async (open) => {
  const cache = open();
  const removals = [];
  const f = cache.wrap((way) => {
    removals.push(way === "tag" ? cache.invalidate("t") : f.delete(way));
  }, { id: "f", tags: ["t"] });
  await inTurn(f, ["tag", "key"]);
  await Promise.all(removals);
  assertEquals(await cache.size(), 0);
});

/** Removes the entry for "a", but not that for "b", while both run. */
async function assertStopsRuns(cache, remover, name) {
  const options = { tags: (x) => [`${name} ${x}`] };
  const ways = {
    delete: () => counter(remover, `${name} delete`).delete("a"),
    invalidate: () => remover.invalidate(`${name} a`),
  };
  for (const [way, remove] of Object.entries(ways)) {
    const { call, runs, started } = gated(cache, `${name} ${way}`, options);
    const pending = [call("a"), call("b")];
    await started(2);
    await remove();
    pending.push(call("a"));
    await started(3);
    runs[2].resolve("new");
    await pending[2];
    for (const run of runs) run.resolve("old");
    assertEquals(await Promise.all(pending), ["old", "old", "new"]);
    assertEquals([await call("a"), await call.has("b")], ["new", true], way);
  }
}

testStores("neither stores nor joins a run from before a removal", (open) => {
  const cache = open();
  return assertStopsRuns(cache, cache, "own");
});

testLastingStores("heeds another opener's removals", async (open) => {
  const remover = open({}, "shared");
  await assertStopsRuns(open({}, "shared"), remover, "plain");
  await assertStopsRuns(open({ lockMs: 1e6 }, "shared"), remover, "locked");
});

testLastingStores("stores no run older than it remembers", async (open) => {
  const other = open({}, "shared");
  const { call, runs, started } = gated(open({}, "shared"), "f", {
    tags: ["mine"],
  });
  const pending = call();
  await started(1);
  await other.invalidate("mine");
  await other.invalidate(...Object.keys(Array(10_000).fill()));
  runs[0].resolve("old");
  await pending;
  assert(!await call.has());
});
