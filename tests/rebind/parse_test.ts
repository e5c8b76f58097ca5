import { assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import { parseFunction, parseProgram } from "../../_internal/syntax/parse.ts";
import { literalText } from "../../_internal/syntax/tree.ts";
import { hasInlinedEnum } from "../../_internal/toolchains/compiled_exports.ts";

test("parseFunction() reads every form that toString() gives", () => {
  const forms = {
    "function f() { return import.meta.url; }": "FunctionExpression",
    "function () { with (a) b; }": "FunctionExpression",
    "() => super.x + new.target + this.#y": "ArrowFunctionExpression",
    "async x => x": "ArrowFunctionExpression",
    "class extends A {}": "ClassExpression",
    "async() {}": "Property",
    "async *[a.b]() { super.x; }": "Property",
    "get 'a b'() {}": "Property",
    "get #x() { return this.#y; }": "MethodDefinition",
  };
  for (const [source, type] of Object.entries(forms)) {
    const { node, member } = parseFunction(source);
    assertEquals<string>((member ?? node).type, type, source);
  }
});

test("parseProgram() takes Node 20's assert clause, and leaves strings alone", () => {
  const { body } = parseProgram(
    `import a from "a" assert { type: "json" };
    import b from "b" /* old */ assert { type: "json" };
    '"c" assert { type';`,
    "module",
  );
  assertEquals(
    body.map((node) =>
      node.type === "ExpressionStatement"
        ? literalText(node.expression)
        : node.type
    ),
    ["ImportDeclaration", "ImportDeclaration", '"c" assert { type'],
  );
});

test("an inlined enum is told from the tokens of TypeScript", () => {
  const inlined = (written: string, compiled = "0") =>
    hasInlinedEnum(
      `// The colours.\nenum Color { Red }\n${written}`,
      compiled,
      "Color",
    );
  assertEquals(inlined("const red = (): number => Color.Red;"), true);
  assertEquals(inlined("const red = Color.Red;", "Color.Red"), false);
  assertEquals(inlined("let red: Color.Red; // Color.Red"), false);
  assertEquals(inlined('const name = "Color.Red";'), false);
});
