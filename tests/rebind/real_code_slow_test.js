import { assert, assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import * as dateFns from "date-fns";
import { rebindFunction } from "@rebind/reuse";

// lodash takes its dice when it loads, and results must be comparable.
const { random } = Math;
Math.random = () => 0.5;
const lodash = await import("lodash-es");
Math.random = random;

const functionsOf = (module) =>
  Object.entries(module).filter(([, value]) => typeof value === "function");

/** What a call gives, in a form that can be compared. */
function outcome(fn, makeArguments) {
  const comparable = (value, depth) => {
    if (typeof value === "function") return `function of ${value.length}`;
    if (value instanceof Date) return `date ${value.getTime()}`;
    if (typeof value !== "object" || value === null) return value;
    if (depth === 0) return "object";
    return Object.entries(value).map(([k, v]) => [k, comparable(v, depth - 1)]);
  };
  const args = makeArguments();
  try {
    return comparable({ result: fn(...args), args }, 5);
  } catch (error) {
    return { threw: error.name };
  }
}

/** Runs `task` with the clock held still, for originals and copies alike. */
function heldStill(task) {
  const { now } = Date;
  Date.now = () => 1.7e12;
  try {
    return task();
  } finally {
    Date.now = now;
  }
}

function assertCopiesAgree(module, samples, atLeast, skip = []) {
  const functions = functionsOf(module);
  assert(functions.length >= atLeast);
  for (const [name, fn] of functions) {
    if (String(fn).includes("[native code]")) continue;
    const copy = rebindFunction(fn);
    assertEquals([copy.name, copy.length], [fn.name, fn.length]);
    if (skip.includes(name)) continue;
    for (const sample of samples) {
      const [expected, actual] = [fn, copy]
        .map((f) => heldStill(() => outcome(f, sample)));
      assertEquals(actual, expected, `${name}(${sample})`);
    }
  }
}

test("an unchanged copy of each function of lodash-es acts as the original", () => {
  const samples = [
    () => [],
    () => [[3, 1, 2, 1, [4]], 2],
    () => [[1, 2, 3], (n) => n % 2],
    () => [[1, 2], [2, 3], (a, b) => a === b],
    () => [{ a: { b: 1 }, c: 2 }, "a.b", 5],
    () => [{ a: 1 }, { b: { c: 2 } }],
    () => [" fooBar <b> é ", 20, "-"],
    () => [7.256, 2],
    () => [(a, b) => a + b, 1],
  ];
  // These return timers, or count their calls; they have tests of their own.
  assertCopiesAgree(lodash, samples, 300, ["defer", "delay", "uniqueId"]);
});

test("copies of lodash-es's timers and counter work", async () => {
  const later = (name, ...args) =>
    new Promise((resolve) => rebindFunction(lodash[name])(resolve, ...args));
  assertEquals([await later("defer", "a"), await later("delay", 1, "b")], [
    "a",
    "b",
  ]);
  assertEquals(rebindFunction(lodash.uniqueId)("id"), lodash.uniqueId("id"));
});

test("an unchanged copy of each function of date-fns acts as the original", () => {
  const a = () => new Date(2024, 1, 29, 13, 5), b = () => new Date(2025, 6, 4);
  const samples = [
    () => [a()],
    () => [a(), b()],
    () => [a(), 3],
    () => [a(), "yyyy-MM-dd"],
    () => [a(), { days: 2, hours: 5 }],
    () => [a(), [a(), b()]],
    () => [{ start: a(), end: new Date(2024, 2, 1) }, { start: a(), end: b() }],
    () => ["2024-02-29", "yyyy-MM-dd", b()],
    () => [90],
  ];
  assertCopiesAgree(dateFns, samples, 240, ["setDefaultOptions"]);
  rebindFunction(dateFns.setDefaultOptions)({});
  assertEquals(dateFns.getDefaultOptions(), {});
});

test("private helpers and constants of real packages can be replaced", () => {
  const truncate = rebindFunction(lodash.truncate, { DEFAULT_TRUNC_LENGTH: 8 });
  assertEquals(truncate("hello, world"), "hello...");
  assertEquals(lodash.truncate("hello, world"), "hello, world");
  assertEquals(rebindFunction(lodash.uniqueId, { idCounter: 41 })(), "42");
  assertEquals(
    rebindFunction(lodash.escape, { escapeHtmlChar: () => "?" })("<a>"),
    "?a?",
  );
  assertEquals(rebindFunction(dateFns.daysToWeeks, { daysInWeek: 10 })(30), 3);
});

test("deep freezes the clock under date-fns while others see the real time", () => {
  const then = new Date(2001, 0, 10, 12);
  const frozen = (fn) =>
    rebindFunction(fn, { "Date.now": () => +then }, { deep: true });
  const isToday = frozen(dateFns.isToday);
  assertEquals([isToday(then), isToday(new Date())], [true, false]);
  assertEquals(dateFns.isToday(then), false);
  const earlier = new Date(2001, 0, 7, 12);
  assertEquals(frozen(dateFns.formatDistanceToNow)(earlier), "3 days");
  assert(dateFns.formatDistanceToNow(earlier).endsWith("years"));
});

test("deep loads the dice under lodash-es", () => {
  const loaded = (fn) =>
    rebindFunction(fn, { nativeRandom: () => 0.999 }, { deep: true });
  assertEquals(loaded(lodash.sample)([1, 2, 3]), 3);
  assertEquals(loaded(lodash.shuffle)([1, 2, 3, 4]), [4, 1, 2, 3]);
});
