// Rebinding one function many times, beside rewire. Each swap is followed by one
// checked call.
import { readFileSync } from "node:fs";
import esmock from "esmock";
import { rebindFunction } from "@rebind/reuse/rebind";
import { compare } from "./compare.js";
import {
  check,
  commonJsModule,
  esModule,
  load,
  loadRewire,
  RATE_MODULE,
  supply,
  write,
} from "./subjects.js";

const WARM_UP = 1000;
const rate = () => 0;

const rewire = await loadRewire();
const commonJs = commonJsModule();
const peers = {
  rewire(n) {
    while (n--) {
      const rewired = rewire(commonJs);
      rewired.__set__("rate", rate);
      check(rewired.invoice);
    }
  },
};
// On Deno, rewire is several times as quick once esmock has run, so it gets that help.
await esmock(esModule(), { [RATE_MODULE]: { rate } });
peers.rewire(WARM_UP);

/** `next` gives the function for each rebind. */
async function compareAgain({ next, bindings = { rate }, ...rest }) {
  const ours = (n) => {
    while (n--) check(rebindFunction(next(), bindings));
  };
  ours(WARM_UP);
  await compare({ ours, peers, ...rest });
}

// By its 300th rebind, a function's script is read to spare the inspector. Each
// function here is rebound once beforehand, and then only 250 times. The warm-up
// starts the debugger, which all the functions loaded by then gain from.
const EARLY = 250, FUNCTIONS = 24;
const fresh = await supply(FUNCTIONS, esModule);
const stock = Array.from({ length: FUNCTIONS }, () => fresh().invoice);
for (const fn of stock) rebindFunction(fn, { rate });
let uses = 0;
await compareAgain({
  job: "Rebinding again, before the 300th time",
  next: () => stock[Math.floor(uses++ / EARLY)],
  limit: 0.1,
  most: EARLY,
});

const { invoice } = await load(esModule());
await compareAgain({
  job: "Rebinding again, after the 300th time",
  next: () => invoice,
  limit: 0.15,
});

// The inspector is spared only where the source shows that no variable changes.
const changing = await load(write(
  "changing.mjs",
  readFileSync(esModule(), "utf8").replace("const BULK", "let BULK") +
    "export const raise = () => BULK++;",
));
await compareAgain({
  job: "Rebinding again, with a variable that is assigned",
  next: () => changing.invoice,
});

await compareAgain({
  job: "Rebinding again, all names given",
  next: () => invoice,
  bindings: {
    rate,
    round: Math.round,
    BULK: 10,
    DISCOUNT: 0.1,
    FREE_FROM: 50,
    SHIPPING: 5,
  },
  limit: 0.02,
});
