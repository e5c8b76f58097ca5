// Deno aborts the process if an inspector command is sent while another one, of
// any session, is still running. This tells whether the caller is inside one.
import { host } from "../host.ts";

type Inspector = typeof import("node:inspector");

/** Whether Deno grants what the inspector needs. It may be granted or revoked later. */
export function mayInspect(): boolean {
  return host.Deno!.permissions.querySync({ name: "sys" }).state === "granted";
}

/** Deno's REPL and its Jupyter kernel run all their input through commands. */
export function isDenoRepl(): boolean {
  const { mainModule } = host.Deno as { mainModule?: string };
  return /\/\$deno\$(repl|jupyter)\.\w+$/.test(mainModule ?? "");
}

/** Whether a session of the program's, or a debugger's console, runs the caller. */
export function isInsideCommand({ Session, url }: Inspector): boolean {
  if (framesBelow(Session.prototype.post, 1).length > 0) return true;
  // What a console evaluates has a line, unlike a built-in, but no file.
  return mayBeDebugged(url) &&
    framesBelow(isInsideCommand, Infinity).some((frame) =>
      frame.getLineNumber() && !frame.getScriptNameOrSourceURL()
    );
}

/** No debugger is attached and used within this time, and asking takes microseconds. */
const ASK_EVERY_MS = 10;

let askedAt = -Infinity;
let isListening = false;

function mayBeDebugged(url: Inspector["url"]): boolean {
  const now = performance.now();
  if (Math.abs(now - askedAt) > ASK_EVERY_MS) {
    askedAt = now;
    // Without the permission, asking for the address would prompt.
    isListening = !mayInspect() || url() !== undefined;
  }
  return isListening;
}

const unformatted = (_: Error, frames: NodeJS.CallSite[]) => frames;

/** The callers of `fn`, of which there are none unless it is running. */
function framesBelow(
  fn: (...args: never[]) => unknown,
  limit: number,
): NodeJS.CallSite[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const trace: { stack?: unknown } = {};
  Reflect.set(Error, "prepareStackTrace", unformatted);
  Reflect.set(Error, "stackTraceLimit", limit);
  try {
    Error.captureStackTrace(trace, fn);
    return Array.isArray(trace.stack) ? trace.stack : [];
  } finally {
    Reflect.set(Error, "prepareStackTrace", prepareStackTrace);
    Reflect.set(Error, "stackTraceLimit", stackTraceLimit);
  }
}
