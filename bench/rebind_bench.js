// Rebinding, beside rewire and esmock. Each swap is followed by one checked call.
import esmock from "esmock";
import { rebindFunction } from "@rebind/reuse/rebind";
import { compare } from "./compare.js";
import {
  check,
  commonJsModule,
  esModule,
  ITEMS,
  load,
  loadRewire,
  RATE_MODULE,
  supply,
} from "./subjects.js";

const rewire = await loadRewire();
const rate = () => 0;

/** Each contestant gets a loop of its own, so that they share no inline caches. */
let loops = 0;
function calling(invoice) {
  const loop = new Function(
    "invoice, items, n",
    `let sum = 0; while (n--) sum += invoice(items); return sum; // ${loops++}`,
  );
  return (n) => loop(invoice, ITEMS, n);
}

const original = async () => (await load(esModule())).invoice;
const sameRate = { rate: () => 0.2 };

await compare({
  job: "Calling a copy",
  ours: calling(rebindFunction(await original(), sameRate)),
  peers: { original: calling(await original()) },
  limit: 1.05,
});

const popular = await original();
for (let n = 0; n < 3; n++) {
  calling(rebindFunction(popular, { rate: () => n }))(1e5);
}
await compare({
  job: "Calling the fourth copy of one function",
  ours: calling(rebindFunction(popular, sameRate)),
  peers: { original: calling(await original()) },
  limit: 1.05,
});

const priced = async () => (await load(esModule(1, "prices.rate"))).invoice;
await compare({
  job: "Calling a copy with a dotted key",
  ours: calling(
    rebindFunction(await priced(), { "prices.rate": sameRate.rate }),
  ),
  peers: { original: calling(await priced()) },
  limit: 1.05,
});

/** The peers, each swapping `rate` in the module whose path they are given. */
const peersOn = (commonJs, module) => ({
  rewire(n) {
    while (n--) {
      const rewired = rewire(commonJs());
      rewired.__set__("rate", rate);
      check(rewired.invoice);
    }
  },
  async esmock(n) {
    while (n--) {
      check((await esmock(module(), { [RATE_MODULE]: { rate } })).invoice);
    }
  },
});

// Every contestant meets each source for the first time, and is warm from
// a thousand others.
const BATCH = 64, WARM_UP = 1000, STOCK = WARM_UP + BATCH * 18;
const stock = (make) => {
  const paths = Array.from({ length: STOCK }, () => make());
  return () => paths.pop();
};
const next = await supply(STOCK, esModule);
const ours = (n) => {
  while (n--) check(rebindFunction(next().invoice, { rate }));
};
const peers = peersOn(stock(commonJsModule), stock(esModule));
for (const batch of [ours, ...Object.values(peers)]) await batch(WARM_UP);
await compare({
  job: "First rebind of a 20-line function",
  ours,
  peers,
  limit: 0.5,
  most: BATCH,
});
