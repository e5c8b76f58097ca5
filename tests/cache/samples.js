// Values that tests store. The fixtures hold the first two lists, so those must
// never change: add new values to a new list, with new fixtures.
import { Buffer } from "node:buffer";
import { isDeepStrictEqual } from "node:util";

function cycle() {
  const node = { name: "loop", list: [] };
  node.list.push(node);
  return node;
}

/** What can be an argument outside memory, and a result. */
const DATA = [
  undefined,
  null,
  true,
  0,
  -0,
  NaN,
  -Infinity,
  0.1,
  1e21,
  -(2n ** 70n),
  "",
  "'\"; DROP TABLE entries; --\r\n\0 ünï 🙂 \ud800",
  [1, ["two", [3n]]],
  Object.assign(new Array(4), { 1: "sparse" }),
  { b: 1, a: { "": undefined, 10: null } },
  Object.assign(Object.create(null), { bare: true }),
  new Map([[{ id: 1 }, new Set([1, "1"])], [NaN, []]]),
  new Date(1_700_000_000_123),
  new Uint8Array([0, 127, 255]),
  new Float64Array([0, 1.5, -0, 3]).subarray(1, 3),
  new BigInt64Array([-1n]),
  new Uint8Array([1, 2]).buffer,
  new DataView(new Uint8Array([1, 2, 3]).buffer, 1),
  Buffer.from("bytes"),
  cycle(),
];

/** What can be only a result there. */
const RESULTS = [/a\/[b-d]+/giu, new URL("file:///a%20b?c#d")];

export const SAMPLES = [...DATA, ...RESULTS];

const argumentFor = (i) => i < DATA.length ? DATA[i] : `result ${i}`;

export async function writeSamples(cache) {
  let next = 0;
  const sample = cache.wrap(() => SAMPLES[next], { id: "sample" });
  for (; next < SAMPLES.length; next++) await sample(argumentFor(next));
  await cache.wrap(() => Promise.resolve("later"), {
    id: "ünï",
    key: () => 1,
  })();
  return { size: await cache.size() };
}

/** Lists the samples that `cache` lacks or has wrong. */
export async function readSamples(cache) {
  const missed = () => "missed";
  const sample = cache.wrap(missed, { id: "sample" });
  const wrong = [];
  for (const [i, expected] of SAMPLES.entries()) {
    if (!isDeepStrictEqual(await sample(argumentFor(i)), expected)) {
      wrong.push(i);
    }
  }
  const later = cache.wrap(missed, { id: "ünï", key: () => 1 })();
  if (!(later instanceof Promise) || await later !== "later") {
    wrong.push("later");
  }
  return { wrong };
}

/** A result that can be checked, of up to a few pages of SQLite. */
export function page(n) {
  return { n, text: `line ${n}\n`.repeat(n % 7 === 0 ? 900 : 10) };
}
