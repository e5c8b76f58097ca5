import { cosmiconfig, cosmiconfigSync } from "cosmiconfig";
import { withFolder } from "./support.mjs";

export default () =>
  withFolder(async (write, folder) => {
    const explorer = cosmiconfigSync("shop", { cache: false });
    const configs = [1, 2].map((n) => {
      write(".shoprc.cjs", `module.exports = [${n}, process.env.EDGE_BOUND];`);
      return explorer.search(folder).config;
    });
    const file = write("a.mjs", "export default [3, process.env.EDGE_BOUND];");
    return [...configs, (await cosmiconfig("shop").load(file)).config];
  });
