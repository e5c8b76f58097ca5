// Views of real clients, beside the clients themselves. Given a client's name,
// this prints the times of its import and of the first call through a view.
import { makeProxy } from "@rebind/reuse/proxy";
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

/** Nanoseconds for the import, and for making a view and calling once. */
async function firstCall(subject) {
  const start = performance.now();
  const module = await subject.load();
  const loaded = performance.now();
  const real = subject.make(module);
  await expect("root", real, subject);
  const used = performance.now();
  await expect("acme", viewOf(real, subject), subject);
  return [loaded - start, performance.now() - used].map((ms) => ms * 1e6);
}

function reportFirstCall(name) {
  const flags = "Deno" in globalThis ? ["run", "-A"] : ["--no-warnings"];
  const args = [...flags, fileURLToPath(import.meta.url), name];
  const rounds = Array.from(
    { length: ROUNDS },
    () => JSON.parse(execFileSync(process.execPath, args)),
  );
  const [load, call] = [0, 1].map((i) =>
    median(rounds.map((times) => times[i]))
  );
  report(
    `First call through a view of ${name}, against importing it`,
    call / load,
    0.5,
    `first call ${duration(call)}, import ${duration(load)}`,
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

const [only] = process.argv.slice(2);
if (only) console.log(JSON.stringify(await firstCall(CLIENTS[only])));
else {
  for (const [name, subject] of Object.entries(CLIENTS)) {
    reportFirstCall(name);
    await compareCalls(name, subject);
  }
}
