// Runs the examples in the docs and the tests. Arguments go to `deno test`;
// with none, the slow suites are left out.
import { PACKAGE_SUITES } from "./manifests.ts";
import { testImportMap } from "./test_imports.ts";

const LEFT_OUT = [
  PACKAGE_SUITES,
  "**/*_slow_test.js",
  "tests/toolchains",
  "tests/modules/application",
  "dist",
  "node_modules",
];

const { code } = await new Deno.Command(Deno.execPath(), {
  args: [
    "test",
    "--doc",
    "--allow-all",
    "--v8-flags=--expose-gc",
    "--config=deno.json",
    `--import-map=${await testImportMap()}`,
    ...Deno.args.length > 0 ? Deno.args : [`--ignore=${LEFT_OUT}`],
  ],
}).spawn().status;
Deno.exit(code);
