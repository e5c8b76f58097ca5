// The `deep` option: applies the changes to a whole call graph, and picks the
// functions that must be copied for that.
import { type Draft, replace, touch } from "./_draft.ts";
import { quote, Refusal, show } from "./_errors.ts";
import { isModule } from "./_graph.ts";
import { importKeysUsed } from "./_imports.ts";
import { pathsOf } from "./_keys.ts";
import { entryOf } from "./_objects.ts";
import { type Group, type Holding, sharingOf } from "./_sharing.ts";
import { lookUp, peek } from "./_variables.ts";

/** As {@link pathsOf}, but `rate` also means the `rate` in `ns.rate`. */
export function deepPathsOf(draft: Draft, key: string): string[][] {
  const paths = pathsOf(draft, key);
  const [name, ...members] = key.split(".");
  for (const slot of draft.slots.keys()) {
    if (!slot.endsWith(`.${name}`)) continue;
    const path = slot.split(".");
    if (!isModule(draft, path.slice(0, -1))) continue;
    const full = [...path, ...members].join(".");
    if (!paths.some((other) => other.join(".") === full)) {
      paths.push(...pathsOf(draft, full));
    }
  }
  return paths;
}

/** The value that `path` has for the function itself. */
function valueBefore(draft: Draft, path: string): unknown {
  const earlier = draft.past?.slots.get(path);
  if (earlier) return earlier.cell.value;
  const segments = path.split(".");
  // A global is never another name for a variable.
  if (segments.length === 1 && lookUp(draft, path) === "global") return GLOBAL;
  return peek({ ...draft, slots: new Map() }, segments)?.value;
}

const GLOBAL = Symbol();

/** Joins the variables that the functions share, and returns those to copy, root first. */
export function draftsToCopy(
  drafts: readonly Draft[],
  bindings: ReadonlyMap<string, unknown>,
): Draft[] {
  const sharing = sharingOf(drafts, valueBefore);
  const shared = sharing.groups.map((group) => rebindAliases(group, bindings))
    .filter((holdings) =>
      holdings.length > 1 && holdings.some((h) => h.written)
    );

  // A function needs a copy if one that it uses, or shares a variable with, does.
  const users = new Map<unknown, Draft[]>();
  const partners = new Map<Draft, Holding[][]>();
  for (const draft of drafts) {
    for (const { bound, cell } of draft.slots.values()) {
      if (!bound) entryOf(users, cell.value, () => []).push(draft);
    }
  }
  for (const holdings of shared) {
    for (const { draft } of holdings) {
      entryOf(partners, draft, () => []).push(holdings);
    }
  }
  const needed = new Set(
    drafts.filter((draft, index) =>
      index === 0 || draft.touched.size > 0 || importKeysUsed(draft).length > 0
    ),
  );
  const joined = new Set<Holding[]>();
  for (const draft of needed) {
    for (const user of users.get(draft.fn) ?? []) needed.add(user);
    for (const holdings of partners.get(draft) ?? []) {
      if (joined.has(holdings)) continue;
      joined.add(holdings);
      for (const holding of holdings) needed.add(holding.draft);
    }
  }

  for (const [a, b] of sharing.doubts) {
    if (needed.has(a.draft) || needed.has(b.draft)) throw doubt(a, b);
  }
  for (const holdings of joined) join(holdings);
  return [...needed];
}

/**
 * Binding a variable by its declared name reaches the imports that rename it.
 * Binding it by such another name cuts only that import loose. Returns the
 * holdings that are still one variable.
 */
function rebindAliases(
  { name, holdings }: Group,
  bindings: ReadonlyMap<string, unknown>,
): Holding[] {
  const isRebound = ({ draft, path }: Holding) => draft.touched.has(path);
  const byOwnName = (h: Holding) =>
    name === "" || h.path.split(".").at(-1) === name;
  const source = holdings.find((h) => isRebound(h) && byOwnName(h));
  const members = holdings.filter((h) => !isRebound(h) || byOwnName(h));
  if (!source || !bindings.has(source.path.split(".").at(-1)!)) return members;
  return members.map((holding) => {
    if (isRebound(holding)) return holding;
    const { draft, path } = holding;
    replace(draft, path, source.slot.cell.value);
    return { ...holding, slot: draft.slots.get(path)! };
  });
}

function join(holdings: readonly Holding[]): void {
  const { cell, bound } =
    (holdings.find(({ slot }) => slot.bound) ?? holdings[0]).slot;
  for (const { draft, path, slot } of holdings) {
    Object.assign(slot, { cell, bound, shared: true });
    touch(draft, path);
  }
}

function doubt(a: Holding, b: Holding): Refusal {
  const [first, second] = [a, b].map(({ draft, path }) =>
    `${quote(path)} in ${show(draft.fn)}`
  );
  return new Refusal(
    `it cannot be established whether ${first} and ${second} are one variable, and it is assigned, so copies could fall out of step. ` +
      "Bind the name of one of these functions to a stand-in, or leave both out with a deep predicate.",
  );
}
