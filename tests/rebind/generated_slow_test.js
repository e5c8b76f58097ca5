// The oracle is the same source, evaluated under the changed values.
import { assert, assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import fc from "fast-check";
import { describeFunction } from "@rebind/reuse";
import { watched } from "./reports.js";

// Few names, so that they shadow one another all the time.
const name = fc.constantFrom("a", "b", "c", "o");
const small = { maxDepth: 4, depthIdentifier: "code", depthSize: "medium" };

/** A tagged template whose holes are arbitraries. */
const code = (texts, ...holes) =>
  fc.tuple(...holes).map((parts) => String.raw({ raw: texts }, ...parts));

const { block, expression, pattern } = fc.letrec((tie) => {
  const [e, s, b, p] = ["expression", "statement", "block", "pattern"].map(tie);
  return {
    pattern: fc.oneof(
      small,
      name,
      code`{ ${name} = ${e} }`,
      code`{ k: ${name}, ...${name} }`,
      code`{ [${e}]: ${name} }`,
      code`[${name} = ${e}]`,
    ),
    expression: fc.oneof(
      small,
      fc.oneof(
        name,
        code`${name}.k`,
        code`${name}?.["k"]`,
        code`typeof ${name}`,
      ),
      code`[${e}, ${e}]`,
      code`({ ${name}, ${name}: ${e} })`,
      code`(${fc.constantFrom("a", "b", "c")} = ${e})`,
      code`({ ${fc.constantFrom("a", "b", "c")} = ${e} } = {})`,
      code`${fc.constantFrom("a", "b", "c", "o.k")}++`,
      code`((${p} = [${e}]) => ${e})()`,
      code`(function ${name}(${p}) { ${b} })([${e}])`,
      code`({ ${name}() { ${b} }, get k() { return ${e}; } }).k`,
      code`new (class ${name} { k = ${e}; static { ${b} } [log(${e})]() {} })().k`,
      code`\`\${typeof ${e}}\``,
    ),
    statement: fc.oneof(
      small,
      code`log(${e});`,
      code`log(${e})\n`,
      code`${fc.constantFrom("var", "let", "const")} ${p} = [${e}];`,
      code`{ ${b} }`,
      code`function ${name}() { ${b} }`,
      code`class ${name} { static k = ${e}; }`,
      code`for (${fc.constantFrom("var", "let")} ${p} of [[${e}]]) { ${b} }`,
      code`try { throw [${e}]; } catch (${p}) { ${b} }`,
      code`switch (${e}) { default: ${b} }`,
      fc.tuple(name, s).map(([l, body]) => `${l}: { ${body} break ${l}; }`),
    ),
    block: fc.array(s, { minLength: 1, maxLength: 3 }).map((all) =>
      all.join(" ")
    ),
  };
});

const FORMS = [
  (head, body) => `function (${head}) { ${body} }`,
  (head, body) => `(${head}) => { ${body} }`,
  (head, body) => `({ m(${head}) { ${body} } }).m`,
];

const program = fc.record({
  form: fc.constantFrom(...FORMS),
  strict: fc.boolean(),
  parameter: code`${pattern} = [${expression}]`,
  body: code`${block} ${block} log(${expression});`,
  changed: fc.subarray(["a", "b", "c", "o.k"]),
  changesDefault: fc.boolean(),
});

function render(value, depth = 3) {
  if (typeof value === "function") return `function ${value.name}`;
  if (typeof value !== "object" || !value || !depth) {
    return `${typeof value} ${value && depth && value}`;
  }
  return Object.entries(value).map(([k, v]) => [k, render(v, depth - 1)]);
}

/** Evaluates the source among `values`, and gives the function and a way to run it. */
function load({ form, strict, parameter, body }, values, fallback) {
  const trace = [];
  const source = form(`x = ${fallback}, ${parameter}`, `log(x); ${body}`);
  const fn = new Function(
    "a, b, c, o, log",
    `${strict ? '"use strict";' : ""} return ${source}`,
  )(
    values.a,
    values.b,
    values.c,
    { k: values["o.k"] },
    (v) => void trace.push(render(v)),
  );
  const run = (subject) => {
    // Twice, since the second call sees what the first has assigned.
    for (let call = 0; call < 2; call++) {
      try {
        subject();
      } catch (error) {
        trace.push(error.name);
      }
    }
    return trace;
  };
  return { fn, run };
}

const OLD = { a: 1, b: 2, c: 3, "o.k": 4 };

/** Leaves out sources that do not compile, such as two `let`s of one name. */
const validProgram = program.filter((source) => {
  try {
    return Boolean(load(source, OLD, 0));
  } catch {
    return false;
  }
});

test("a copy acts as its source evaluated under the changed values", () => {
  let withChanges = 0;
  fc.assert(
    fc.property(validProgram, (source) => {
      const original = load(source, OLD, 0);
      const bindings = Object.fromEntries(
        source.changed.map((key) => [key, OLD[key] * 10]),
      );
      const defaults = source.changesDefault ? { x: 7 } : {};
      const { copy, warnings } = watched(original.fn, bindings, {
        defaults,
        allowUnused: true,
      });
      const edited = load(source, { ...OLD, ...bindings }, defaults.x ?? 0);
      assertEquals(original.run(copy), edited.run(edited.fn));
      assertEquals(warnings, []);
      const { free } = describeFunction(original.fn);
      if (source.changed.some((key) => free.includes(key[0]))) withChanges++;
    }),
    { seed: 1, numRuns: 600 },
  );
  assert(withChanges > 300);
});

test("swapping two names acts as swapping their values", () => {
  fc.assert(
    fc.property(validProgram, (source) => {
      const original = load(source, OLD, 0);
      const options = { rename: { a: "b", b: "a" }, allowUnused: true };
      const { copy, warnings } = watched(original.fn, { a: 1, b: 2 }, options);
      const edited = load(source, { ...OLD, a: 2, b: 1 }, 0);
      assertEquals(original.run(copy), edited.run(edited.fn));
      assertEquals(warnings, []);
    }),
    { seed: 2, numRuns: 300 },
  );
});
