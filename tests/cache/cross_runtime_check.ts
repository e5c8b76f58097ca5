// Checks that need several runtimes at once. Run `prepareConsumer()` first.
import { assertEquals, assertMatch } from "@std/assert";
import { test } from "@std/testing/bdd";
import { execFileSync } from "node:child_process";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { CONSUMER, NODES, ROOT } from "../../tools/consumer.ts";
import { SAMPLES } from "./samples.js";
import { scoped } from "./support.js";

const WORKER = "tests/cache/worker.js";
const RUNTIMES: Record<string, string[]> = {
  Deno: [Deno.execPath(), "run", "-A", join(ROOT, WORKER)],
};
for (const [major, node] of Object.entries(NODES)) {
  RUNTIMES[`Node ${major}`] = [node, "--no-warnings", join(CONSUMER, WORKER)];
}

function work([command, ...args]: string[], job: object) {
  const output = execFileSync(command, [...args, JSON.stringify(job)], {
    input: "",
    encoding: "utf8",
  });
  return JSON.parse(output.trim().split("\n").at(-1)!);
}

for (const [writer, command] of Object.entries(RUNTIMES)) {
  test(
    `every runtime reads the cache file that ${writer} wrote`,
    scoped(({ folder }: { folder: string }) => {
      for (const options of [{}, { password: "sésame", maxSize: 100 }]) {
        const path = join(folder, `földer ${Object.keys(options)}`, "缓存.db");
        assertEquals(
          work(command, { job: "writeSamples", path, options }),
          { size: SAMPLES.length + 1, errors: [] },
        );
        for (const [reader, command] of Object.entries(RUNTIMES)) {
          const found = work(command, { job: "readSamples", path, options });
          assertEquals(found, { wrong: [], errors: [] }, reader);
        }
      }
    }),
  );
}

test(
  "Node 20 without libsql is told both remedies",
  scoped(({ folder, path }: { folder: string; path: string }) => {
    const needed = ["node_modules/@rebind", "node_modules/devalue"];
    for (const part of [...needed, "package.json", "tests/cache"]) {
      cpSync(join(CONSUMER, part), join(folder, part), { recursive: true });
    }
    const command = [NODES[20], join(folder, WORKER)];
    const { thrown } = work(command, { job: "readSamples", path });
    assertMatch(thrown, /npm install libsql.*Node 22\.13/);
  }),
);

test("a Cache on Deno needs no permission", () => {
  const output = execFileSync(Deno.execPath(), ["run", "--no-prompt", "-"], {
    cwd: ROOT,
    encoding: "utf8",
    input: `import { Cache } from "@rebind/reuse/cache";
      console.log(new Cache({ password: "a" }).wrap(() => "ran")({}));`,
  });
  assertEquals(output, "ran\n");
});
