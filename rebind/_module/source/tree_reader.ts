// What the readers of a module's tree are given.
import type { Survey } from "../../../_internal/syntax/scopes.ts";
import type { ESTree } from "../../../_internal/syntax/tree.ts";
import type { Outline } from "./outline.ts";

/** A module's tree. What is read from it must not keep it. */
export interface Tree extends Survey {
  readonly program: ESTree.Program;
  readonly text: string;
  readonly outline: Outline;
  readonly isEsModule: boolean;
}
