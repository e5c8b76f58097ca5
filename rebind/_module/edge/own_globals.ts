// An instance's `fetch`, which must see its other globals.
import type { Method } from "../../../_internal/function_text.ts";
import { lending } from "./lending.ts";
import type { OwnCopy } from "./own_copy.ts";

/** Node's `fetch` reads undici's settings from the global object before it returns. */
export function ownFetch(global: OwnCopy): Method {
  return function fetch(...args) {
    const loans = global.changedKeys()
      .filter((key) =>
        typeof key === "symbol" && key.description?.startsWith("undici.")
      )
      .map((key) => ({ holder: globalThis, key, value: global.read(key) }));
    // Node's own undici, loading later, would keep the instance's dispatcher for the program.
    if (loans.length > 0) new Response();
    return lending(loans, () => (globalThis.fetch as Method)(...args));
  };
}
