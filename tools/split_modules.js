// Makes the form of the package that Node itself runs. Node spends most of an
// import on compiling, so one file holds what a simple copy needs, and the other
// parts are compiled when the first of their names is used.
//
// `rebindFunction` and `makeProxy` are synchronous, so a part is a CommonJS file. It
// imports nothing, but is given the others, since a loader may run the core twice.
import { transformSync } from "esbuild";
import { parseAst } from "rollup/parseAst";
import { mergeModules, reachedFrom } from "./merge_modules.js";

const CORE = "core";
const TABLES = ".tables";
/** In characters. */
const LARGE_TABLE = 4000;
const ENGINE = "rebind/_module/run/run_module";

/**
 * The modules that each copy runs, and those with the public names. One that is
 * missing here costs time. One whose top level uses a part stops the import.
 */
const CORE_MODULES = new RegExp(`(^|/)(${
  [
    "meriyah",
    "_internal/(errors|function_text|host|objects|options|partial|recent|specifiers)",
    "functions/(function_tree|shape|signature)",
    "heap/data",
    "inspector/(closures|linger|script_list|session)",
    "syntax/(names|parse|references|scopes|tree|uses)",
    "toolchains/(compilers|test_runners)",
    "rebind/\\w+(?<!for_views)",
    "_keys/(arguments|instances|realm|standard_globals)",
    "_function/(plain_review|graph/fixed_variables)",
    "bind/(bindings|carriers|draft|records|strictness|variables)",
    "emit/(copy|evaluate|plan|print|properties|rewrites)",
    "proxy/(\\w+|_core/view_brand|_view/proxy_class)",
  ].join("|")
})\\.m?js$`);

/** A part is given the names of those before it at once, and of later ones on use. */
const PARTS = ["tables", "printer", "common", "copies", "views"];

/** Gives the files for `entries`, each with the modules in it. */
export async function splitModules(folder, entries, external) {
  const chunks = await mergeModules(folder, entries, external, {
    chunksOf,
    plugin: tablesApart(),
  });
  const publicNames = chunks.filter(({ isEntry }) => isEntry)
    .flatMap(({ exports }) => exports);
  return chunks.map((chunk) => ({
    ...chunk,
    fileName: PARTS.includes(chunk.name) ? `${chunk.name}.cjs` : chunk.fileName,
    code: linked(chunk, publicNames),
  }));
}

/** The parser's tables of Unicode and of messages are a fifth of its import, and seldom read. */
function tablesApart() {
  let tables = "";
  return {
    name: "tables",
    resolveId: (specifier) => specifier.endsWith(TABLES) ? specifier : null,
    load: (id) => id.endsWith(TABLES) ? tables : null,
    transform(code, id) {
      if (!id.endsWith("meriyah.mjs")) return;
      const link = JSON.stringify(id + TABLES);
      return parseAst(code).body.map(({ kind, declarations, start, end }) => {
        const text = code.slice(start, end);
        if (kind !== "const" || text.length < LARGE_TABLE) return text;
        tables += `export ${text}\n`;
        return `import { ${declarations[0].id.name} } from ${link};`;
      }).join("\n");
    },
  };
}

function chunksOf(graph) {
  const [all, copies, engine] = ["mod", "rebind/mod", ENGINE]
    .map((start) => reachedFrom(start, graph));
  const chunkOf = (id, path) => {
    if (path.endsWith(TABLES)) return "tables";
    if (CORE_MODULES.test(path)) return CORE;
    if (engine.has(id)) return "common";
    if (path.includes("node_modules/")) return "printer";
    return copies.has(id) ? "copies" : "views";
  };
  return new Map([...all].map(([id, path]) => [id, chunkOf(id, path)]));
}

