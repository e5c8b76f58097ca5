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

/** A package's public types and constants, which all of its folders may use. */
const VOCABULARY = /^\w+\/(\w*types|required)\.ts$/;

const packageOf = (path: string) => path.split("/")[0];
const folderOf = (path: string) => path.slice(0, path.lastIndexOf("/"));

function assertNoCycle(links: { from: string; to: string }[]): void {
  const done = new Set<string>();
  const visit = (node: string, trail: string[]) => {
    assert(!trail.includes(node), [...trail, node].join(" -> "));
    if (done.has(node)) return;
    for (const { from, to } of links) {
      if (from === node) visit(to, [...trail, node]);
    }
    done.add(node);
  };
  for (const { from } of links) visit(from, []);
}

const edges = [...sources.keys()].flatMap((from) =>
  importsOf(from).map((to) => ({ from, to }))
);

test("packages share only _internal/, and one door from proxy/ to rebind/", () => {
  const crossings = edges.filter(({ from, to }) =>
    ![packageOf(from), "_internal"].includes(packageOf(to))
  );
  assertEquals(
    [
      ...new Set(
        crossings.map(({ from, to }) => `${packageOf(from)} -> ${to}`),
      ),
    ],
    ["proxy -> rebind/for_views.ts"],
  );
});

test("within a package, imports go one way between folders", () => {
  assertNoCycle(
    edges
      .filter(({ from, to }) => !VOCABULARY.test(from) && !VOCABULARY.test(to))
      .map(({ from, to }) => ({ from: folderOf(from), to: folderOf(to) }))
      .filter(({ from, to }) => from !== to),
  );
});

test("no two private files have one name", () => {
  const names = [...sources.keys()].map((path) => path.split("/").at(-1)!)
    .filter((name) => !["mod.ts", "types.ts"].includes(name));
  assertEquals(names.filter((name, i) => names.indexOf(name) !== i), []);
});

test("the source has no import cycle", () => {
  assertNoCycle(edges);
});
