// Loads one package or the application in one way, and prints what that took.
import process from "node:process";
import { median } from "./compare.js";
import { natively, PACKAGES } from "./module_subjects.js";

const FURTHER = 9;

const [way, name] = process.argv.slice(2);
const save = (order) => ({ id: "fake", ...order });

const WAYS = {
  native: () => () => PACKAGES[name][0](natively),
  async instance() {
    const { rebindModule } = await import("@rebind/reuse/rebind");
    return () => PACKAGES[name][0](rebindModule);
  },
  async empty() {
    const { rebindModule } = await import("@rebind/reuse/rebind");
    return () =>
      rebindModule(() => import("./application/clock.js"), {
        "Date.now": () => 5,
      });
  },
  async application() {
    const { rebindModule } = await import("@rebind/reuse/rebind");
    return () =>
      rebindModule(() => import("./application/app.js"), {}, {
        share: "packages",
        imports: { "./application/db.js": { save } },
      });
  },
  imported: () => () => import("./application/app.js"),
  async esmock() {
    const { default: esmock } = await import("esmock");
    return () =>
      esmock("./application/app.js", import.meta.url, {}, {
        "./application/db.js": { save },
      });
  },
};

async function time(load) {
  const start = performance.now();
  const exports = await load();
  const ms = performance.now() - start;
  const isRight = name
    ? typeof (exports[PACKAGES[name][1]] ??
      exports.default[PACKAGES[name][1]]) === "function"
    : way === "imported" || (way === "empty" && exports.stamp() === 5) ||
      (await exports.checkout({ items: [5] })).id === "fake";
  if (!isRight) throw new Error("Wrong result");
  return ms;
}

if (way === "profiled") {
  const { profile } = await import("./module_profile.js");
  // Node's own form is minified, and does not tell which file a frame is from.
  const url = import.meta.resolve("@rebind/reuse/rebind").replace(
    "/dist/node/",
    "/dist/",
  );
  const { rebindModule } = await import(url);
  const load = () => PACKAGES[name][0](rebindModule);
  const first = await profile(load);
  const further = await profile(async () => {
    for (let i = 0; i < FURTHER; i++) await load();
  }, { hasEngine: true });
  console.log(JSON.stringify({ first, further }));
  process.exit();
}

const load = await WAYS[way]();
const first = await time(load);
const { rss } = process.memoryUsage();
const further = [];
while (way !== "native" && further.length < FURTHER) {
  further.push(await time(load));
}
console.log(JSON.stringify({ first, rss, further: median(further) }));
process.exit();
