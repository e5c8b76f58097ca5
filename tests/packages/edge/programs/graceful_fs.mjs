import graceful from "graceful-fs";
import fs from "node:fs";
import { text } from "node:stream/consumers";
import { withFolder } from "./support.mjs";

export default () =>
  withFolder(async (write) => {
    const { readFile } = fs, file = write("a.txt", "text");
    graceful.gracefulify(fs);
    return [
      fs.readFile !== readFile,
      Array.isArray(fs[Symbol.for("graceful-fs.queue")]),
      await new Promise((on) => fs.readFile(file, "utf8", (_, it) => on(it))),
      await text(fs.createReadStream(file)),
      graceful.statSync(file).size,
    ];
  });
