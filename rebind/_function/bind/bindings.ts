// Matches the keys of `bindings` and `rename` with what a function uses.
import { list, quote, Refusal, suggestion } from "../../../_internal/errors.ts";
import { usesThis } from "../../../_internal/functions/shape.ts";
import {
  findMember,
  functionsOf,
  isPlain,
} from "../../../_internal/objects.ts";
import {
  commonLength,
  type Reference,
} from "../../../_internal/syntax/references.ts";
import { isHelper } from "../../../_internal/toolchains/compilers.ts";
import { dottedKeys } from "../../../_internal/toolchains/test_runners.ts";
import { checkHolders } from "../../_keys/key_tree.ts";
import {
  carriersOf,
  erasedImportNamed,
  erasedImports,
  writtenPath,
} from "./carriers.ts";
import { type Draft, replace } from "./draft.ts";
import { lookUp, peek } from "./variables.ts";

/**
 * How a reference uses the member at `path`, if it does. For `config.db.host`,
 * `connect(config.db.host)` has it `"spelled"`. `connect(config.db)` and
 * `config.db.url()` use an object `"around"` it, through which it may be read.
 */
export function howUsed(
  draft: Draft,
  reference: Reference,
  path: readonly string[],
): "spelled" | "around" | undefined {
  const common = commonLength(reference.path, path);
  if (common === path.length) return "spelled";
  if (common === reference.path.length) {
    return reference.use === "read" ? "around" : undefined;
  }
  const holder = peek(draft, path.slice(0, common))?.value;
  if (!isPlain(holder)) return;
  const member = findMember(holder, reference.path[common])?.descriptor;
  const runs = !member || !("value" in member) ||
    (reference.use === "call" && reference.path.length === common + 1);
  return runs && functionsOf(member).some(usesThis) ? "around" : undefined;
}

function uses(draft: Draft, path: readonly string[]): boolean {
  return draft.free.get(path[0])?.some((r) => howUsed(draft, r, path)) ?? false;
}

/** The paths in the compiled source that `key` stands for. */
export function pathsOf(draft: Draft, key: string): string[][] {
  const path = key.includes(".") ? key.split(".") : [key];
  const name = path[0];
  if (draft.free.has(name)) {
    if (path.length > 1 && !uses(draft, path)) return [];
    // Babel keeps an exported variable, and copies each assignment to `exports`.
    const mirrored = path.length === 1 &&
      draft.free.get("exports")?.some((r) =>
        r.path[1] === name && r.use === "write"
      );
    return mirrored ? [path, ["exports", name]] : [path];
  }
  if (draft.shape.hasEval && path.length === 1) return [path];
  const paths = carriersOf(draft, name).map((carrier) => [carrier, ...path])
    .filter((candidate) => uses(draft, candidate));
  if (paths.length > 1) {
    throw new Refusal(
      `after compiling, ${quote(key)} could mean ${
        dottedKeys(paths.map((p) => p.join(".")))
      }`,
      "Use one of these dotted keys.",
    );
  }
  const erased = paths.length === 0 && erasedImportNamed(draft, name);
  if (erased) {
    throw new Refusal(
      `a compiler has erased the name of a default import, which may have been ${
        quote(name)
      }`,
      `Use the dotted key ${
        dottedKeys([[erased, ...path.slice(1)].join(".")])
      }.`,
    );
  }
  return paths;
}

/** Applies the bindings that the function uses, and adds their keys to `used`. */
export function bind(
  draft: Draft,
  bindings: ReadonlyMap<string, unknown>,
  used: Set<string>,
  match = pathsOf,
): void {
  // Shortest first, so that "config.port" goes on top of a new "config".
  const keys = [...bindings.keys()];
  if (keys.some((key) => key.includes("."))) {
    keys.sort((a, b) => a.length - b.length);
  }
  for (const key of keys) {
    for (const path of match(draft, key)) {
      checkDottedKey(draft, key, path);
      replace(
        draft,
        path.length > 1 ? path.join(".") : path[0],
        bindings.get(key),
      );
      used.add(key);
    }
  }
}

/** The objects around a member must stay, and exist wherever the function looks at them. */
function checkDottedKey(
  draft: Draft,
  key: string,
  path: readonly string[],
): void {
  if (path.length === 1) return;
  const references = draft.free.get(path[0])!;
  const onHolders = references.filter((reference) =>
    reference.path.length < path.length &&
    commonLength(reference.path, path) === reference.path.length
  );
  const assigned = onHolders.find(({ use }) => use === "write")?.path.join(".");
  if (assigned) {
    throw new Refusal(
      `it assigns ${quote(assigned)}, which would leave ${quote(key)} stale`,
      `Bind ${quote(assigned)} as a whole instead.`,
    );
  }
  const looks = onHolders.length > 0 ||
    references.some((r) => howUsed(draft, r, path) === "around");
  if (!looks) return;
  checkHolders(key, path, (prefix) => {
    const isMissing = prefix.length === 1 &&
      lookUp(draft, prefix[0]) === "global";
    return peek(draft, prefix) ??
      (isMissing ? { value: undefined } : undefined);
  });
}

/** The paths that the function spells out, as the user wrote them. */
function writtenPaths(draft: Draft): (readonly string[])[] {
  return [...draft.free].filter(([name]) => !isHelper(name))
    .flatMap(([, references]) => references)
    .sort((a, b) => a.spans[0].start - b.spans[0].start)
    .map((reference) => writtenPath(draft, reference));
}

/** The names that the function uses, as keys for `bindings`. */
export function freeNames(draft: Draft): string[] {
  const erased = erasedImports(draft);
  const names = writtenPaths(draft).map(([name, member]) =>
    erased.includes(`${name}.${member}`) ? `${name}.${member}` : name
  );
  return [...new Set(names)];
}

/** The error for keys that none of `drafts` uses. */
export function unusedKeys(keys: string[], drafts: readonly Draft[]): Refusal {
  const [key] = keys;
  const segments = key.split(".");
  const names = new Set(drafts.flatMap(freeNames));
  const paths = drafts.flatMap(writtenPaths);
  const prefixes = paths.map((path) =>
    path.slice(0, segments.length).join(".")
  );
  const asMember = paths.find((path) => path.indexOf(segments.at(-1)!) > 0);
  const erased = drafts.flatMap(erasedImports);
  const [root] = drafts;

  const reason = drafts.length > 1
    ? `neither it nor a function that it reaches uses ${list(keys, "or")}`
    : `it does not use ${list(keys, "or")}`;
  let remedy = `${drafts.length > 1 ? "They use" : "It uses"} ${
    names.size > 0 ? list(names) : "no outer names"
  }.`;
  if (root.shape.signature.parameters.some(({ name }) => name === key)) {
    remedy += ` ${quote(key)} is a parameter: see the defaults option.`;
  } else if (root.shape.locals.has(key)) {
    remedy += ` ${quote(key)} is declared inside it, so it cannot be rebound.`;
  } else {
    const spelled = asMember?.slice(0, asMember.indexOf(segments.at(-1)!) + 1);
    remedy += spelled && segments.length === 1
      ? ` Did you mean ${quote(spelled.join("."))}?`
      : suggestion(key, prefixes);
  }
  if (erased.length > 0) {
    remedy +=
      ` A compiler has erased the names of its default imports: use the dotted key ${
        dottedKeys(erased)
      }.`;
  }
  return new Refusal(reason, remedy);
}
