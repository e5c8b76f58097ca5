// One TypeScript application, whose imports have no extension, under any runner.
import { rebindModule, variablesOf } from "@rebind/reuse";
import assert from "node:assert/strict";

const fetch = () => Promise.resolve(Response.json("fake"));
const base = { fetch, "Date.now": () => 5, "process.env.REGION": "eu" };
const partial = "error";

async function checkout(bindings: object, options = {}) {
  const { Shop } = await rebindModule(() => import("./src/shop"), {
    ...base,
    ...bindings,
  }, { partial, ...options });
  return new Shop().checkout({ price: 50 });
}

async function checks() {
  const total = async (bindings: object, options = {}) =>
    (await checkout(bindings, options))[4];
  assert.deepEqual([...await checkout({ PREFIX: "test" })], [
    "test",
    1,
    "eu",
    5,
    50,
    "fake",
  ]);
  assert.equal(await total({ LIMIT: 20 }), 20);
  assert.equal(await total({ "rates.ts#LIMIT": 200 }), 100);
  assert.equal(
    await total({ tax: () => 0.5, fee: () => 3, round: (n: number) => -n }),
    -28,
  );
  assert.equal((await checkout({ "clock.now": () => 9 }))[3], 9);
  assert.equal(
    await total({}, { edits: [{ find: "base = 1", replace: "base = 2" }] }),
    100,
  );

  const edits = [{
    find: "item.price * tax(), LIMIT",
    replace: "LIMIT * tax() + fee() + 1, Infinity",
  }];
  assert.equal(await total({}, { edits }), 101);

  const shop = await rebindModule(() => import("./src/shop"), {
    "rates.ts#Mode": { Slow: "slow" },
  });
  assert.equal(shop.mode(), "slow");
  assert.equal(variablesOf(shop).round(1.6), 2);
  variablesOf(shop).orders = 7;
  assert.equal(shop.count(), 7);
  assert.equal(variablesOf(shop, "db.ts").find(), "real");
  assert.throws(() => shop.fail(), ({ stack }: Error) => {
    assert.match(stack!.split("\n")[1], /src\/shop\.ts:33:\d+\)?$/);
    return true;
  });

  Object.assign(globalThis, { shopPool: { owner: "program" } });
  const { before, pool, pathOf } = await rebindModule(
    () => import("./src/pool"),
    { "process.cwd": () => "/" },
  );
  assert.equal(pathOf("a"), "/a");
  assert.deepEqual([before, pool().owner], ["program", "instance"]);

  const ownerWith = async (db: string | object) => {
    const imports = { "./src/lib/db": db };
    return (await rebindModule(() => import("./src/shop"), {}, { imports }))
      .owner();
  };
  assert.equal(await ownerWith({ find: () => "fake" }), "fake");
  assert.equal(await ownerWith("./src/fakes/db"), "file");
  await assert.rejects(
    ownerWith({}),
    /shop\.[jt]s imports "find" from "\.\/src\/lib\/db"/,
  );
  await assert.rejects(checkout({ PREFX: 1 }), /Did you mean "PREFIX"/);

  const original = await import("./src/shop");
  assert.deepEqual([original.orders, original.owner(), original.mode()], [
    0,
    "real",
    1,
  ]);
  console.log("application passed");
}

const { test } = globalThis as {
  test?(name: string, fn: () => unknown, ms: number): void;
};
if (test) test("application", checks, 120_000);
else {checks().catch((error) =>
    setTimeout(() => {
      throw error;
    })
  );}
