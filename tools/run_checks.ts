// Runs each `*_check.ts` whose path starts with one of the arguments. A check
// uses the packed library, in the consumer project.
import { testFiles } from "./checkout.ts";
import { prepareConsumer } from "./consumer.ts";
import { fileJobs, testFlags } from "./deno_tests.ts";
import { runJobs } from "./jobs.ts";

await prepareConsumer();
await runJobs(fileJobs(testFiles(/_check\.ts$/, Deno.args), await testFlags()));
