// Views of real clients, beside the clients themselves. Given a client's name,
// this prints the times of its import and of the first call through a view, or
// with `floor`, of the least that such a call must do.
import { makeProxy } from "@rebind/reuse/proxy";
import { parse } from "meriyah";
import { execFileSync } from "node:child_process";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { compare, duration, median, report } from "./compare.js";
import { CLIENTS } from "./proxy_clients.js";

const ROUNDS = 5;
const LIMITS = { Notion: 1.5, "supabase-js": 1.5, consola: 20 };

const viewOf = (real, { change }) =>
  makeProxy(real, change(real), { partial: "error" });

async function expect(tenant, client, { call }) {
  const answer = await call(client);
  if (!answer.endsWith(tenant)) throw new Error(`Wrong: ${answer}`);
}

const callView = (real, subject) =>
  expect("acme", viewOf(real, subject), subject);

/** It parses the functions that run, reads the scopes of one, and calls the real client. */
async function floor(real, subject) {
  const functions = subject.runs(real);
  for (const fn of functions) {
    // Only a method has a name that its text starts with.
    const isMethod = fn.name &&
      `${fn}`.replace("async ", "").startsWith(fn.name);
    parse(isMethod ? `({${fn}})` : `(${fn})`, { next: true, ranges: true });
  }
  const session = new (process.getBuiltinModule("node:inspector").Session)();
  const post = (method, params) =>
    new Promise((resolve, reject) =>
      session.post(
        method,
        params,
        (error, reply) => error ? reject(error) : resolve(reply),
      )
    );
  session.connect();
  globalThis.closure = functions[0];
  const { result } = await post("Runtime.evaluate", { expression: "closure" });
  await post("Runtime.getProperties", {
    objectId: result.objectId,
    ownProperties: true,
  });
  await expect("root", real, subject);
}

/** Nanoseconds for the import, and for `task` on a client that has been used once. */
async function timeFirst(subject, task) {
  const start = performance.now();
  const module = await subject.load();
  const loaded = performance.now();
  const real = subject.make(module);
  await expect("root", real, subject);
  const used = performance.now();
  await task(real, subject);
  return [loaded - start, performance.now() - used].map((ms) => ms * 1e6);
}

function reportFirst(job, limit, ...given) {
  const flags = "Deno" in globalThis ? ["run", "-A"] : ["--no-warnings"];
  const args = [...flags, fileURLToPath(import.meta.url), ...given];
  const rounds = Array.from(
    { length: ROUNDS },
    () => JSON.parse(execFileSync(process.execPath, args)),
  );
  const [load, call] = [0, 1].map((i) =>
    median(rounds.map((times) => times[i]))
  );
  report(
    `${job}, against importing it`,
    call / load,
    limit,
    `${duration(call)}, import ${duration(load)}`,
  );
}

async function compareCalls(name, subject) {
  const { load, make, call } = subject;
  const module = await load();
  // The peer has the same change, made for real, so both do the same work.
  const real = make(module), view = viewOf(make(module), subject);
  Object.assign(real, subject.change(real));
  const calls = (client) => async (n) => {
    for (let i = 0; i < n; i++) await call(client());
  };
  for (const client of [real, view]) await expect("acme", client, subject);
  for (const client of [real, view]) await calls(() => client)(2000);
  const peers = { "the real client": calls(() => real) };
  await compare({
    job: `A call through a kept view of ${name}`,
    ours: calls(() => view),
    peers,
    limit: LIMITS[name],
  });
  const other = make(module);
  await compare({
    job: `Making a view of ${name} and calling once`,
    ours: calls(() => viewOf(other, subject)),
    peers,
  });
}

const [only, mode] = process.argv.slice(2);
if (only) {
  const task = mode === "floor" ? floor : callView;
  console.log(JSON.stringify(await timeFirst(CLIENTS[only], task)));
} else {
  for (const [name, subject] of Object.entries(CLIENTS)) {
    reportFirst(`First call through a view of ${name}`, 0.5, name);
    reportFirst(
      `Only parsing and inspecting ${name}`,
      undefined,
      name,
      "floor",
    );
    await compareCalls(name, subject);
  }
}
