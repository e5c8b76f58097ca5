// Lets a `node:http` server finish an exchange in which a view takes part.
//
// On some versions of Node the server's own "finish" listener reads `this.req`,
// and ends the process unless that is the very request which it parsed. A
// framework assigns `response.req` where no trap sees it, so the listener is
// given the real objects for as long as it runs.
import type { IncomingMessage, ServerResponse } from "node:http";
import { accessesBy, outsideOf } from "../_analysis/facts.ts";
import { isMethod } from "../_analysis/members.ts";
import { realOf } from "../_core/view_brand.ts";

const guarded = new WeakSet<object>();

/** Does nothing unless `real` is a server's request or response. */
export function guardExchange(real: object): void {
  if ("httpVersionMajor" in real) awaitTurn(real as IncomingMessage);
  else if ("detachSocket" in real) guard(real as ServerResponse);
}

/** The response to a pipelined request gets the socket after those before it. */
function awaitTurn(request: IncomingMessage): void {
  const socket = request.socket as { _httpMessage?: ServerResponse } | null;
  const response = socket?._httpMessage;
  if (!isMethod(response?.detachSocket)) return;
  if (realOf(response.req) === request) guard(response);
  else if (readsRequest(response) || guarded.has(response)) {
    response.once("finish", () => awaitTurn(request));
  }
}

function readsRequest(response: ServerResponse): boolean {
  const [first] = response.listeners?.("finish") ?? [];
  return isMethod(first) &&
    accessesBy(first).some(({ key }) => key === "req") &&
    outsideOf(first).variables.has("resOnFinish");
}

function guard(response: ServerResponse): void {
  if (!readsRequest(response)) return;
  guarded.add(response);
  const finish = response.listeners("finish")[0] as () => void;
  // Bound, since a view would give a closure itself in place of `response`.
  const listener = finishOnReal.bind(undefined, response, finish);
  response.off("finish", finish).prependListener("finish", listener);
}

function finishOnReal(response: ServerResponse, finish: () => void): void {
  const shown = response.req;
  Reflect.set(response, "req", realOf(shown));
  try {
    finish.call(response);
  } finally {
    Reflect.set(response, "req", shown);
  }
}
