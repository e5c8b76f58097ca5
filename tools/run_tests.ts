// Runs the examples in the docs and the tests. Arguments go to `deno test`.
import { stdFlags } from "./std_map.ts";

const { code } = await new Deno.Command(Deno.execPath(), {
  args: [
    "test",
    "--doc",
    "--allow-all",
    "--v8-flags=--expose-gc",
    ...await stdFlags(),
    ...Deno.args,
  ],
}).spawn().status;
Deno.exit(code);
