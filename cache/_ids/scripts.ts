// A script's URL and text. The debugger always knows them, but starting it takes
// several times as long as reading a function does, so it is asked last.
import type { Profiler } from "node:inspector";
import { ownValue } from "../../_internal/heap/data.ts";
import { builtin } from "../../_internal/host.ts";
import { isListed, scriptInfo } from "../../_internal/inspector/script_list.ts";
import { connection } from "../../_internal/inspector/session.ts";
import { OWN_SCRIPT } from "../../_internal/specifiers.ts";

/** The runtime compiles these before any script of the program's. */
const START_UP =
  /^(node:internal\/modules\/cjs\/loader|ext:runtime_main\/js\/99_main\.js)$/;

interface Report {
  readonly urls: ReadonlyMap<string, string>;
  /** Scripts are numbered in order, and those below this are the runtime's. */
  readonly startUpId: number;
}

let report: Report | undefined;

/**
 * For one of the runtime's scripts it may give just `"node:"`. Must be called
 * inside `withScripts`.
 */
export function scriptUrlOf(scriptId: string): string | undefined {
  if (!isListed(scriptId)) {
    const { urls, startUpId } = report ??= takeCoverageReport();
    if (urls.has(scriptId)) return urls.get(scriptId);
    if (Number(scriptId) < startUpId) return "node:";
  }
  return scriptInfo(scriptId)?.url;
}

/** It resets no counter, and names most scripts of which anything has run. */
function takeCoverageReport(): Report {
  const { result } = connection()!.post<
    Profiler.GetBestEffortCoverageReturnType
  >("Profiler.getBestEffortCoverage");
  const urls = new Map(
    result.filter(({ url }) => !url.startsWith(OWN_SCRIPT))
      .map(({ scriptId, url }) => [scriptId, url]),
  );
  const startUp = result.find(({ url }) => START_UP.test(url));
  return { urls, startUpId: Number(startUp?.scriptId ?? 0) };
}

/** The CommonJS modules that have been loaded, by path. */
export function requireCache(): object {
  return ownValue(builtin("node:module"), "_cache") ?? {};
}
