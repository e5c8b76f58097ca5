// The code of real packages in an instance, beside the same code imported natively.
import process from "node:process";
import { rebindModule } from "@rebind/reuse/rebind";
import { compare, median, report } from "./compare.js";
import { natively, PACKAGES } from "./module_subjects.js";

const DATA = { id: 7, tags: ["a", "b"], owner: { name: "Ada", age: 36 } };

/** Each makes an operation from a package's exports. */
const WORK = {
  "date-fns": ({ addDays, format }) => (i) =>
    format(addDays(0, i % 1000), "PPpp"),
  effect: ({ Effect, pipe }) => (i) =>
    Effect.runSync(pipe(
      Effect.succeed(i),
      Effect.map((n) => n + 1),
      Effect.flatMap((n) => Effect.sync(() => n * 2)),
    )),
  "lodash-es": ({ cloneDeep, isEqual }) => () => isEqual(cloneDeep(DATA), DATA),
  luxon: ({ DateTime }) => (i) =>
    DateTime.fromISO("2020-01-02T03:04:05Z", { zone: "utc" })
      .plus({ days: i % 1000 }).toISO(),
  qs: ({ default: qs }) => () => qs.parse(qs.stringify(DATA)),
  typescript: ({ default: ts }) => () =>
    ts.transpile("class A<T> { constructor(private a: T) {} }"),
  zod: ({ z }) => {
    const owner = z.object({ name: z.string(), age: z.number().int() });
    const schema = z.object({
      id: z.number(),
      tags: z.array(z.string()),
      owner,
    });
    return () => schema.parse(DATA);
  },
};

let copies = 0;

/** Each contestant gets a copy of the calling code, so that neither slows the other's. */
function batchOf(work, exports) {
  const own = (0, eval)(`(DATA) => ${work} // ${copies++}`)(DATA)(exports);
  const batch = new Function("run", "n", `while (n--) run(n); // ${copies}`);
  // TypeScript reaches its full speed only after some 1,500 calls.
  const end = performance.now() + 500;
  for (let i = 0; i < 100 || performance.now() < end; i++) batch(own, 20);
  return (n) => batch(own, n);
}

const ratios = [];
for (const [name, work] of Object.entries(WORK)) {
  const [load] = PACKAGES[name];
  ratios.push(
    await compare({
      job: `Code in an instance of ${name}`,
      ours: batchOf(work, await load(rebindModule)),
      peers: { native: batchOf(work, await load(natively)) },
    }),
  );
}
report(
  "Code in an instance, median",
  median(ratios),
  1.1,
  `${ratios.length} packages`,
);

async function heapAfter(instances) {
  while (instances--) await PACKAGES.qs[0](rebindModule);
  await new Promise((resolve) => setTimeout(resolve));
  gc();
  return process.memoryUsage().heapUsed;
}
const before = await heapAfter(100), after = await heapAfter(500);
report(
  "Heap after 500 discarded instances of qs",
  after / before,
  1.05,
  `${Math.round((after - before) / 500)} bytes each`,
);
