// A copy has the original's properties. A function among them looks like a part of
// the copy, as in `copy.extend()`, but still has the original's variables.
import { quote } from "../../../_internal/errors.ts";
import { sourceOf } from "../../../_internal/function_text.ts";
import { isProxy, ownValue } from "../../../_internal/heap/data.ts";
import { type Draft, sketchOf } from "../bind/draft.ts";
import { variableIn } from "../graph/original_values.ts";
import { type Finding, unlessRefused } from "./reporting.ts";

/** The functions among the copy's properties that use a variable which a key replaces. */
export function membersLeftBehind(draft: Draft): Finding[] {
  const { fn, slots, shape, options: { props, partial, scope } } = draft;
  // A class's static members are in its text, and are copied with it.
  if (shape.kind === "class" || partial === "allow" || scope) return [];
  return Object.keys(fn).flatMap((name) => {
    const member = ownValue(fn, name);
    if (typeof member !== "function" || member === fn || isProxy(member)) {
      return [];
    }
    if (props && name in props) return [];
    const source = sourceOf(member) ?? "";
    return [...slots].flatMap(([key, { bound }]) => {
      const own = bound && source.includes(key) && variableIn(draft, key);
      const other = own && unlessRefused(() => sketchOf(member));
      const theirs = other && other.free.has(key) && variableIn(other, key);
      if (!own || !theirs || !Object.is(own.value, theirs.value)) return [];
      return [{
        place: draft,
        key,
        reason: `its property ${
          quote(name)
        } is not copied, and acts on the original's ${quote(key)}`,
        remedy:
          "Pass deep: true, or rebind that function too and pass it in props.",
        onlyWarns: true,
      }];
    });
  });
}
