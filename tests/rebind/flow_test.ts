import { assert, assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import fc from "fast-check";
import { flowOf, shapeOf } from "../../_internal/functions/shape.ts";
import { Dependence } from "../../_internal/syntax/dependence.ts";
import { ANY, NEW } from "../../_internal/syntax/flow.ts";
import { usesOf } from "../../_internal/syntax/uses.ts";

const flowIn = (body: string) =>
  flowOf(shapeOf(`async function* (p) { ${body} }`));

function pathsOfV(body: string): string[] {
  const flow = flowIn(body);
  return flow.survey.names.filter(({ node }) => flow.nameOf(node) === "v")
    .flatMap((site) => flow.pathsFrom(site))
    .map(({ steps, use }) =>
      [...steps.map((s) => s === ANY ? "*" : s === NEW ? "new" : s), use.kind]
        .join(" ")
    ).sort();
}

/** The free names that the argument of `out(…)` is made from. */
function sourcesOfOut(body: string): string[] {
  const flow = flowIn(body);
  const [{ parent }] = flow.readsOf("out");
  assert(parent?.node.type === "CallExpression");
  const names = new Dependence(flow).sourcesOf(parent.node.arguments)
    .map(({ node }) => flow.nameOf(node))
    .filter((name) => typeof name === "string");
  return [...new Set(names)].sort();
}

test("usesOf: names each thing that syntax does with a value", () => {
  const cases = {
    "p ? v : 0": "pass",
    "v ?? 0": "pass branch",
    "await v": "await",
    "v?.a": "member",
    "const { a, ...rest } = v": "member enumerate",
    "'a' in v": "has",
    "p[v]": "key",
    "v`text`": "call",
    "new v": "new",
    "p`${v}`": "argument",
    "p = v": "variable pass",
    "p.a ||= v": "store pass",
    "p += v": "convert convert",
    "({ v })": "element",
    "for (const [a] of v);": "iterate",
    "yield* v": "iterate",
    "`${v}`": "convert",
    "v !== p": "compare",
    "v instanceof p": "test",
    "p instanceof v": "hasInstance",
    "switch (v) {}": "branch",
    "(() => v)": "return",
    "[v = 1] = p": "write",
    "v++": "write convert",
    "void v": "drop",
    "throw v": "escape",
  };
  for (const [body, kinds] of Object.entries(cases)) {
    const site = flowIn(body).survey.names.find((s) => s.node.name === "v")!;
    assertEquals(usesOf(site).map(({ kind }) => kind).join(" "), kinds, body);
  }
});

test("pathsFrom: follows members, patterns and local variables", () => {
  assertEquals(pathsOfV("const { a: { b } = {} } = v; b[p]()"), ["a b * call"]);
  assertEquals(pathsOfV("let x; x = new v.A; x.b = 1"), [
    "A new b write",
    "A new drop",
  ]);
  assertEquals(pathsOfV("const x = v; { const x = p; x.a() }"), []);
  assertEquals(pathsOfV("for (let x = v; x; x = x.next);"), [
    "branch",
    "next drop",
    "next escape",
  ]);
  assertEquals(pathsOfV("var p = v; delete p?.a"), ["a delete"]);
});

test("sourcesOf: finds what a value is made from, and nothing else", () => {
  const cases = {
    "log(A); const x = B * 2; out({ x })": ["B"],
    "let x = 0; if (A) x = 1; if (B) log(x); out(x)": ["A"],
    "const all = []; all.push(A); all[B] = 0; out(all)": ["A", "B"],
    "A.forEach((x) => out(x))": ["A"],
    "function f(x, y) { out(y) } f(A, B)": ["B"],
    "const f = () => A; out(f())": ["A"],
    "shared.x = A; out(shared.y)": ["shared"],
  };
  for (const [body, names] of Object.entries(cases)) {
    assertEquals(sourcesOfOut(body), names, body);
  }
});

test("sourcesOf: a name that changes the result is always among them", () => {
  const free = ["A", "B", "C"];
  const local = fc.constantFrom("x", "y");
  const { expression } = fc.letrec<{ expression: string }>((tie) => ({
    expression: fc.oneof(
      { maxDepth: 2 },
      fc.constantFrom(...free, "x", "y", "0", "1", "o.a", "list.length"),
      fc.tuple(tie("expression"), tie("expression"), tie("expression"))
        .chain(([a, b, c]) =>
          fc.constantFrom(
            `(${a} + ${b})`,
            `(${a} ? ${b} : ${c})`,
            `(${a} && ${b})`,
            `(${a}, ${b})`,
            `[${a}, ${b}][${c}]`,
            `({ k: ${a} }).k`,
            `((z) => z + ${a})(${b})`,
            `[${a}].map((z) => z)[0]`,
          )
        ),
    ),
  }));
  const statement = fc.tuple(local, expression, expression).chain(([v, a, b]) =>
    fc.constantFrom(
      `${v} = ${a};`,
      `${v} += ${a};`,
      `${v} ||= ${a};`,
      `[${v} = ${b}] = [${a}];`,
      `({ k: ${v} } = { k: ${a} });`,
      `if (${a}) ${v} = ${b};`,
      `${a} && ${v}++;`,
      `for (${v} of [${a}]);`,
      `o.a = ${a};`,
      `if (${a}) o.a = ${b};`,
      `list.push(${a});`,
      `if (${a}) list.push(${b});`,
      `{ const same = o; same.a = ${a}; }`,
      `[${a}].forEach((z) => { ${v} = z; });`,
    )
  );
  fc.assert(
    fc.property(fc.array(statement, { maxLength: 5 }), expression, (all, e) => {
      const body = `let x = 0, y = 1; const o = {}, list = [];
        ${all.join(" ")} return out(${e});`;
      const run = new Function("out", ...free, body);
      const sources = sourcesOfOut(body);
      for (let bits = 0; bits < 8; bits++) {
        const values = free.map((_, i) => (bits >> i) & 1);
        free.forEach((name, i) => {
          if (sources.includes(name)) return;
          const changed = values.with(i, 1 - values[i]);
          assertEquals(run(String, ...changed), run(String, ...values), name);
        });
      }
    }),
    { seed: 1, numRuns: 500 },
  );
});
