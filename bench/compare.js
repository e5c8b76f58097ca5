// Times the library beside its peers in one run, on Deno and on Node.

const ROUNDS = 15;
const BATCH_MS = 25;

/** Nanoseconds per operation. `batch(n)` performs `n` operations. */
async function time(batch, n) {
  const start = performance.now();
  await batch(n);
  return (performance.now() - start) * 1e6 / n;
}

/** Warms a contestant up, and finds a count that fills a batch. */
async function calibrate(batch, most) {
  let n = 1;
  while (n < most && await time(batch, n) * n < BATCH_MS * 1e6) n *= 2;
  return Math.min(n, most);
}

export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

export function duration(ns) {
  if (ns < 1e3) return `${ns.toFixed(1)} ns`;
  return ns < 1e6
    ? `${(ns / 1e3).toFixed(1)} µs`
    : `${(ns / 1e6).toFixed(1)} ms`;
}

/** Prints one result. A ratio above `limit` is marked as a miss. */
export function report(job, ratio, limit, detail) {
  const verdict = limit === undefined
    ? ""
    : ` (at most ${limit}x: ${ratio <= limit ? "met" : "MISSED"})`;
  console.log(`${job}: ${ratio.toPrecision(3)}x${verdict}\n    ${detail}`);
}

/**
 * Reports `ours` as a ratio to the fastest of `peers`. Each contestant is a
 * function that performs `n` operations, at most `most` at a time. They take
 * turns, so that a noisy moment hits all alike, and the median round counts.
 */
export async function compare({ job, ours, peers, limit, most = Infinity }) {
  const field = [];
  for (const [name, batch] of Object.entries({ ours, ...peers })) {
    field.push({ name, batch, n: await calibrate(batch, most), times: [] });
  }
  for (let round = 0; round < ROUNDS; round++) {
    for (const { batch, n, times } of field) times.push(await time(batch, n));
  }
  const medians = field.map(({ times }) => median(times));
  const detail = field.map(({ name }, i) => `${name} ${duration(medians[i])}`);
  const ratio = medians[0] / Math.min(...medians.slice(1));
  report(job, ratio, limit, detail.join(", "));
  return ratio;
}
