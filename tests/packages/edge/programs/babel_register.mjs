import register from "@babel/register";
import { createRequire } from "node:module";
import process from "node:process";
import { withFolder } from "./support.mjs";

const doubling = () => ({
  visitor: { NumericLiteral: ({ node }) => void (node.value *= 2) },
});

export default () =>
  withFolder((write, folder) => {
    process.env.BABEL_CACHE_PATH = write("cache.json", "{}");
    register({ cwd: folder, cache: false, plugins: [doubling] });
    write("b.es6", "module.exports = 2;");
    const file = write(
      "a.js",
      'module.exports = [1, require("./b"), process.env.EDGE_BOUND];',
    );
    return createRequire(file)(file);
  });
