import { once } from "node:events";
import * as fs from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Gives `use` the address of a loopback server, which answers "real". */
export async function withServer(use) {
  const server = createServer((_, response) => response.end("real"));
  await once(server.listen(0, "127.0.0.1"), "listening");
  try {
    return await use(`http://127.0.0.1:${server.address().port}`);
  } finally {
    server.close();
    server.closeAllConnections();
  }
}

/** Gives `use` a function that writes a file to a new folder and gives its path. */
export async function withFolder(use) {
  const folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "reuse-")));
  try {
    return await use((name, text) => {
      fs.writeFileSync(join(folder, name), text);
      return join(folder, name);
    }, folder);
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}
