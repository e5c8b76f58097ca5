// Runs on Deno what `deno task test` leaves out: each `*_slow_test.js` or `.ts`,
// and each suite on popular packages under its own manifest. Arguments narrow
// the run to paths that start with one of them.
import { testFiles } from "./checkout.ts";
import { fileJobs, RUNTIME_FLAGS, testFlags } from "./deno_tests.ts";
import { runJobs } from "./jobs.ts";
import { manifests, PACKAGE_SUITES } from "./manifests.ts";

const slow = testFiles(/_slow_test\.[jt]s$/, Deno.args)
  .filter((file) => !file.startsWith(PACKAGE_SUITES));

const suites = manifests()
  .filter(({ folder }) => folder.startsWith(PACKAGE_SUITES))
  .flatMap(({ folder }) =>
    testFiles(/_test\.[jt]s$/, Deno.args)
      .filter((file) => file.startsWith(folder))
      .map((name) => ({
        name,
        args: [...RUNTIME_FLAGS, `--config=${folder}deno.json`, name],
      }))
  );

await runJobs([...suites, ...fileJobs(slow, await testFlags())]);
