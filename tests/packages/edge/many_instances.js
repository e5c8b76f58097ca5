// Makes and disposes of many instances of a program, and prints what they leave.
import process from "node:process";
import { setTimeout } from "node:timers/promises";
import { rebindModule } from "@rebind/reuse";
import { snapshot } from "../../modules/edge_snapshot.js";

const [name, count] = process.argv.slice(2);
const entry = new URL(`programs/${name}`, import.meta.url);

async function heap() {
  // A weak reference holds its target until the current job ends.
  for (let i = 0; i < 3; i++) await setTimeout(0), globalThis.gc();
  return process.memoryUsage().heapUsed;
}

async function use() {
  const instance = await rebindModule(entry, {}, { partial: "error" });
  await instance.default();
  return instance;
}

async function useAndDispose(times) {
  for (let i = 0; i < times; i++) (await use())[Symbol.dispose]();
  return heap();
}

const warnings = [];
process.on("warning", ({ name }) => warnings.push(name));
const picture = snapshot();
const early = await useAndDispose(count / 3);
const late = await useAndDispose(count * 2 / 3);
const changes = picture.changes();
const alive = [await use(), await use(), await use()];
const instanceBytes = (await heap() - late) / alive.length;
for (const instance of alive) instance[Symbol.dispose]();
changes.push(...picture.changes());
console.log(
  JSON.stringify({ changes, warnings, growth: late - early, instanceBytes }),
);
