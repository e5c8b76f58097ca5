// Bundles the program named by the first argument, runs it in Chromium under
// the Content Security Policy in the second, and prints what it logs.
import { once } from "node:events";
import { existsSync } from "node:fs";
import { createServer } from "node:http";
import { delimiter, join } from "node:path";
import process from "node:process";
import { buildSync } from "esbuild";
import { chromium } from "playwright-core";

const [entry, policy] = process.argv.slice(2);
const { outputFiles: [bundle] } = buildSync({
  entryPoints: [entry],
  bundle: true,
  format: "esm",
  platform: "browser",
  write: false,
});

const server = createServer((request, response) => {
  const isScript = request.url === "/main.js";
  response.setHeader(
    "Content-Type",
    isScript ? "text/javascript" : "text/html",
  );
  response.setHeader("Content-Security-Policy", policy);
  response.end(
    isScript ? bundle.text : '<script type="module" src="/main.js"></script>',
  );
});
await once(server.listen(0, "127.0.0.1"), "listening");

const executablePath = process.env.CHROMIUM ??
  process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium"))
    .find(existsSync);
if (!executablePath) {
  throw new Error("Install chromium, or set CHROMIUM to its path.");
}
const browser = await chromium.launch({
  executablePath,
  args: ["--disable-quic"],
});
try {
  const page = await browser.newPage();
  const logged = page.waitForEvent(
    "console",
    (message) => message.type() === "log",
  );
  const failed = new Promise((_, reject) => page.on("pageerror", reject));
  const loaded = page.goto(`http://127.0.0.1:${server.address().port}/`);
  const [message] = await Promise.all([Promise.race([logged, failed]), loaded]);
  console.log(message.text());
} finally {
  await browser.close();
  server.close();
}
