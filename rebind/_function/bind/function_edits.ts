// Applies the `edits` option to a draft, which gets the shape of the edited source.
import { labelOf, quote, Refusal } from "../../../_internal/errors.ts";
import { type Shape, shapeOf } from "../../../_internal/functions/shape.ts";
import { endsIn } from "../../../_internal/specifiers.ts";
import { allReferences } from "../../../_internal/syntax/references.ts";
import {
  ordered,
  type Splice,
  spliced,
} from "../../../_internal/syntax/splices.ts";
import type { Token } from "../../../_internal/syntax/tokens.ts";
import type { Span } from "../../../_internal/syntax/tree.ts";
import { carriersAround, writtenPath } from "./carriers.ts";
import { type Draft, shapeIn } from "./draft.ts";
import { urlOf } from "./meta.ts";
import {
  type Editor,
  importSplice,
  importToken,
} from "../../_keys/source_edits.ts";
import { isOptimisedAway, lookUp } from "./variables.ts";

export function editDraft(
  draft: Draft,
  editor: Editor,
  bindings: ReadonlyMap<string, unknown>,
): void {
  const { shape: before, free } = draft;
  const splices = editor.splicesFor(draft.fn, {
    label: labelOf(draft.fn),
    text: before.text,
    mode: before.borrowings.some(({ what }) => what === "import.meta")
      ? "module"
      : "sloppy",
    span: before,
    imports: () => importTokensOf(draft),
    isIn: (file) => endsIn(decodeURI(urlOf(draft)).replace(/\?.*/, ""), file),
  });
  if (splices.length === 0) return;
  if (allReferences(free).some(({ renamed }) => renamed > 0)) {
    throw new Refusal(
      "it was made with the rename option, so its source is not what runs",
      "Edit the original.",
    );
  }
  try {
    reshape(draft, splices);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return editor.broke(
      error.reworded(`after its edits, ${error.reason}`, "Correct the edit."),
    );
  }

  const carried: Splice[] = [];
  for (const [name, references] of draft.free) {
    if (
      free.has(name) || bindings.has(name) || draft.options.scope ||
      lookUp(draft, name) !== "global"
    ) continue;
    const [carrier, another] = carriersAround(draft, name);
    if (carrier && !another) {
      carried.push(
        ...references.map((reference) =>
          importSplice(draft.shape.text, reference, [carrier, name])
        ),
      );
    } else if (another || isOptimisedAway(draft, name)) {
      throw new Refusal(
        `an edit brings in ${quote(name)}, which ${
          another
            ? "several of its imports have"
            : "no function in its scope uses, so the engine has not kept it"
        }`,
        `Give ${quote(name)} in the bindings.`,
        ReferenceError,
      );
    }
  }
  if (carried.length > 0) reshape(draft, ordered(carried));
}

function reshape(draft: Draft, splices: readonly Splice[]): void {
  const { text, start, end } = draft.shape;
  const source = spliced(text.slice(0, end), splices).slice(start).trim();
  const shape = shapeIn(draft.strict, shapeOf(source));
  if (outlineOf(shape) !== outlineOf(draft.shape)) {
    throw new Refusal(
      "it is another kind of function, or a class with other members",
      "",
    );
  }
  const textOf = ({ text }: Shape, span: Span | undefined) =>
    span && text.slice(span.start, span.end);
  const parts = ({ heritage, members }: Shape) => [heritage, ...members];
  const old = parts(draft.shape);
  draft.edited = parts(shape).filter((part, i): part is Span =>
    part !== undefined &&
    (textOf(shape, part) !== textOf(draft.shape, old[i]) ||
      draft.edited?.includes(old[i]!) === true)
  );
  draft.shape = shape;
  draft.free = shape.free;
  // What was learnt of the original's code does not hold for this.
  draft.origin = { ...draft.origin, harmless: undefined };
}

/**
 * What an edit must leave alone, since a class's copy is matched with it member
 * by member.
 */
function outlineOf({ kind, members }: Shape): string {
  return JSON.stringify([
    kind,
    members.map(({ kind, key, isStatic }) => [kind, key, isStatic]),
  ]);
}

function importTokensOf(draft: Draft): Token[] {
  return allReferences(draft.free).flatMap((reference) => {
    const path = writtenPath(draft, reference);
    return path === reference.path
      ? []
      : importToken(draft.shape.text, reference, 2, path[0]);
  });
}
