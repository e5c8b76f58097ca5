// The declarations that npm's users get.
import { assert, assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import * as fs from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import deno from "../../deno.json" with { type: "json" };
import npm from "../../package.json" with { type: "json" };
import { filesIn } from "../../tools/checkout.ts";
import {
  capture,
  CONSUMER,
  NODES,
  ROOT,
  TARBALL,
  tool,
} from "../../tools/consumer.ts";

/** A user's own library. The compiler must be able to name each type that it infers. */
const LIBRARY = `
  import { makeProxy, OverridingProxy, rebindFunction, REQUIRED } from "@rebind/reuse";
  import { Cache, FileCache } from "@rebind/reuse/cache";
  export const view = makeProxy(new URL("https://a.example"), { port: "1" });
  export class Logged extends OverridingProxy<URL> {}
  export const copy = rebindFunction((x: number) => x, { x: REQUIRED });
  export const file = new FileCache("cache.db");
  export const cached = new Cache().wrap((x: number) => x);`;

/** For each file, the JSDoc that an editor shows for each export and its members. */
function documentation(files: string[]): Record<string, string>[] {
  const program = ts.createProgram(files, {
    module: ts.ModuleKind.NodeNext,
    types: [],
  });
  const checker = program.getTypeChecker();
  const textOf = (symbol: ts.Symbol) =>
    [
      ts.displayPartsToString(symbol.getDocumentationComment(checker)),
      ...symbol.getJsDocTags(checker).map(({ name, text }) =>
        `@${name} ${ts.displayPartsToString(text)}`
      ),
    ].join("\n").replace(/\s+/g, " ")
      // TypeScript pads a link whose target the file does not import.
      .replaceAll(" }", "}");

  return files.map((file) => {
    const texts: Record<string, string> = {};
    const module = checker.getSymbolAtLocation(program.getSourceFile(file)!)!;
    for (const alias of checker.getExportsOfModule(module)) {
      const isAlias = alias.flags & ts.SymbolFlags.Alias;
      const symbol = isAlias ? checker.getAliasedSymbol(alias) : alias;
      texts[alias.name] = textOf(symbol);
      assert(texts[alias.name], `${alias.name} has no JSDoc in ${file}`);
      for (const member of symbol.members?.values() ?? []) {
        const text = member.name.startsWith("#") ? "" : textOf(member);
        if (text) texts[`${alias.name}.${member.name}`] = text;
      }
    }
    return texts;
  });
}

const fileOf = (target: string | { default: string }) =>
  typeof target === "string" ? target : target.default;

test("each entry point declares the source's exports, with their JSDoc", () => {
  const entries = Object.keys(deno.exports) as (keyof typeof deno.exports)[];
  const expected = documentation(
    entries.map((entry) => join(ROOT, deno.exports[entry])),
  );
  for (const condition of ["import", "require"] as const) {
    const files = entries.map((entry) =>
      tool(
        join(
          npm.name,
          fileOf(npm.exports[entry][condition]).replace(/js$/, "d.ts"),
        ),
      )
    );
    assertEquals(documentation(files), expected);
  }
});

test("Are The Types Wrong finds no fault", () => {
  capture(NODES[22], [tool("@arethetypeswrong/cli/dist/index.js"), TARBALL]);
});

test("a strict TypeScript project compiles the manual's examples", () => {
  const folder = join(CONSUMER, "strict");
  fs.rmSync(folder, { recursive: true, force: true });
  fs.mkdirSync(folder);
  fs.cpSync(join(ROOT, "docs/shop"), join(folder, "shop"), { recursive: true });
  const pages = ["README.md", ...filesIn("docs")]
    .filter((file) => file.endsWith(".md"));
  const examples = pages.flatMap((
    page,
  ) => [
    ...fs.readFileSync(join(ROOT, page), "utf8").matchAll(
      /^```ts\n([^]*?)^```/gm,
    ),
  ]).filter(([, code]) => !code.includes("Deno."));
  assert(examples.length > pages.length);
  examples.forEach(([, code], i) =>
    fs.writeFileSync(join(folder, `${i}.mts`), code)
  );
  fs.writeFileSync(
    join(folder, "required.cts"),
    `import { rebindFunction } from "@rebind/reuse";
    import { Cache } from "@rebind/reuse/cache";
    export const n: number = new Cache().wrap(rebindFunction((x: number) => x))(1);`,
  );
  fs.writeFileSync(join(folder, "library.mts"), LIBRARY);
  fs.writeFileSync(
    join(folder, "untyped.d.ts"),
    ["lodash-es", "react", "react-dom/server"]
      .map((name) => `declare module "${name}";`).join(""),
  );
  const compilerOptions = {
    strict: true,
    noEmit: true,
    declaration: true,
    allowJs: true,
    noImplicitOverride: true,
    exactOptionalPropertyTypes: true,
    module: "nodenext",
    target: "es2023",
    types: ["node"],
  };
  fs.writeFileSync(
    join(folder, "tsconfig.json"),
    JSON.stringify({ compilerOptions }),
  );
  assertEquals(capture(NODES[22], [tool("typescript/bin/tsc")], folder), "");
});
