// deno-lint-ignore-file no-explicit-any
import { assert, assertEquals, assertMatch } from "@std/assert";
import { test } from "@std/testing/bdd";
import { sourceOf } from "../../_internal/function_text.ts";
import { shapeOf } from "../../_internal/functions/shape.ts";
import { fingerprintOf } from "../../cache/_ids/fingerprint.ts";
import { mentionsIn } from "../../cache/_ids/mentions.ts";
import { reviewStart } from "../../cache/_ids/start_history.ts";
import {
  bundled,
  DEPENDENCIES,
  IRRELEVANT,
  load,
} from "./fingerprint_programs.ts";

function digestOf(fn: (...args: any[]) => any): string {
  const { digest, gap } = fingerprintOf(fn);
  assertEquals(gap, undefined, String(fn));
  return digest;
}

test("a fingerprint is stable, and changes with what the function depends on", () => {
  for (const program of DEPENDENCIES) {
    const [a, again, b] = [1, 1, 2].map((n) => digestOf(load(program, n)));
    assertEquals([a === again, a === b], [true, false], program);
  }
});

test("a fingerprint leaves out working state, and what is not used", () => {
  for (const program of IRRELEVANT) {
    assertEquals(
      digestOf(load(program, 1)),
      digestOf(load(program, 2)),
      program,
    );
  }
});

test("own code and plain data keep the fingerprints that 352442b gave them", () => {
  const file = new URL("fixtures/fingerprints_352442b.json", import.meta.url);
  const recorded = Object.entries(JSON.parse(Deno.readTextFileSync(file)));
  assert(recorded.length > 80);
  for (const [program, digest] of recorded) {
    assertEquals(digestOf(load(program)), digest, program);
    assertEquals(digestOf(load("\n".repeat(6000) + program)), digest, program);
    // In a bundle, 352442b took any emitter for a package's and missed changes.
    if (program.includes("extends EventEmitter")) continue;
    assertEquals(digestOf(load(bundled(program))), digest, program);
  }
});

test("a fingerprint covers the key, and the class of a method", () => {
  const fn = () => 0;
  const [a, b] = [1, 2].map((n) => load("const k = §, f = () => k", n));
  assert(fingerprintOf(fn, a).digest !== fingerprintOf(fn, b).digest);
  const digest = (edit: number, state: number) => {
    const object = load(
      "const f = (n) => new (class { n = n; m() { return this.n + this.h() } h() { return § } })",
      edit,
    )(state);
    return fingerprintOf(object.m, undefined, object).digest;
  };
  assert(digest(1, 1) !== digest(2, 1));
});

test("a fingerprint runs no getter, trap or initialiser", () => {
  const f = load(`
    let ran = 0;
    const run = () => { ran++ };
    const traps = new Proxy({}, { get: () => run });
    const p = new Proxy(() => {}, traps), child = Object.create(p);
    const c = { get a() { run() }, get [Symbol.toStringTag]() { run() }, toJSON: run, toString: run };
    class A extends Map { static { run() } get size() { run() } get #b() { run() } *[Symbol.iterator]() { run() } }
    const a = new A();
    ran = 0;
    const f = (all) => all ? [c.a.b, c, p.x, p(), child.x, child, a, a.size, A] : ran`);
  digestOf(f);
  assertEquals(f(), 0);
});

test("what cannot be read is a gap, with its name", () => {
  for (
    const [program, gap] of [
      [
        "const f = function () { return () => this.k }.call({})",
        /^it is an arrow function that uses "this"/,
      ],
      ["const p = new Promise(() => {}), f = () => p", /^"p" holds a promise/],
      ["const f = () => import('./a.js')", /^it loads ".\/a.js" only when/],
      ["const b = new Blob([]), f = () => b", /^"b" holds a Blob/],
      ["const g = (s) => eval(s), f = () => g()", /^"g" calls eval/],
      ["const f = () => k; return f; const k = 1", /^"k" is not initialised/],
      ["const k = Array(6e5).fill(0), f = () => k", /1,000,000 values/],
    ] as const
  ) assertMatch(fingerprintOf(load(program)).gap ?? "", gap);
  digestOf(load("const f = () => ({ m() { return this } }) // this\n"));
});

/** The warnings of one start for each edit. */
function warnings(program: string, edits: unknown[]): (string | undefined)[] {
  let kept: string | undefined;
  return edits.map((edit) => {
    const { record, warning } = reviewStart(
      fingerprintOf(load(program, edit)),
      kept,
    );
    // As if from another process, which began after the last edit of any file.
    kept = record?.replace(/"process":/, "$&9") ?? kept;
    return warning && /"[^"]+"/.exec(warning)![0];
  });
}

test("a value that changes at every start is named, and an edit is not", () => {
  const program = "const k = 1, c = { id: § }, f = () => k + c.id";
  const _ = undefined;
  assertEquals(warnings(program, [1, 2, 3]), [_, _, '"c.id"']);
  assertEquals(warnings(program, [1, 2, 2, 3, 1, 2]), [_, _, _, _, _, _]);
  for (const time of ["Date.now()", "new Date()", "new Date().toISOString()"]) {
    assertEquals(warnings(program, [time]), ['"c.id"']);
  }
  for (const damaged of ["", "null", "{}", '{"digests":[],"values":{"a":1}}']) {
    assertEquals(reviewStart(fingerprintOf(load(program)), damaged).warning, _);
  }
});

const LIBRARY = import.meta.resolve("../../cache/_ids/fingerprint.ts");

function deno(folder: string, ...args: string[]): string {
  const command = new Deno.Command(Deno.execPath(), { args, cwd: folder });
  const { stdout, stderr } = command.outputSync();
  return new TextDecoder().decode(stdout.length > 0 ? stdout : stderr);
}

test("a fingerprint imports no package, and so no parser", () => {
  const { modules } = JSON.parse(deno(".", "info", "--json", LIBRARY));
  const atRunTime = new Set([LIBRARY]);
  for (const url of atRunTime) {
    assertMatch(url, /^file:/);
    const { dependencies = [] } = modules.find((one: any) =>
      one.specifier === url
    );
    for (const { code } of dependencies) {
      if (code) atRunTime.add(code.specifier);
    }
  }
  assert(atRunTime.size > 10);
});

test("the engine finds the free variables that the parser finds", async () => {
  const libraries = await Promise.all([
    import("lodash-es"),
    import("date-fns"),
    import("lru-cache"),
    import("meriyah"),
  ]);
  const sources = libraries.flatMap((library) => Object.values(library))
    .filter((value) => typeof value === "function").map((fn) => sourceOf(fn));
  assert(sources.length > 400);
  for (const source of new Set(sources)) {
    if (!source) continue;
    const { free, locals, ownName } = shapeOf(source);
    const expected = [...free.keys()].filter((name) => name !== "eval");
    const names = new Set(
      [...expected, ...locals].filter((name) => /^(?!#|arguments$)/.test(name)),
    );
    const found = mentionsIn(source, names, () => {})!.map(({ path }) =>
      path[0]
    );
    const outer = (list: string[]) =>
      new Set(list.filter((name) => names.has(name) && name !== ownName?.name));
    assertEquals(outer(found), outer(expected), source);
  }
});
