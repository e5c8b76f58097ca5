// Runs the examples in the docs and all but the slow tests, several files at
// once. With arguments, it runs one `deno test` and hands them to that.
import { testFiles } from "./checkout.ts";
import { fileJobs, testFlags } from "./deno_tests.ts";
import { runJobs } from "./jobs.ts";
import { PACKAGE_SUITES } from "./manifests.ts";

const LEFT_OUT = [
  PACKAGE_SUITES,
  "tests/toolchains/",
  "tests/modules/application/",
  "dist/",
  "node_modules/",
];

const flags = await testFlags();
if (Deno.args.length > 0) {
  const args = ["test", ...flags, ...Deno.args];
  const { code } = await new Deno.Command(Deno.execPath(), { args }).spawn()
    .status;
  Deno.exit(code);
}

const files = testFiles(/_test\.[jt]s$/)
  .filter((file) => !LEFT_OUT.some((folder) => file.startsWith(folder)));
const quick = files.filter((file) => !/_slow_test\.[jt]s$/.test(file));
await runJobs([
  // It takes all that Deno finds besides, so no test can fall between the jobs.
  {
    name: "the examples in the docs",
    args: [...flags, `--ignore=${[...LEFT_OUT, ...files]}`],
  },
  ...fileJobs(quick, flags),
]);
