// Asks the inspector where a function was created, and what its scopes hold.
import type { Debugger, Runtime } from "node:inspector";
import type { AnyFunction } from "../function_text.ts";
import { connection } from "./session.ts";

export {
  loadedModules,
  type ScriptInfo,
  scriptInfo,
  scriptSource,
  withScripts,
} from "./script_list.ts";

/** The variables of one scope, as they were when it was read. */
export interface Snapshot {
  /** `"Closure (name)"`, `"Block"`, `"Module"`, `"With Block"` and so on. */
  readonly description: string;
  readonly object: Readonly<Record<string, unknown>>;
}

/** Where a function was created. */
export interface Place {
  /** Innermost first, without the global scope. */
  readonly scopes: readonly Snapshot[];
  readonly global: object | undefined;
  readonly scriptId: string;
  /** An offset in the script, or the engine's line and column. */
  readonly position: number | Debugger.Location;
}

/** How to get an inspector, for error messages. */
export const INSPECTOR_REMEDY =
  "run it in Deno with --allow-sys (not from its REPL or a debugger's console), or in Node without --permission";

export function hasInspector(): boolean {
  return connection() !== undefined;
}

function internal(
  { internalProperties }: Runtime.GetPropertiesReturnType,
  name: string,
): Runtime.RemoteObject | undefined {
  return internalProperties?.find((property) => property.name === name)?.value;
}

/** Reads the scopes and the location of `fn`. */
export function readPlace(fn: AnyFunction): Place | undefined {
  const inspector = connection();
  if (!inspector) return;
  const properties = inspector.propertiesOf(fn);
  const handle = internal(properties, "[[Scopes]]");
  const position = internal(properties, "[[FunctionLocation]]")?.value;
  if (!position) return;
  const scopes = handle
    ? Array.from(inspector.unwrap(handle) as Snapshot[])
    : [];
  const global = scopes.at(-1)?.description === "Global"
    ? scopes.pop()!.object
    : undefined;
  return { scopes, global, scriptId: position.scriptId, position };
}

/** The innermost scope at `place` that has the variable `name`. */
export function scopeWith(
  place: Place | undefined,
  name: string,
): Snapshot | undefined {
  return place?.scopes.find(({ object }) => name in object);
}
