// The fixtures were written by the first release of each format, with
// `writeSamples`. Every later release must read them, so never write them anew.
import { assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import { hash } from "node:crypto";
import { copyFileSync, readFileSync } from "node:fs";
import { readSamples } from "./samples.js";
import { testRedis } from "./one_client.js";
import { scoped, sql } from "./support.js";

const fixture = (name) => new URL(`fixtures/${name}`, import.meta.url);

for (const [name, password] of [["plain"], ["encrypted", "fixture"]]) {
  // With a `maxSize`, reading writes to the old layout too.
  const options = { password, maxSize: 100 };

  test(
    `FileCache reads a file of format 1, ${name}`,
    scoped(async ({ path, open, errors }) => {
      copyFileSync(fixture(`file_1_${name}.db`), path);
      assertEquals(await readSamples(open(options)), { wrong: [] });
      assertEquals(errors, []);
    }),
  );

  testRedis(
    `reads keys of format 1, ${name}`,
    async ({ send, open, errors }) => {
      const lines = readFileSync(fixture(`redis_1_${name}.jsonl`), "utf8");
      for (const line of lines.trim().split("\n")) {
        await send(...JSON.parse(line));
      }
      assertEquals(await readSamples(open(options)), { wrong: [] });
      assertEquals(errors, []);
    },
  );
}

test(
  "entries are named as the manual says",
  scoped(({ path, open }) => {
    const digest = (text) => hash("sha256", text, "base64url");
    const scope = digest('"id:f"').slice(0, 16);
    const cache = open();
    const f = cache.wrap(() => 0, { id: "f" });
    f(1, "a", 2n);
    f({ b: [], a: null });
    cache.wrap(() => 0, { id: "f", key: () => new Set([7]) })();
    assertEquals(
      sql(path, "SELECT name FROM entries ORDER BY id").map(({ name }) => name),
      [
        'Call[1,"a",2n,]',
        'Call[@,]>1;Object{"a":null,"b":@,}>2;Array[]{}',
        "Key[@,]>1;Set[7,]{}",
      ].map((call) => scope + digest(scope + call)),
    );

    cache.clear();
    cache.wrap((0, eval)("(function g() {})"))();
    const id = `source:${JSON.stringify(["g", "function g() {}", null])}`;
    const [{ name }] = sql(path, "SELECT name FROM entries");
    assertEquals(name.slice(0, 16), digest(JSON.stringify(id)).slice(0, 16));
  }),
);
