// Functions for the tests of default ids.

/** Runs a function body as a program would be run at another start. */
export const program = (body) => new Function(`"use strict"; ${body}`)();

export async function outcome(cached, ...args) {
  return [await cached(...args), cached.stats().hits];
}

export const finder = (table) => (id) => `${table} ${id}`;

/**
 * 352442b stored their results in `fixtures/default_ids_352442b.db`. They are
 * evaluated, so that no compiler or formatter changes their source.
 */
const define = new Function(`"use strict"; return (cache, rate) => {
  const config = { rate, unused: Math.random() };
  let calls = 0;
  const tax = (net) => (calls++, net * config.rate);
  class Shop {
    fee() { return tax(8); }
    price(net) { return net + this.fee(); }
  }
  const context = { kind: "method", name: "price" };
  const { price } = Shop.prototype;
  Shop.prototype.price = cache.method({ key: (net) => net })(price, context);
  return [cache.wrap(function gross(net) { return net + tax(net); }), new Shop()];
}`)();

/** Calls each with two rates, and gives the results with their hits. */
export function callSamples(open) {
  return [0.25, 0.5].flatMap((rate) => {
    const [gross, shop] = define(open(), rate);
    return [
      [gross(100), gross.stats().hits],
      [shop.price(100), shop.price.stats().hits],
    ];
  });
}