/** The code of a chunk, with its imports taken from the object `$parts`. */
function linked({ name, fileName, code, isEntry }, publicNames) {
  if (isEntry) {
    // The one job of this entry point needs that part, so it is loaded with it.
    return fileName === "proxy/mod.js"
      ? `${code}import { $parts } from "../${CORE}.js";\n$parts.views;\n`
      : code;
  }
  const { body, imports, exports } = takeApart(code);
  const order = [CORE, ...PARTS, name];
  const define = {};
  let head = "";
  for (const [from, names] of imports) {
    if (order.indexOf(from) < order.indexOf(name)) {
      head += `const ${literalOf(names)} = $parts.${from};\n`;
    } else {
      for (const [key, local] of names) define[local] = `$parts.${from}.${key}`;
    }
  }
  // As a script, it keeps the names of its functions for stack traces.
  const script = transformSync(head + body, {
    define,
    minifyWhitespace: true,
    minifyIdentifiers: true,
    lineLimit: 120,
  }).code;
  if (PARTS.includes(name)) {
    if (
      JSON.stringify(parseAst(script)).includes('"type":"ImportExpression"')
    ) {
      throw new Error(
        `The part "${name}" calls import(), which only a module can`,
      );
    }
    return `module.exports = (function ($parts) {"use strict";\n${script}return ${
      literalOf(exports)
    };\n})\n`;
  }
  if (name !== CORE) {
    return `import { $parts } from "./${CORE}.js";\n${script}${
      exportOf(exports)
    }`;
  }
  const parts = `(${readParts})(${JSON.stringify(PARTS)}, () => (${
    literalOf(exports)
  }))`;
  const shown = exports.filter(([key]) => publicNames.includes(key));
  return `export const $parts = ${parts};\n${script}${exportOf(shown)}`;
}

function exportOf(names) {
  return `export { ${names.map(([key, local]) => `${local} as ${key}`)} };\n`;
}

/** Separates what rollup has put around a chunk. A name is a pair: outside, and inside. */
function takeApart(code) {
  const imports = new Map(), exports = [], variables = [];
  let body = "";
  for (const node of parseAst(code).body) {
    const namesBy = (side) =>
      node.specifiers.map((item) => [item[side].name, item.local.name]);
    if (node.type === "ImportDeclaration") {
      const from = node.source.value.slice("./".length, -".js".length);
      if (node.specifiers.length > 0) imports.set(from, namesBy("imported"));
    } else if (node.type === "ExportNamedDeclaration") {
      exports.push(...namesBy("exported"));
    } else body += `${code.slice(node.start, node.end)}\n`;
    if (node.kind === "let") {
      variables.push(...node.declarations.map(({ id }) => id.name));
    }
  }
  for (const [, local] of exports) {
    if (variables.includes(local)) {
      throw new Error(
        `"${local}" may change, and another chunk would not see that`,
      );
    }
  }
  return { body, imports, exports };
}

function literalOf(names) {
  return `{ ${
    names.map(([key, local]) => key === local ? key : `${key}: ${local}`)
  } }`;
}

/**
 * Runs in the core, as its text. It reads the parts at once, since a test may have
 * mocked `fs` by the time of their use. Reading takes far less than decoding.
 */
function readParts(names, core) {
  const { getBuiltinModule } = globalThis.process;
  const { readFileSync } = getBuiltinModule("node:fs");
  const { compileFunction, runInThisContext } = getBuiltinModule("node:vm");
  const parts = {};
  const onUse = (name, make) =>
    Object.defineProperty(parts, name, {
      configurable: true,
      get: () => Object.defineProperty(parts, name, { value: make() })[name],
    });
  onUse("core", core);
  for (const name of names) {
    const file = `./${name}.cjs`, url = new URL(file, import.meta.url);
    let bytes;
    try {
      bytes = readFileSync(url);
    } catch {
      // As below, `fs` is a fake already, and only the loader has the real one.
    }
    onUse(name, () => {
      const text = String(bytes), module = {};
      if (!text.startsWith("module.exports = (function ($parts)")) {
        return getBuiltinModule("node:module").createRequire(url)(file)(parts);
      }
      // Under Jest this module runs in a `node:vm` context, with another global.
      const run = runInThisContext("this") === globalThis
        ? compileFunction(text, ["module"], { filename: url.href })
        : new Function("module", `${text}//# sourceURL=${url}`);
      run(module);
      return module.exports(parts);
    });
  }
  return parts;
}
