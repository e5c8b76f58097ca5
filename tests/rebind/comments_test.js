// A comment or a string that looks like code must not change what the code means.
import { assertEquals, assertThrows } from "@std/assert";
import { test } from "@std/testing/bdd";
import { rebindFunction } from "@rebind/reuse";
import { withMain } from "./reports.js";

test("an edit that ends in a comment hides none of the code after it", () => {
  const sum = (text) => text.length + 1 + 100;
  const replacements = {
    '/["]/.test(text) // a " in it?': 101,
    '"http://a".length': 108,
    "2 /* // */": 102,
  };
  for (const [replace, expected] of Object.entries(replacements)) {
    const edits = [{ find: "text.length + 1", replace }];
    assertEquals(rebindFunction(sum, {}, { edits })('"'), expected, replace);
  }
});

test("a method that only says the word this does not use a dotted key", () =>
  withMain(
    `const config = { port: 1, describe() { return "this one"; } };
    export const describe = () => config.describe();`,
    ({ describe }) => {
      assertThrows(
        () => rebindFunction(describe, { "config.port": 2 }),
        TypeError,
        'does not use "config.port"',
      );
    },
  ));

test("a comment after static does not hide a method from its class's copy", () =>
  withMain(
    `const rate = 1;
    export class Price { static /* per item */ of() { return rate; } }
    Price.alias = Price.of;`,
    ({ Price }) => {
      const Double = rebindFunction(Price, { rate: 2 });
      assertEquals([Double.of(), Double.alias()], [2, 2]);
    },
  ));

test("the members of import.meta are those that its module assigns", () =>
  withMain(
    `// import.meta.absent = 1
    const meta = import.meta;
    meta.custom = 2;
    export const read = (key) => ({ __proto__: import.meta })[key];`,
    ({ read }) => {
      const copy = rebindFunction(read);
      assertEquals(copy("absent"), undefined);
      assertThrows(() => copy("custom"), TypeError, "import.meta.custom");
    },
  ));
