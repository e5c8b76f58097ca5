// Changes one helper of qs in the way that its argument names, and prints the
// milliseconds of CPU time that this took, the first time and again.
import process from "node:process";
import { rebindFunction, rebindModule } from "@rebind/reuse/rebind";
import qs from "qs";

const bindings = { interpretNumericEntities: () => "?" };
const WAYS = {
  deep: () =>
    rebindFunction(qs.parse, bindings, { deep: true, partial: "error" }),
  rebindModule: async () =>
    (await rebindModule(() => import("qs"), bindings)).default.parse,
};

async function time() {
  const before = process.cpuUsage();
  const parse = await WAYS[process.argv[2]]();
  const { user, system } = process.cpuUsage(before);
  const options = { charset: "iso-8859-1", interpretNumericEntities: true };
  if (parse("a=%26%239786%3B", options).a !== "?") {
    throw new Error("The helper was not replaced");
  }
  return (user + system) / 1000;
}

const times = [];
while (times.length < 6) times.push(await time());
console.log(JSON.stringify(times));
