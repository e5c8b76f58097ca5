import { assert, assertEquals, assertThrows } from "@std/assert";
import { test } from "@std/testing/bdd";
import process from "node:process";
import { describeFunction, rebindFunction } from "@rebind/reuse";
import { sloppy } from "../support.js";
import { exact, withMain } from "./reports.js";

const x = 1;
const fn = () => x;

function refuses(args, text, kind = TypeError) {
  const { message } = assertThrows(() => rebindFunction(...args), kind, text);
  assert(
    message.startsWith("Cannot rebind ") && message.length < 1000,
    message,
  );
}

test("what has no source is refused", () => {
  for (const value of [undefined, null, 5, "f", {}]) {
    refuses([value], "not a function");
  }
  refuses([Math.max], "native or proxied");
  refuses([new Proxy(fn, {})], "native or proxied");
  refuses([fn.bind(null)], "bound function");
});

test("a function's own toString is not trusted", () => {
  const liar = Object.assign(() => x, { toString: () => "() => 'lie'" });
  assertEquals(rebindFunction(liar, { x: 2 })(), 2);
  assertEquals(
    rebindFunction(() => "{ [native code] }")(),
    "{ [native code] }",
  );
});

test("keys and names that are code are refused", () => {
  for (
    const key of [
      "",
      "x = 1",
      "x){throw 1}//",
      "x.",
      "x..y",
      "x.y()",
      "if",
      "1",
      "\\u0078",
    ]
  ) {
    refuses([fn, { [key]: 1 }, { allowUnused: true }], "is not a name");
    refuses([fn, {}, { rename: { x: key } }], "must be a name");
  }
  refuses([fn, { this: 1 }], "thisArg");
  refuses([fn, { [Symbol("s")]: 1 }], "Symbol(s)");
  refuses([fn, { ["y".repeat(1e6)]: 1 }], "does not use");
});

test("bad bindings and options are named", () => {
  for (const value of [null, 5, [], new Map([["x", 2]])]) {
    refuses([fn, value], "They must be a plain object");
    refuses([fn, {}, value], "They must be a plain object");
  }
  refuses([fn, new Map()], "are an instance of Map");
  refuses([fn, {}, { default: {} }], 'Did you mean "defaults"?');
  refuses([fn, {}, { toString: 1 }], 'no option "toString"');
  const names =
    "name doc props defaults rename imports scope home meta allowUnused deep";
  for (const name of names.split(" ")) {
    refuses([fn, {}, { [name]: 5 }], `the option "${name}" is 5. It must be`);
    assertEquals(rebindFunction(fn, {}, { [name]: undefined })(), 1);
  }
  refuses([fn, {}, { imports: { a: 5 } }], 'imports["a"] is 5. It must be');
  refuses([fn, {}, { deep: true, scope: {} }], "exclude each other");
  assertThrows(
    () => describeFunction(fn, { name: "" }),
    TypeError,
    'no option "name"',
  );
  assertThrows(() => describeFunction(5), TypeError, "Cannot describe 5");
});

test("a variable that is not initialised yet is refused, or reads as undefined on Node 20", () => {
  const read = () => late;
  if (process.version.startsWith("v20.")) {
    assertEquals(rebindFunction(read)(), undefined);
  } else refuses([read], '"late", which is not initialised', ReferenceError);
  assertEquals(rebindFunction(read, { late: 2 })(), 2);
  const late = 1;
});

test("a variable of a with statement around the function is refused", () => {
  refuses([sloppy("with ({ a: 1 }) return () => a;")], "with statement");
});

test("source past the limits of size and nesting is refused", () => {
  refuses(
    [sloppy(`return () => "${"a".repeat(8e6)}"`)],
    "limit is 8000000",
    RangeError,
  );
  const nested = (open, close, depth) =>
    sloppy(
      `const x = 1; return () => ${open.repeat(depth)} x ${
        close.repeat(depth)
      }`,
    );
  for (
    const [open, close] of [["[", "]"], ["f(", ")"], ["() => ", ""], [
      "({a:",
      "})",
    ]]
  ) {
    assertEquals(describeFunction(nested(open, close, 240)).free.at(-1), "x");
  }
  refuses([nested("[", "]", 1200)], "nested", RangeError);
  refuses([nested("!", "", 3000)], "nested", RangeError);
});

test("an enclosing function expression's name is refused, whatever stands before it", async () => {
  for (
    const head of [
      "function ",
      "function /* a */ ",
      "function // a\n ",
      "function* ",
    ]
  ) {
    const call = head.includes("function*") ? "().next().value" : "()";
    await withMain(
      `export const inner = (${head}walk() { return () => walk; })${call};`,
      ({ inner }) => {
        assertThrows(
          () => exact(inner),
          TypeError,
          "the name of a function expression",
        );
      },
    );
  }
});
