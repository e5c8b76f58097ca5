// Runs every `*_test.js` on each Node against the packed library. Arguments
// narrow the run to paths that start with one of them.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { CONSUMER, NODES, prepareConsumer, run } from "./consumer.ts";

await prepareConsumer();
const prefixes = Deno.args.length > 0 ? Deno.args : ["tests"];
const files = readdirSync(join(CONSUMER, "tests"), { recursive: true })
  .map((file) => join("tests", String(file)))
  .filter((file) => file.endsWith("_test.js"))
  .filter((file) => prefixes.some((prefix) => file.startsWith(prefix)));

for (const [major, node] of Object.entries(NODES)) {
  console.log(`Node ${major}`);
  run(node, ["--expose-gc", "--test", "--test-reporter=spec", ...files]);
}
