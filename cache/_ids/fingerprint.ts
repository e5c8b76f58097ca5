// A digest of the code and the constants that a function's results depend on.
import { list, nameOf, quote } from "../../_internal/errors.ts";
import { type AnyFunction, sourceOf } from "../../_internal/function_text.ts";
import { isProxy } from "../../_internal/heap/data.ts";
import { builtin } from "../../_internal/host.ts";
import {
  hasInspector,
  INSPECTOR_REMEDY,
  withScripts,
} from "../../_internal/inspector/closures.ts";
import { isObject } from "../../_internal/objects.ts";
import type { TypeRegistry } from "../_values/custom_types.ts";
import { showCause } from "../_values/value_names.ts";
import type { IdDescription, IdPart } from "../types.ts";
import { CodeReader, TooLarge } from "./code_reader.ts";
import { hashOf, shortHashOf } from "./digest.ts";
import { Listing } from "./listing.ts";
import { takeInventory } from "./inventory.ts";
import { LivePolicy, OverBudget } from "./live_policy.ts";
import { Paths } from "./paths.ts";

export interface Fingerprint extends IdDescription {
  /** The same in every process and on every machine for the same program, unless `isUnique`. */
  readonly digest: string;
  /** Whether a live object was too large to read. Then no other reading has this digest. */
  readonly isUnique: boolean;
  /** Why `digest` may miss a change, as a clause. Then the cache needs an id. */
  readonly gap: string | undefined;
  /** The names of the live objects, unless `dependsOn` stands for them. */
  readonly live: readonly string[];
  /** The names of the values that hold a time at which this process was running. */
  readonly times: readonly string[];
}

export interface FingerprintOptions {
  /** The text of each value of `dependsOn`. */
  readonly dependsOn?: readonly string[];
  readonly types?: TypeRegistry;
}

const IN_BUNDLE = "cannot be told from a package's live object in a bundle";
const TOO_LARGE = "it reaches a package's object that is too large to read";

/**
 * Reads `fn`, its `key`, and all that they reach, as it is now. So call it when
 * the function is first used: until then its helpers may not exist. Of
 * `receiver`, a method's `this`, only the class counts. It never throws, and
 * of the program's code it runs only the `types`.
 */
export function fingerprintOf(
  fn: AnyFunction,
  key?: AnyFunction,
  receiver?: unknown,
  options: FingerprintOptions = {},
): Fingerprint {
  const roots = key ? [fn, key] : [fn];
  const { listing, failure, isUnique = false }: Outcome = hasInspector()
    ? withScripts(() => listReached(roots, homeOf(receiver), options))
    : {
      listing: new Listing(),
      failure:
        `there is no inspector to read its helpers with (${INSPECTOR_REMEDY})`,
    };
  const { lines, gaps } = listing;
  const parts: IdPart[] = [...listing.parts].flatMap(([kind, byName]) =>
    Array.from(byName, ([name, text]) => partOf(kind, name, text.join("\n")))
  );
  // What was read before a failure still tells many functions apart.
  if (lines.length === 0) {
    lines.push(JSON.stringify(roots.map(sourceOf)));
    parts.push(partOf("function", nameOf(fn), lines[0]));
  }
  if (isUnique) {
    lines.push(builtin("node:crypto").randomUUID());
    parts.push(partOf("live object", "(too large to read)", lines.at(-1)!));
  }
  options.dependsOn?.forEach((text, i) => {
    lines.push(`dependsOn ${JSON.stringify(text)}`);
    parts.push(partOf("dependsOn", `dependsOn[${i}]`, text));
  });

  const isDeclared = options.dependsOn !== undefined;
  // An object in a bundle that was read whole can cost a miss, but no wrong hit.
  // That is worth a warning only to someone who asked for steady ids.
  const bundled = isDeclared || isUnique ? [...listing.bundled] : [];
  const aboutLive = isDeclared
    ? 'is a live object, for which "dependsOn" stands'
    : "is a live object, which may have settings that cannot be read";
  const clauses = [
    ...failure ? [failure] : [],
    ...gaps.map(({ name, reason }) => `${name ? quote(name) : "it"} ${reason}`),
    ...bundled.length > 0 ? [`${list(bundled)} ${IN_BUNDLE}`] : [],
  ];
  const live = isDeclared ? [] : [...listing.live];
  if (isUnique && live.length === 0) clauses.push(TOO_LARGE);
  return {
    digest: hashOf(lines.join("\n")),
    isUnique,
    gap: clauses[0],
    live,
    times: [...listing.times],
    parts,
    unread: [
      ...failure ? [{ name: nameOf(fn), reason: failure }] : [],
      ...gaps.map(({ name, reason }) => ({ name: name || nameOf(fn), reason })),
      ...bundled.map((name) => ({ name, reason: IN_BUNDLE })),
      ...Array.from(listing.live, (name) => ({ name, reason: aboutLive })),
    ],
  };
}

interface Outcome {
  readonly listing: Listing;
  /** A clause that says why the reading ended early. */
  readonly failure?: string;
  readonly isUnique?: boolean;
}

function listReached(
  roots: AnyFunction[],
  home: object | undefined,
  { dependsOn, types }: FingerprintOptions,
): Outcome {
  const reader = new CodeReader(roots[0]);
  const live = new LivePolicy(reader, dependsOn !== undefined, types);
  const readers = { reader, live, paths: new Paths(reader, live) };
  // There are at most two rounds, since the second reads no live object.
  for (;;) {
    const listing = new Listing();
    try {
      takeInventory(readers, roots, home, listing);
      return { listing, isUnique: live.hasGivenUp };
    } catch (error) {
      if (error instanceof OverBudget) continue;
      const failure = error instanceof TooLarge
        ? `its helpers and captured values pass ${error.message}`
        : `its helpers could not be read (${showCause(error)})`;
      return { listing, failure, isUnique: live.hasGivenUp };
    }
  }
}

function partOf(kind: IdPart["kind"], name: string, text: string): IdPart {
  return { name, kind, digest: shortHashOf(text) };
}

function homeOf(receiver: unknown): object | undefined {
  if (!isObject(receiver) || isProxy(receiver)) return undefined;
  if (typeof receiver === "function") return receiver;
  return Object.getPrototypeOf(receiver) ?? undefined;
}
