// Checks the arguments of `rebindModule`.
import { quote, Refusal } from "../../../_internal/errors.ts";
import {
  BOOLEAN,
  check,
  checkOptions,
  keysOf,
  RECORD,
  type Rule,
  type Rules,
  STRING,
  typed,
} from "../../../_internal/options.ts";
import { isObject } from "../../../_internal/objects.ts";
import { PARTIAL, type PartialMode } from "../../../_internal/partial.ts";
import { isDottedName } from "../../../_internal/syntax/names.ts";
import { EDITS, META, MODULE } from "../../_keys/arguments.ts";
import { checkEdits } from "../../_keys/source_edits.ts";
import { OVERRIDE, type OverrideCall } from "../../_keys/instances.ts";
import type {
  OverrideOptions,
  RebindModuleOptions,
} from "../../module_types.ts";
import type { ModuleMeta, SourceEdit } from "../../types.ts";

/** An override's arguments. Its values are among the bindings, under the keys of `members`. */
export interface OverrideSettings
  extends Pick<OverrideCall, "module" | "caller"> {
  readonly members: readonly (readonly [name: string, key: string])[];
  readonly importer: string | undefined;
}

/** The arguments, read once. */
export interface ModuleSettings {
  /** The keys of the bindings. */
  readonly keys: readonly string[];
  /** The values of the bindings, and of the overrides. */
  readonly values: ReadonlyMap<string, unknown>;
  readonly imports: ReadonlyMap<string, string | object | null>;
  readonly overrides: readonly OverrideSettings[];
  readonly share: readonly string[] | ((url: string) => boolean);
  readonly edits: readonly SourceEdit[];
  readonly meta: ModuleMeta | undefined;
  readonly allowUnused: boolean;
  readonly partial: PartialMode | undefined;
}

/** In `share`, alone or in the list, it stands for every installed package. */
export const PACKAGES = "packages";

const OVERRIDE_CALL: Rule = {
  expected: "a result of override()",
  fits: (value) => isObject(value) && OVERRIDE in value,
};

const IMPORTER = typed("string", "the end of a path", (path) => path !== "");

const RULES: Rules = {
  imports: RECORD,
  share: {
    expected: 'an array of specifiers, "packages" or a predicate',
    fits: (value) =>
      Array.isArray(value) || value === PACKAGES ||
      typeof value === "function",
  },
  overrides: { expected: "an array of overrides", fits: Array.isArray },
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
    const path = at < 0
      ? key.replace(/^import\.meta\.env\./, "_.")
      : key.slice(at + 1).replace(/^default\b/, "_");
    if (at !== 0 && isDottedName(path)) continue;
    throw new Refusal(
      `the key ${quote(key)} is not a name`,
      'Use one such as "fetch", "Date.now", "constants.js#LIMIT" or "node:fs#readFileSync". A whole module goes in the imports option.',
    );
  }
  const {
    imports = {},
    share = [],
    overrides = [],
    edits,
    meta,
    allowUnused = false,
    partial,
  } = checkOptions(given, RULES);
  const replaced = entriesOf("imports", imports);
  for (const [key, value] of replaced) {
    if (value !== null) check(`imports[${quote(key)}] is`, value, MODULE);
  }
  const shared = typeof share === "function"
    ? share
    : Array.from(share === PACKAGES ? [share] : share, (specifier, index) => {
      check(`share[${index}] is`, specifier, STRING);
      return specifier;
    });
  return {
    keys: [...values.keys()],
    overrides: Array.from(
      overrides,
      (override, index) => overrideSettings(override, index, values),
    ),
    values,
    imports: replaced,
    share: shared,
    edits: checkEdits(edits),
    meta,
    allowUnused,
    partial,
  };
}

/** Adds the override's values to `values`. */
function overrideSettings(
  override: object,
  index: number,
  values: Map<string, unknown>,
): OverrideSettings {
  const name = `overrides[${index}]`;
  check(`${name} is`, override, OVERRIDE_CALL);
  const call: OverrideCall = Reflect.get(override, OVERRIDE);
  check(`the members of ${name} are`, call.members, RECORD);
  const options = checkOptions(call.options as OverrideOptions, {
    in: IMPORTER,
  });
  const given = entriesOf(name, call.members as Record<string, unknown>);
  const members = Array.from(given, ([member, value]) => {
    values.set(`${name}.${member}`, value);
    return [member, `${name}.${member}`] as const;
  });
  const { module, caller } = call;
  return { module, caller, members, importer: options.in };
}

function entriesOf<T>(
  name: string,
  record: Readonly<Record<string, T>>,
): Map<string, T> {
  return new Map(keysOf(name, record).map((key) => [key, record[key]]));
}
