// The tests of default ids that derive keys from passwords, or search the heap.
import { assertEquals } from "@std/assert";
import { finder, outcome, program } from "./default_ids_sample.js";
import { testLastingStores } from "./stores.js";

testLastingStores("keeps the closures of a factory apart", async (open) => {
  for (const password of [undefined, "sesame"]) {
    const find = (table) =>
      open({ password }, password ?? "").wrap(finder(table));
    const [user, order] = [find("user"), find("order")];
    assertEquals([await user(1), await order(1)], ["user 1", "order 1"]);
    assertEquals(await outcome(find("order"), 1), ["order 1", 1]);
    assertEquals(await outcome(user, 1), ["user 1", 1]);
  }
});

testLastingStores("deletes a call for every version", async (open) => {
  for (const password of [undefined, "sesame"]) {
    const versions = ["a", "b", "c"]
      .map((table) => open({ password }, password ?? "").wrap(finder(table)));
    const have = (id) => Promise.all(versions.map((find) => find.has(id)));
    for (const remover of versions) {
      for (const find of versions) await Promise.all([find(1), find(2)]);
      assertEquals(await remover.delete(1), true);
      assertEquals(await have(1), [false, false, false]);
      assertEquals(await have(2), [true, true, true]);
    }
  }
});

testLastingStores("follows the other members of a class", async (open) => {
  function define(rate) {
    const Shop = program(`return class extends class { price() {} } {
      rate() { return ${rate}; }
      price(x) { return x * this.rate(); }
    }`);
    const decorate = open({}, "shared").method({ key: (x) => x });
    const context = { kind: "method", name: "price" };
    Shop.prototype.price = decorate(Shop.prototype.price, context);
    return Shop;
  }
  const Outlet = class extends define(2) {};
  assertEquals(await new Outlet().price(5), 10);
  assertEquals(await new (define(3))().price(5), 15);
  // No object of these classes is ever made.
  const [two, three, again] = [2, 3, 3].map(define);
  assertEquals(await three.prototype.price.has.call({}, 5), true);
  assertEquals(await two.prototype.price.has(5), true);
  assertEquals(await again.prototype.price.delete(5), true);
  assertEquals(await three.prototype.price.has(5), false);
  assertEquals(await Outlet.prototype.price.has(5), false);
});
