// Checks the arguments of `rebindModule`.
import { quote, Refusal } from "../../../_internal/errors.ts";
import {
  BOOLEAN,
  check,
  checkOptions,
  keysOf,
  RECORD,
  type Rules,
  STRING,
} from "../../../_internal/options.ts";
import { PARTIAL, type PartialMode } from "../../../_internal/partial.ts";
import { isDottedName, META, MODULE } from "../../_keys/arguments.ts";
import { checkEdits, EDITS } from "../../_keys/source_edits.ts";
import type { RebindModuleOptions } from "../../module_types.ts";
import type { ModuleMeta, SourceEdit } from "../../types.ts";

/** The arguments, read once. */
export interface ModuleSettings {
  readonly values: ReadonlyMap<string, unknown>;
  readonly imports: ReadonlyMap<string, string | object>;
  readonly share: readonly string[] | ((url: string) => boolean);
  readonly edits: readonly SourceEdit[];
  readonly meta: ModuleMeta | undefined;
  readonly allowUnused: boolean;
  readonly partial: PartialMode | undefined;
}

const RULES: Rules = {
  imports: RECORD,
  share: {
    expected: "an array of specifiers or a predicate",
    fits: (value) => Array.isArray(value) || typeof value === "function",
  },
  edits: EDITS,
  meta: META,
  allowUnused: BOOLEAN,
  partial: PARTIAL,
};

export function moduleSettings(
  bindings: object,
  given: RebindModuleOptions,
): ModuleSettings {
  check("the bindings are", bindings, RECORD);
  const values = entriesOf("bindings", bindings as Record<string, unknown>);
  for (const key of values.keys()) {
    const at = key.lastIndexOf("#");
    // An export may be called "default", which no variable may.
    const path = at < 0 ? key : key.slice(at + 1).replace(/^default\b/, "_");
    if (at !== 0 && isDottedName(path)) continue;
    throw new Refusal(
      `the key ${quote(key)} is not a name`,
      'Use one such as "fetch", "Date.now", "constants.js#LIMIT" or "node:fs#readFileSync". A whole module goes in the imports option.',
    );
  }
  const {
    imports = {},
    share = [],
    edits,
    meta,
    allowUnused = false,
    partial,
  } = checkOptions(given, RULES);
  const replaced = entriesOf("imports", imports);
  for (const [key, value] of replaced) {
    check(`imports[${quote(key)}] is`, value, MODULE);
  }
  const shared = typeof share === "function"
    ? share
    : Array.from(share, (specifier, index) => {
      check(`share[${index}] is`, specifier, STRING);
      return specifier;
    });
  return {
    values,
    imports: replaced,
    share: shared,
    edits: checkEdits(edits),
    meta,
    allowUnused,
    partial,
  };
}

function entriesOf<T>(
  name: string,
  record: Readonly<Record<string, T>>,
): Map<string, T> {
  return new Map(keysOf(name, record).map((key) => [key, record[key]]));
}
