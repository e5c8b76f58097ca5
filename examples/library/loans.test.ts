// Each test has its own instance of the application, so all run at once.
import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { override, rebindModule } from "@rebind/reuse";

const app = () => import("./src/loans.ts");

/** A new database, a catalogue with one book, and a clock that stands on day 100. */
const world = {
  "process.env.LOANS_DB": ":memory:",
  "Date.now": () => 100 * 86_400_000,
  fetch: (url: string) =>
    Promise.resolve(
      url.endsWith("/1")
        ? Response.json({ title: "Emma" })
        : new Response(null, { status: 404 }),
    ),
};

describe("loans", { concurrency: true }, () => {
  it("lends a book for two weeks", async () => {
    using loans = await rebindModule(app, world);
    const loan = await loans.lend("1");
    assert.deepEqual(loan, { isbn: "1", title: "Emma", dueDay: 114 });
  });

  it("takes the length of a loan from the environment", async () => {
    using loans = await rebindModule(app, {
      ...world,
      "process.env.LOAN_DAYS": "3",
    });
    assert.equal((await loans.lend("1")).dueDay, 103);
  });

  it("does not lend a book twice", async () => {
    using loans = await rebindModule(app, world);
    await loans.lend("1");
    await assert.rejects(loans.lend("1"), /Emma is on loan/);
  });

  it("does not lend an unknown book", async () => {
    using loans = await rebindModule(app, world);
    await assert.rejects(loans.lend("2"), /has no book 2/);
  });

  it("charges for each day that a book is late", async () => {
    using loans = await rebindModule(app, world, {
      overrides: [
        override(() => import("./src/db.ts"), {
          findLoan: (isbn) => ({ isbn, title: "Emma", dueDay: 97 }),
        }),
      ],
    });
    assert.equal(loans.fineInCents("1"), 60);
  });
});
