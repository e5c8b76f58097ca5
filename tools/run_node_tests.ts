// Runs every `*_test.js`, the slow ones too, on each Node against the packed
// library. Arguments narrow the run to paths that start with one of them.
import { testFiles } from "./checkout.ts";
import { NODES, prepareConsumer, run } from "./consumer.ts";
import { CONCURRENCY } from "./jobs.ts";

const files = testFiles(/_test\.js$/, Deno.args);
if (files.length === 0) throw new Error("No test matches the given paths.");
await prepareConsumer();

for (const [major, node] of Object.entries(NODES)) {
  console.log(`Node ${major}`);
  run(node, [
    "--expose-gc",
    "--test",
    "--test-reporter=spec",
    // Node's default leaves a core idle.
    `--test-concurrency=${CONCURRENCY}`,
    ...files,
  ]);
}
