// Takes a loader's source to the code that will run: lays it out and edits it.
import { Refusal } from "../../../_internal/errors.ts";
import { Recent } from "../../../_internal/recent.ts";
import { endsIn, isPackage } from "../../../_internal/specifiers.ts";
import {
  ordered,
  type Splice,
  spliced,
} from "../../../_internal/syntax/splices.ts";
import { namesIn } from "../../../_internal/syntax/token_search.ts";
import { type Editor, importSplice } from "../../_keys/source_edits.ts";
import type { SourceEdit } from "../../types.ts";
import type { Format, Source } from "../load/loader.ts";
import { Code, type Origin } from "./code.ts";
import { carriedImports, importTokensOf } from "./compiled_imports.ts";
import { layoutSplices } from "./line_layout.ts";
import { shifted, sourceMapOf } from "./source_map.ts";

/** In characters of source. */
const CACHE_CAPACITY = 32_000_000;
const ENTRY_WEIGHT = 1000;

/** The latest text of each module, so that other keys need not compile it again. */
const codes = new Recent<{ text?: string; code?: Code }>(CACHE_CAPACITY);

export function readCode(url: string, file: string, source: Source): Code {
  const { text, format, needsLayout } = source;
  const known = codes.get(
    `${needsLayout} ${format} ${url}`,
    () => ({}),
    () => text.length + ENTRY_WEIGHT,
  );
  if (known.text === text) return known.code!;
  const code = new Code(text, format as Exclude<Format, "json">, {
    label: file,
    isPackage: isPackage(url),
    linesOf: url,
    map: () => sourceMapOf(source, url),
  });
  known.code = needsLayout ? laidOut(code) : code;
  known.text = text;
  return known.code;
}

function laidOut(code: Code): Code {
  const map = code.origin.map();
  if (map?.sources.length !== 1) return code;
  const [written] = map.sources;
  try {
    return changed(code, layoutSplices(code.text, code.mode, map.anchors), {
      isLaidOut: true,
      linesOf: /^(file|https?):/.test(written) ? written : code.origin.linesOf,
    });
  } catch (error) {
    if (error instanceof SyntaxError) return code;
    throw error;
  }
}

/** The code after the `edits`, which `editor` applies and counts. */
export function edited(
  url: string,
  code: Code,
  editor: Editor,
  edits: readonly SourceEdit[],
): Code {
  const { text, mode, format, origin: { label, isPackage } } = code;
  // Finding the imports that a compiler has renamed takes a parse.
  const hasImports = () =>
    format !== "module" &&
    (!isPackage ||
      edits.some(({ find }) =>
        namesIn(find).every((name) => text.includes(name))
      ));
  const splices = editor.splicesFor(url, {
    label,
    text,
    mode,
    imports: () => hasImports() ? importTokensOf(code) : [],
    isIn: (end) => endsIn(label, end),
  });
  if (splices.length === 0) return code;
  try {
    const after = changed(code, splices, { label: `${label}, as edited,` });
    // A name that an edit brings in may be an import, which is a member of its carrier by now.
    const { free } = after.facts;
    const carried = [...carriedImports(code)].flatMap((
      [name, [{ use, length }]],
    ) =>
      (free.get(name) ?? []).map((added) =>
        importSplice(after.text, added, use.path.slice(0, length))
      )
    );
    return carried.length > 0 ? changed(after, ordered(carried), {}) : after;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    editor.broke(error);
    return code;
  }
}

function changed(
  { text, format, origin }: Code,
  splices: readonly Splice[],
  changes: Partial<Origin>,
): Code {
  return new Code(spliced(text, splices), format, {
    ...origin,
    ...changes,
    isChanged: true,
    map() {
      const before = origin.map();
      return before && shifted(before, splices);
    },
  });
}
