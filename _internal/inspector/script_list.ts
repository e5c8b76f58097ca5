// The URL and source of each script. Only V8's debugger tells them, and it slows
// every `await` while it is on. Starting it takes time for each loaded script,
// so one start collects what later questions will need.
import type { Debugger } from "node:inspector";
import { isCountingBlocks } from "../block_counts.ts";
import { Refusal } from "../errors.ts";
import { OWN_SCRIPT, pathOf } from "../specifiers.ts";
import { Linger } from "./linger.ts";
import {
  type Fingerprint,
  seemsUncompiled,
  sourceInFile,
} from "./script_files.ts";
import { type Connection, connection } from "./session.ts";

export type ScriptInfo = Pick<
  Debugger.ScriptParsedEventDataType,
  "scriptId" | "url" | "isModule" | "startLine" | "startColumn"
>;

type Listed = ScriptInfo & Fingerprint & {
  /** The source, if it was saved while the debugger was on. */
  saved?: string;
};

/** The most characters of source that are saved. */
const SAVED_CAPACITY = 8_000_000;

/** Evaluated code has no entry, since a program can make any amount of it. */
let listed = new Map<string, Listed>();
const modules = new Map<string, ScriptInfo>();
/** The other scripts, such as CommonJS files. Some runtimes name them by a path. */
const plainScripts = new Map<string, ScriptInfo>();
/** Ids count up. Every script up to this one has been announced. */
let newestId = 0;
/** The scripts up to this one have had their chance to be saved. */
let savedUpToId = 0;

/** `"held"` is on for good. */
let state: "off" | "on" | "held" = "off";
const linger = /* @__PURE__ */ new Linger(stopDebugger);

let depth = 0;
let wasAsked = false;
/** A sentence about a script that the running task could not use. */
let problem: string | undefined;

/** Runs `task`, which may ask about scripts. The debugger starts at most once for it. */
export function withScripts<T>(task: () => T): T {
  depth++;
  try {
    return task();
  } catch (error) {
    if (depth > 1 || !problem || !(error instanceof Refusal)) throw error;
    throw error.reworded(error.reason, `${problem} ${error.remedy}`);
  } finally {
    if (--depth === 0) {
      problem = undefined;
      if (wasAsked && state === "on") linger.rest();
      wasAsked = false;
    }
  }
}

/** Adds a sentence to any refusal that ends the running task. */
export function noteProblem(sentence: string): void {
  if (depth > 0) problem ??= sentence;
}

/** Whether {@link scriptInfo} can answer without starting the debugger. */
export function isListed(scriptId: string): boolean {
  return Number(scriptId) <= newestId;
}

export function scriptInfo(scriptId: string): ScriptInfo | undefined {
  if (!isListed(scriptId)) withScripts(updateList);
  if (!isListed(scriptId)) return;
  return listed.get(scriptId) ??
    { scriptId, url: "", isModule: false, startLine: 0, startColumn: 0 };
}

/** The ES modules that are known, which include the imports of any known one. */
export function loadedModules(): ScriptInfo[] {
  return [...modules.values()];
}

/** The URLs of all the scripts that are alive now. It starts the debugger. */
export function scriptUrls(): string[] {
  if (connection()) withScripts(updateList);
  return [...modules.keys(), ...plainScripts.keys()];
}

/** The one of {@link loadedModules} that has this URL. */
export function loadedModule(url: string): ScriptInfo | undefined {
  return modules.get(url);
}

/** The newest script that is no ES module, and that came from the file at `url`. */
export function loadedScript(url: string): ScriptInfo | undefined {
  return plainScripts.get(url) ?? plainScripts.get(pathOf(url));
}

export function scriptSource(scriptId: string): string {
  const script = listed.get(scriptId);
  return script?.saved ??
    (script && state === "off" ? sourceInFile(script) : undefined) ??
    withScripts(() => askSource(runningDebugger(), scriptId));
}

function askSource(inspector: Connection, scriptId: string): string {
  return inspector.post<Debugger.GetScriptSourceReturnType>(
    "Debugger.getScriptSource",
    { scriptId },
  ).scriptSource;
}

/** Brings the list up to date. Any command delivers the announcements that are pending. */
function updateList(): void {
  runningDebugger().post("Debugger.setSkipAllPauses", { skip: true });
}

/** A debugger that starts announces every live script. */
function runningDebugger(): Connection {
  const inspector = connection()!;
  wasAsked = true;
  if (state === "off") {
    const startedAt = performance.now();
    const earlier = listed;
    listed = new Map();
    modules.clear();
    plainScripts.clear();
    inspector.session.on("Debugger.scriptParsed", ({ params }) => {
      list(params, earlier.get(params.scriptId));
    });
    inspector.post("Debugger.enable", { maxScriptsCacheSize: 0 });
    inspector.post("Debugger.setSkipAllPauses", { skip: true });
    earlier.clear();
    state = "on";
    linger.noteStart(startedAt);
  }
  return inspector;
}

function list(
  announced: Debugger.ScriptParsedEventDataType,
  earlier: Listed | undefined,
): void {
  const { scriptId, url, isModule, startLine, startColumn, hash } = announced;
  newestId = Math.max(newestId, Number(scriptId));
  const isNameless = url === "" || url.startsWith(OWN_SCRIPT);
  if (isNameless && !isModule && startLine === 0 && startColumn === 0) return;
  const length = announced.length ?? 0;
  const script = earlier ??
    { scriptId, url, isModule, startLine, startColumn, hash, length };
  listed.set(scriptId, script);
  (isModule ? modules : plainScripts).set(url, script);
}

function stopDebugger(): void {
  const inspector = connection()!;
  // When its debugger stops, V8 forgets its coverage counters, and then reports
  // whole functions as covered.
  if (isCountingBlocks()) {
    state = "held";
    return;
  }
  saveSources(inspector);
  inspector.post("Debugger.disable");
  inspector.session.removeAllListeners("Debugger.scriptParsed");
  state = "off";
}

/** Saves the program's own sources that no file holds, such as compiled TypeScript. */
function saveSources(inspector: Connection): void {
  let room = SAVED_CAPACITY;
  const wanted = [];
  for (const script of listed.values()) {
    room -= script.saved?.length ?? 0;
    const isCandidate = Number(script.scriptId) > savedUpToId &&
      /^(file:|https?:|\/|[a-z]:[\\/])/i.test(script.url) &&
      !/[\\/]node_modules[\\/]/.test(script.url);
    if (isCandidate && !seemsUncompiled(script)) wanted.push(script);
  }
  savedUpToId = newestId;
  for (const script of wanted.sort((a, b) => a.length - b.length)) {
    if ((room -= script.length) < 0) break;
    try {
      script.saved = askSource(inspector, script.scriptId);
    } catch {
      // It has been collected, so nothing will ask for it.
    }
  }
}
