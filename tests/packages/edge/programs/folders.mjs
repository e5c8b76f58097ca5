import envPaths from "env-paths";
import glob from "fast-glob";
import extra from "fs-extra";
import { relative } from "node:path";
import process from "node:process";
import tmp from "tmp";
import { withFolder } from "./support.mjs";

export default await withFolder(async (_, folder) => {
  process.env.TMPDIR = process.env.XDG_CONFIG_HOME = folder;
  tmp.setGracefulCleanup();
  process.chdir(tmp.dirSync({ name: "work", keep: true }).name);
  await extra.outputJson("a/b.json", { b: 1 });
  await extra.copy("a", "c");
  extra.moveSync("c/b.json", "d/e.json");
  const seen = [
    (await glob("**/*.json")).sort(),
    await extra.readJson("d/e.json"),
    relative(folder, process.cwd()),
    envPaths("edge").config.endsWith("edge-nodejs"),
  ];
  process.chdir(folder + "/..");
  return seen;
});
