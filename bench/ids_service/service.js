// One replica of a small service, with a schema, a logger, a counter and
// SQLite. It answers some health checks, then one request, and prints a report.
import { FileCache } from "@rebind/reuse/cache";
import { createRequire } from "node:module";
import process from "node:process";
import { Writable } from "node:stream";
import prometheus from "prom-client";
import winston from "winston";
import { z } from "zod";
import { gross } from "./pricing.js";

const { cacheFile, databaseFile, healthChecks, option } = JSON.parse(
  process.argv[2],
);

const Order = z.object({ item: z.string(), quantity: z.number() });
const stream = new Writable({ write: (_chunk, _encoding, done) => done() });
const logger = winston.createLogger({
  transports: [new winston.transports.Stream({ stream })],
});
const requests = new prometheus.Counter({
  name: "requests",
  help: "Requests served",
  labelNames: ["route"],
});
const Database = process.getBuiltinModule("node:sqlite")?.DatabaseSync ??
  createRequire(import.meta.url)("libsql");
const db = new Database(databaseFile);

function quote(request) {
  const { item, quantity } = Order.parse(request);
  logger.info("quote", { item });
  requests.inc({ route: "quote" });
  const { net } = db.prepare("SELECT net FROM prices WHERE item = ?").get(item);
  return gross(net, quantity);
}

for (let i = 0; i < healthChecks; i++) {
  Order.safeParse({ item: "tea", quantity: i });
  logger.info("healthy");
  requests.inc({ route: "health" });
}

const warnings = [];
console.warn = (text) => warnings.push(text);
const OPTIONS = {
  id: { id: "quote" },
  dependsOn: { dependsOn: [databaseFile] },
  none: {},
};
const cache = new FileCache(cacheFile);

const start = process.cpuUsage();
const cached = cache.wrap(quote, OPTIONS[option]);
const total = cached({ item: "tea", quantity: 2 });
const { user, system } = process.cpuUsage(start);

cache.close();
const cpuMs = (user + system) / 1000;
const isHit = cached.stats().hits === 1;
console.log(JSON.stringify({ total, isHit, warnings, cpuMs }));
