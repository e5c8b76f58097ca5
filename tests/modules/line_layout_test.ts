import { assert, assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import fc from "fast-check";
import { debounce, template } from "lodash-es";
import { parseProgram } from "../../_internal/syntax/parse.ts";
import { spliced } from "../../_internal/syntax/splices.ts";
import { search } from "../../_internal/syntax/token_search.ts";
import { tokensOf } from "../../_internal/syntax/tokens.ts";
import { layoutSplices } from "../../rebind/_module/source/line_layout.ts";

const TRICKY = `
let a = 1, b = 2
a
++b
function* f() { yield
  a; yield a; return
  a }
const g = async (x) => x++ + ++b - -a, h = async function () { for (;;) { x: for (;;) continue x; break } }
class K { get
  x() {} static
  y = 1
  async
  z() {} #p = 1
  q = this.#p / 2 / 3;
  *r() { throw #p in this } }
do a--
while (a) b = /[/]\\//.test(\`a
\${b}c\${\`\${a}\`}\`) // end
export default a?.b ?? 1.
`;

const real = [debounce, template].map(String);

const treeOf = (text: string) =>
  JSON.stringify(
    parseProgram(text, "module"),
    (key, value) => /^(start|end)$/.test(key) ? undefined : value,
  );

test("laying code out on any lines leaves its syntax tree as it is", () => {
  for (const text of [TRICKY, ...real]) {
    const tokens = tokensOf(text, "module");
    const steps = fc.array(fc.integer({ min: -1, max: 2 }), {
      minLength: tokens.length,
      maxLength: tokens.length,
    });
    fc.assert(
      fc.property(steps, (moves) => {
        let line = 0;
        const anchors = tokens.map(({ start }, i) => ({
          offset: start,
          source: 0,
          line: line += moves[i],
          column: i % 7,
        }));
        assertEquals(
          treeOf(spliced(text, layoutSplices(text, "module", anchors))),
          treeOf(text),
        );
      }),
      { seed: 1, numRuns: 25 },
    );
  }
});

test("any run of tokens is found, with its comments and spacing changed", () => {
  const [text] = real;
  const tokens = tokensOf(text, "module");
  fc.assert(
    fc.property(
      fc.nat(tokens.length - 9),
      fc.integer({ min: 1, max: 8 }),
      (first, length) => {
        const run = tokens.slice(first, first + length);
        const piece = run.map(({ start, end }) =>
          text.slice(start, end).replaceAll("'", '"')
        ).join(" /* a */\n");
        const { matches } = search(text, tokens, piece);
        assert(
          matches.some(({ start, end }) =>
            start === run[0].start && end === run.at(-1)!.end
          ),
          piece,
        );
      },
    ),
    { seed: 1 },
  );
});
