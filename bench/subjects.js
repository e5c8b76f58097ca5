// The code that the rebinding benchmarks work on, written to real files.
import * as fs from "node:fs";
import Module, { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";

const folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "reuse-bench-")));
process.on("exit", () => fs.rmSync(folder, { recursive: true }));

/** Writes a file, and returns its path. */
export function write(name, text) {
  fs.writeFileSync(join(folder, name), text);
  return join(folder, name);
}

/** rewire's front door needs a CommonJS caller, and only passes that on to this. */
export async function loadRewire() {
  const { default: rewire } = await import("rewire/lib/rewire.js");
  // rewire would patch its own lint rule if that loaded late, from a folder that
  // is not called node_modules, as Deno's cache is not.
  const { cache } = createRequire(import.meta.url);
  const rules = Object.keys(cache).find((path) =>
    /eslint.*rules.index\.js$/.test(path)
  );
  cache[rules].exports.get("no-const-assign");
  const caller = new Module(join(folder, "caller.cjs"));
  return (path) => rewire(caller, path);
}

export function load(path) {
  return import(pathToFileURL(path).href);
}

const ROUND = `
  for (const item of items) {
    if (item.quantity <= 0) {
      continue;
    }
    const line = item.price * item.quantity;
    if (item.quantity >= BULK) {
      total += line * (1 - DISCOUNT);
    } else {
      total += line;
    }
    count += item.quantity;
  }
  if (count > 0 && total < FREE_FROM) {
    total += SHIPPING;
  }
  total = round(total * (1 + rate()));`;

/** A function of 20 lines per `size`. `serial` makes its source unlike any other. */
function body(serial, size) {
  return `
const BULK = 10, DISCOUNT = 0.1, FREE_FROM = 50, SHIPPING = 5;
const round = (amount) => Math.round(amount * 100) / 100;
function invoice(items) {
  let total = 0, count = ${serial};${ROUND.repeat(size)}
  return total;
}`;
}

write("rate.mjs", "export const rate = () => 0.2;");
write("rate.cjs", "exports.rate = () => 0.2;");

let serial = 0;

export function esModule(size = 1, rate = "rate") {
  const text = `import { rate } from "./rate.mjs";
const prices = { rate };${
    body(++serial, size).replaceAll("rate()", `${rate}()`)
  }
export { invoice };`;
  return write(`invoice${serial}.mjs`, text);
}

export function commonJsModule() {
  const text = `let { rate } = require("./rate.cjs");${body(++serial, 1)}
exports.invoice = invoice;`;
  return write(`invoice${serial}.cjs`, text);
}

export const RATE_MODULE = join(folder, "rate.mjs");
export const ITEMS = [{ price: 2, quantity: 10 }, { price: 3, quantity: 1 }];

/** Throws unless `invoice` works with a rate of zero. */
export function check(invoice) {
  if (invoice(ITEMS) !== 26) throw new Error("The rate was not replaced");
}

/** Loads `count` functions that have never been rebound, and hands them out. */
export async function supply(count, make) {
  const all = [];
  while (all.length < count) all.push(await load(make()));
  return () => all.pop();
}
