// Samples the CPU while an instance loads, and sorts the time into phases.
import { readFileSync } from "node:fs";
import { Session } from "node:inspector/promises";

const INTERVAL_US = 500;

/** The first four are what a native import does too. */
export const PHASES = [
  "the package's code",
  "finding and reading files",
  "compiling",
  "collecting garbage",
  "loading the engine",
  "lexing and scanning",
  "parsing",
  "linking and the edge",
];

const [CODE, FILES, COMPILING, GARBAGE, START, SCANNING, PARSING, LINKING] =
  PHASES;

const LIBRARY =
  /(?:rebind\/_(?:module|keys)|_internal)\/.*|meriyah|module-lexer/;

/** What the library asks the runtime for on the package's behalf, by the asking function. */
const DELEGATED = { runScript: COMPILING, parseJson: CODE, require: CODE };

const sourcesByLine = new Map();

/** The library's source file that a frame is in. A chunk for npm names each in a comment. */
function sourceOf({ url, lineNumber }) {
  if (!url.includes("@rebind/reuse/dist/")) {
    const isOwn = !/node_modules|\/npm\//.test(url) ||
      /meriyah|lexer/.test(url);
    return isOwn ? LIBRARY.exec(url)?.[0] : undefined;
  }
  if (!sourcesByLine.has(url)) {
    let source;
    const lines = readFileSync(new URL(url), "utf8").split("\n");
    sourcesByLine.set(
      url,
      lines.map((line) => source = /^\/\/ (\S+)$/.exec(line)?.[1] ?? source),
    );
  }
  return LIBRARY.exec(sourcesByLine.get(url)[lineNumber])?.[0];
}

/** `frames` starts with the innermost. Nothing stands for time outside all code. */
function phaseOf(frames) {
  if (frames[0].functionName === "(garbage collector)") return GARBAGE;
  let phase;
  for (const frame of frames) {
    const { url, functionName } = frame, source = sourceOf(frame);
    if (!source) {
      if (/node_modules|\/npm\//.test(url)) return phase ?? CODE;
      continue;
    }
    if (/meriyah|module_facts/.test(source) || functionName === "fromTree") {
      return PARSING;
    }
    if (source.startsWith("_internal")) continue;
    phase ??= DELEGATED[functionName] && !source.includes("/run/co")
      ? DELEGATED[functionName]
      : source.includes("/load/")
      ? FILES
      : /lexer|\/source\//.test(source)
      ? SCANNING
      : LINKING;
  }
  return phase;
}

/** Runs long enough to be sampled. The samples before it are of the profiler's own start. */
function markStart() {
  for (const end = performance.now() + 3; performance.now() < end;);
}

/** The share of each phase in the time that `load` takes. */
export async function profile(load, { hasEngine = false } = {}) {
  const session = new Session();
  session.connect();
  await session.post("Profiler.enable");
  await session.post("Profiler.setSamplingInterval", { interval: INTERVAL_US });
  await session.post("Profiler.start");
  markStart();
  await load();
  const { nodes, samples, timeDeltas } =
    (await session.post("Profiler.stop")).profile;
  const byId = new Map(nodes.map((node) => [node.id, node]));
  for (const node of nodes) {
    for (const id of node.children ?? []) byId.get(id).parent = node;
  }
  const stacks = samples.map((id) => {
    const frames = [];
    for (let it = byId.get(id); it; it = it.parent) frames.push(it.callFrame);
    return frames;
  });
  const first = stacks.findLastIndex((frames) =>
    frames.some(({ functionName }) => functionName === markStart.name)
  );
  const times = Object.fromEntries(PHASES.map((phase) => [phase, 0]));
  let total = 0, hasStarted = false;
  for (let i = first + 1; i < stacks.length - 1; i++) {
    hasStarted ||= stacks[i].some((it) => it.functionName === "runModule");
    // Where the engine is loaded already, this time is the profiler's own.
    if (hasEngine && !hasStarted) continue;
    // Between the library's steps, the runtime is loading what it was asked for.
    const phase = phaseOf(stacks[i]) ?? FILES;
    times[hasStarted ? phase : START] += timeDeltas[i];
    total += timeDeltas[i];
  }
  return Object.fromEntries(PHASES.map((it) => [it, times[it] / total]));
}
