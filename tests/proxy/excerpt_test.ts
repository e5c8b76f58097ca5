// An arrow's place is the same in an excerpt as in the whole text of its class.
import { assert, assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import fc from "fast-check";
import {
  placementInExcerpt,
  placementsIn,
} from "../../proxy/_analysis/arrows.ts";

/** Statements around an arrow, which stands at the `@`. */
const PLACES = [
  "this.f = @;",
  "this.group = { a() { x; }, f: @, b: {} }\n",
  "other.f = @;",
  "other.group = { f: @ };",
  "this.part = new Part({ f: @ });",
  "bus.on('x', @);",
  "this.on('x', @);",
  "each(function () { a; this.f = @; b; });",
  "if (a) b; else other.f = @;",
  "for (a; b; other.f = @);",
  "switch (a) { case 1: b; other.f = @; }",
  "other.f = `;${a};${[@]};`;",
  "a /*\n*/ other.f = @\n",
];

/** Statements with braces and semicolons that are not code. */
const DECOYS = [
  "a = '}; this.f = {';",
  'a = "\\"; {";',
  "a = `} ${{ b: `;{` }.b} ;\\`{`;",
  "a = /[/}];'/.test(b);",
  "a = b / 2;\n",
  "// }; this.f = (\n",
  "/* { ' ` */",
  "a = b / c; d = { e: f / g };",
  "if (a) /{'/.test(b);",
  "a = // (\n b / c; d = { e: f / g };",
];

const PADDING = `/* ${"-".repeat(2000)} */`;

test("placementInExcerpt: agrees with the whole text, or gives nothing", () => {
  const statements = fc.array(fc.constantFrom(...PLACES, ...DECOYS));
  let answered = 0, asked = 0;
  fc.assert(
    fc.property(statements, (body) => {
      let count = 0;
      const code = body.join(" ")
        .replaceAll("@", () => `() => { a; return this.k${count++}; }`);
      const text = `class A { ${PADDING} m() {} constructor() { ${code} } }`;
      const whole = placementsIn(text), owner = {};
      assertEquals(whole.size, count);
      for (const [arrow, placement] of whole) {
        const found = placementInExcerpt(owner, text, arrow);
        asked++;
        if (found === undefined) continue;
        answered++;
        assertEquals(found, placement);
      }
    }),
    { seed: 1, numRuns: 200 },
  );
  assert(answered > asked / 3, `${answered} of ${asked}`);
});
