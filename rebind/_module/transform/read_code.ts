// Takes a loader's source to a unit: lays it out, edits it and parses it.
import { Refusal } from "../../../_internal/errors.ts";
import { Recent } from "../../../_internal/recent.ts";
import { endsIn } from "../../../_internal/specifiers.ts";
import {
  ordered,
  type Splice,
  spliced,
} from "../../../_internal/syntax/splices.ts";
import { type Editor, importSplice } from "../../_keys/source_edits.ts";
import { pathOf } from "../load/files.ts";
import type { Format, Loader, Source } from "../load/loader.ts";
import type { Code } from "./code.ts";
import { carriedImports, importTokensOf } from "./compiled_imports.ts";
import { layoutSplices } from "./line_layout.ts";
import { shifted, sourceMapOf } from "./source_map.ts";
import { unitOf } from "./unit.ts";

/** In characters of source. */
const CACHE_CAPACITY = 8_000_000;
const ENTRY_WEIGHT = 1000;

const codes = new Recent<Code>(CACHE_CAPACITY);

export function readCode(
  url: string,
  source: Source,
  { traces }: Loader,
  editor: Editor,
): Code {
  const file = source.file ?? pathOf(url);
  const format = source.format as Exclude<Format, "json">;
  const laysOut = traces === "layout" && !source.ignoresMap;
  const code = codes.get(
    `${laysOut} ${format} ${url} ${source.text}`,
    () => parsed(file, () => prepare(url, source, format, laysOut)),
    () => source.text.length + ENTRY_WEIGHT,
  );
  const { text, mode } = code.unit;
  const splices = editor.splicesFor(url, {
    label: file,
    text,
    mode,
    imports: () => importTokensOf(code),
    isIn: (end) => endsIn(file, end),
  });
  if (splices.length === 0) return code;
  try {
    const edited = after(code, splices, `${file}, as edited,`);
    // A name that an edit brings in may be an import, which is a member of its carrier by now.
    const { text, free } = edited.unit;
    const carried = [...carriedImports(code)].flatMap((
      [name, [{ use, length }]],
    ) =>
      (free.get(name) ?? []).map((added) =>
        importSplice(text, added, use.path.slice(0, length))
      )
    );
    return carried.length > 0 ? after(edited, ordered(carried), file) : edited;
  } catch (error) {
    editor.broke(error as Refusal);
    return code;
  }
}

function after(code: Code, splices: readonly Splice[], label: string): Code {
  const { text, format } = code.unit;
  const unit = parsed(label, () => unitOf(spliced(text, splices), format));
  return { ...code, unit, map: mapAfter(code.map, splices) };
}

function prepare(
  url: string,
  source: Source,
  format: Exclude<Format, "json">,
  laysOut: boolean,
): Code {
  const { text } = source;
  const map = () => sourceMapOf(source, url);
  const first = laysOut ? map() : undefined;
  if (first?.sources.length !== 1) {
    return { unit: unitOf(text, format), linesOf: url, map };
  }
  const modes = format === "either"
    ? ["sloppy", "module"] as const
    : [format === "commonjs" ? "sloppy" : "module"] as const;
  for (const mode of modes) {
    try {
      const splices = layoutSplices(text, mode, first.anchors);
      const [origin] = first.sources;
      return {
        unit: unitOf(spliced(text, splices), format),
        linesOf: /^(file|https?):/.test(origin) ? origin : url,
        map: mapAfter(map, splices),
      };
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
    }
  }
  return { unit: unitOf(text, format), linesOf: url, map };
}

function mapAfter(
  map: Code["map"],
  splices: readonly Splice[],
): Code["map"] {
  return () => {
    const before = map();
    return before && shifted(before, splices);
  };
}

function parsed<T>(file: string, parse: () => T): T {
  try {
    return parse();
  } catch (cause) {
    if (cause instanceof SyntaxError) {
      throw new Refusal(
        `${file} has a syntax error (${cause.message})`,
        "Correct it.",
        SyntaxError,
        { cause },
      );
    }
    const reason = cause instanceof Refusal
      ? cause.reason
      : (cause as Error).message;
    throw new Refusal(
      `${file} cannot be run again: ${reason}`,
      "Take it from the program, with the share option.",
      RangeError,
      { cause },
    );
  }
}
