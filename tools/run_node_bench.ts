// Runs the benchmarks on the oldest and the newest Node, against the packed library.
import { NODES, prepareConsumer, run } from "./consumer.ts";

await prepareConsumer();
for (const major of [20, 26]) {
  run(NODES[major], ["bench/main.js", ...Deno.args]);
}
