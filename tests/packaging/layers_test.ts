import { assert, assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import { shippedSources } from "./sources.ts";

const sources = shippedSources();

function importsOf(path: string): string[] {
  return [...sources.get(path)!.matchAll(/^[ie}].* from "(\.[^"]+)"/gm)]
    .map(([, specifier]) =>
      new URL(specifier, `file:///${path}`).pathname.slice(1)
    );
}

test("rebind/ imports no other folder, and nothing imports cache/ or proxy/", () => {
  const folder = (path: string) => path.split("/")[0];
  const crossings = [...sources.keys()].flatMap((path) =>
    importsOf(path).filter((other) => folder(other) !== folder(path))
      .map((other) => `${folder(path)} -> ${folder(other)}`)
  );
  assertEquals([...new Set(crossings)].sort(), [
    "cache -> rebind",
    "proxy -> rebind",
  ]);
});

test("the source has no import cycle", () => {
  const done = new Set<string>();
  const visit = (path: string, trail: string[]) => {
    assert(!trail.includes(path), [...trail, path].join(" -> "));
    if (done.has(path)) return;
    for (const other of importsOf(path)) visit(other, [...trail, path]);
    done.add(path);
  };
  for (const path of sources.keys()) visit(path, []);
});
