// Runs every `*_check.ts`: a test of the packed library, in the consumer
// project. Arguments narrow the run to paths that start with one of them.
import { testFiles } from "./checkout.ts";
import { prepareConsumer } from "./consumer.ts";
import { fileJobs, testFlags } from "./deno_tests.ts";
import { runJobs } from "./jobs.ts";

await prepareConsumer();
await runJobs(fileJobs(testFiles(/_check\.ts$/, Deno.args), await testFlags()));
