// An instance's `console` and `fetch`, which must see its other objects.
import type { Method } from "../../../_internal/function_text.ts";
import { host } from "../../../_internal/host.ts";
import { lending } from "./lending.ts";
import type { OwnCopy } from "./own_copy.ts";
import type { OwnObjects } from "./own_objects.ts";

/** It is the program's console, until the instance has streams of its own. */
export function ownConsole(objects: OwnObjects, process: OwnCopy): object {
  let onStreams: object | undefined;
  const stream = (name: string) => ({
    write: (text: string) =>
      (process.read(name) as NodeJS.WriteStream).write(text),
  });
  return objects.follow(() => console, {
    show(value, key) {
      if (!process.owns("stdout") && !process.owns("stderr")) return value;
      onStreams ??= new (host.process!.getBuiltinModule("node:console")
        .Console)({
        stdout: stream("stdout"),
        stderr: stream("stderr"),
        ignoreErrors: false,
      } as never);
      return Reflect.get(onStreams, key) ?? value;
    },
  }).object;
}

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
