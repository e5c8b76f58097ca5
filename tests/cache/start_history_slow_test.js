// The warning about a value that changes at every start, in real processes.
import { assertEquals, assertMatch } from "@std/assert";
import { test } from "@std/testing/bdd";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { onDeno, runProgram } from "../support.js";
import { scoped } from "./support.js";

const FLAGS = onDeno
  ? ["-A", `--config=${new URL("../../deno.json", import.meta.url).pathname}`]
  : [];

/** Gives `start(rate, ...args)`, which writes `rate` into a file if it is new, and returns the warning. */
function programIn({ folder, path }, constants = "rate.mjs") {
  const main = join(folder, "main.mjs");
  writeFileSync(
    main,
    `import { FileCache } from "${import.meta.resolve("@rebind/reuse/cache")}";
    import rate from "./${constants}";
    console.warn = (text) => text.includes("reuse") && console.log(text);
    new FileCache(${JSON.stringify(path)}).wrap((net) => net * rate)(1);`,
  );
  const head = constants.endsWith(".cjs")
    ? "module.exports ="
    : "export default";
  let written;
  return (rate, ...args) => {
    if (rate !== written) {
      writeFileSync(join(folder, constants), `${head} ${rate}`);
    }
    written = rate;
    return runProgram(pathToFileURL(main), FLAGS, args);
  };
}

for (const constants of ["rate.mjs", "rate.cjs"]) {
  test(
    `a constant that is edited in ${constants} before each start brings no warning`,
    scoped((scope) => {
      const start = programIn(scope, constants);
      assertEquals([1, 2, 3, 4].map((rate) => start(rate)), ["", "", "", ""]);
    }),
  );
}

test(
  "a setting is named only once it has been new at ten starts in a row",
  scoped((scope) => {
    const start = programIn(scope);
    const warnings = Array.from(
      { length: 10 },
      (_, i) => start("Number(process.argv[2])", String(i)),
    );
    assertMatch(
      warnings.pop(),
      /"rate", which had a new value .* last 10 starts/,
    );
    assertEquals(warnings.join(""), "");
  }),
);

test(
  "a value that changes by itself is named at the third start",
  scoped((scope) => {
    const start = programIn(scope);
    const count =
      `((fs, file) => (fs.appendFileSync(file, "x"), fs.statSync(file).size))(
      process.getBuiltinModule("node:fs"), ${
        JSON.stringify(join(scope.folder, "count"))
      })`;
    assertEquals([start(count), start(count)], ["", ""]);
    assertMatch(
      start(count),
      /"rate", which had a new value .* last 3 starts.*"id"/,
    );
  }),
);
