// A module's text as it will run, with what leads back to what was written.
import type { SourceMap } from "./source_map.ts";
import type { Unit } from "./unit.ts";

export interface Code {
  readonly unit: Unit;
  /** The URL of the file whose lines the text has. */
  readonly linesOf: string;
  /** The source map of the text, read on first use. */
  map(): SourceMap | undefined;
}
