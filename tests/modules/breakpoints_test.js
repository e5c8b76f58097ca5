import { assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import { Session } from "node:inspector";
import { withGraph } from "./support.js";

const MAIN = `import { rate } from "./rate.mjs";
export function gross(net) {
  const tax = net * rate;
  return net + tax;
}`;

test("a breakpoint that is set by the file's URL stops an instance on that line", () =>
  withGraph(
    { "main.mjs": MAIN, "rate.mjs": "export const rate = 1;" },
    async (rebind, url) => {
      const session = new Session();
      session.connect();
      const post = (method, parameters) =>
        new Promise((resolve, reject) =>
          session.post(
            method,
            parameters,
            (error, result) => error ? reject(error) : resolve(result),
          )
        );
      try {
        await post("Debugger.enable");
        // A condition runs where the breakpoint is, and need not stop the test.
        await post("Debugger.setBreakpointByUrl", {
          url: url("main.mjs"),
          lineNumber: 3,
          condition: "void net.seen.push(tax, rate)",
        });
        const net = { seen: [], valueOf: () => 2 };
        (await rebind({ rate: 3 })).gross(net);
        assertEquals(net.seen, [6, 3]);
      } finally {
        session.disconnect();
      }
    },
  ));
