// Most names get their new value from a constant that is declared around the
// copy. This rewrites the rest: replaced members, variables shared with other
// copies, and renamed ones. No replacement starts with a parenthesis where it
// could join the previous line.
import { quote, Refusal } from "../../../_internal/errors.ts";
import { usesThis } from "../../../_internal/functions/shape.ts";
import { entryOf, isPlain } from "../../../_internal/objects.ts";
import type { Reference } from "../../../_internal/syntax/references.ts";
import { howUsed } from "../bind/bindings.ts";
import { assigns, type Draft, type Slot } from "../bind/draft.ts";
import { peek } from "../bind/variables.ts";
import { addBranch, emptyTree } from "../../_keys/key_tree.ts";
import { overlayer } from "../../_keys/overlay.ts";
import {
  call,
  type Fragment,
  identifier,
  member,
  object,
  parenthesized,
  property,
  type Rewrites,
  source,
} from "./rewrites.ts";

/** Rewrites what needs it, and returns the free names that the copy still uses. */
export function redirect(draft: Draft, rewrites: Rewrites): Set<string> {
  const inCells = new Map<string, string[][]>();
  for (const [key, slot] of draft.slots) {
    if (!slot.shared && !key.includes(".")) continue;
    const path = key.split(".");
    entryOf(inCells, path[0], () => []).push(path);
  }
  const needed = new Set<string>();
  let redirector: Redirector | undefined;
  for (const [name, references] of draft.free) {
    const paths = inCells.get(name);
    for (const reference of references) {
      if (!rewrites.keeps(reference.spans[0])) continue;
      if (paths || reference.renamed) {
        redirector ??= new Redirector(draft, rewrites, needed);
        redirector.redirect(reference, paths ?? []);
      } else needed.add(name);
    }
  }
  return needed;
}

/** A call through a cell must not pass the cell as `this`. */
function withReceiver(fn: unknown, receiver?: unknown): unknown {
  if (typeof fn !== "function") return fn;
  return receiver === undefined
    ? fn
    : Function.prototype.bind.call(fn, receiver);
}

class Redirector {
  readonly #draft: Draft;
  readonly #rewrites: Rewrites;
  readonly #needed: Set<string>;
  readonly #held = new Map<unknown, Fragment>();
  readonly #overlayers = new Map<string, Fragment>();

  constructor(draft: Draft, rewrites: Rewrites, needed: Set<string>) {
    this.#draft = draft;
    this.#rewrites = rewrites;
    this.#needed = needed;
  }

  /** `slotPaths` are the slots, under the reference's name, that live in cells. */
  redirect(reference: Reference, slotPaths: string[][]): void {
    const { path, use, renamed, shorthand, assignedFunction } = reference;
    const draft = this.#draft;
    const altered = slotPaths.filter((p) => this.#slot(p)!.altered);
    const inCell = this.#cellLength(path);
    const needsOverlay = altered.some((p) =>
      howUsed(draft, reference, p) === "around"
    );
    if (!inCell && !needsOverlay && !renamed) {
      return void this.#needed.add(path[0]);
    }
    this.#checkStatic(reference);

    const length = Math.max(1, inCell, renamed);
    const head = path.slice(0, length);
    let node = this.#expression(head, renamed > 0);
    if (needsOverlay) {
      node = this.#overlaid(head, node, altered);
    } else if (use === "call" && length === path.length) {
      node = this.#callee(reference, node, altered);
    }
    if (reference.inNew) node = parenthesized(node);
    if (shorthand !== undefined) node = property(shorthand, node);
    this.#rewrites.replace(reference.spans[length - 1], node);

    if (assignedFunction && path.length === 1 && inCell) {
      const named = object(property(path[0], source(assignedFunction)));
      this.#rewrites.replace(assignedFunction, member(named, path[0]));
    }
  }

  #slot(path: readonly string[]): Slot | undefined {
    return this.#draft.slots.get(path.join("."));
  }

  /** The length of the longest prefix of `path` that lives in a cell. */
  #cellLength(path: readonly string[]): number {
    for (let length = path.length; length > 1; length--) {
      if (this.#slot(path.slice(0, length))) return length;
    }
    return this.#slot([path[0]])?.shared ? 1 : 0;
  }

  #hold(value: unknown): Fragment {
    return entryOf(this.#held, value, () => this.#rewrites.hold(value));
  }

  #expression(path: readonly string[], renamed: boolean): Fragment {
    const length = this.#cellLength(path);
    const [name] = path;
    if (length === 0) this.#needed.add(name);
    const start = length > 0
      ? member(this.#hold(this.#slot(path.slice(0, length))!.cell), "value")
      : renamed && this.#draft.shape.locals.has(name)
      ? this.#rewrites.alias(name)
      : identifier(name);
    return path.slice(length || 1).reduce(
      (node, key) => member(node, key),
      start,
    );
  }

  /** `node`, the value at `head`, with the altered members below it showing. */
  #overlaid(
    head: readonly string[],
    node: Fragment,
    altered: string[][],
  ): Fragment {
    const key = head.join(".");
    const overlay = entryOf(this.#overlayers, key, () => {
      const top = emptyTree();
      for (const path of altered) {
        if (!path.join(".").startsWith(`${key}.`)) continue;
        addBranch(top, path.slice(head.length)).cell = this.#slot(path)!.cell;
      }
      return this.#rewrites.hold(overlayer(top));
    });
    return call(overlay, node);
  }

  /** `node` as a callee that gets the `this` that the source gave it. */
  #callee(reference: Reference, node: Fragment, altered: string[][]): Fragment {
    const { path, renamed } = reference;
    if (node.type === "Identifier") return node;
    const pass = this.#hold(withReceiver);
    if (path.length === 1 || path.length === renamed) return call(pass, node);

    const { cell, shared } = this.#slot(path)!;
    const key = path.join(".");
    const ignoresThis = typeof cell.value === "function" &&
      !usesThis(cell.value);
    if (ignoresThis && !shared && !assigns(this.#draft, key)) return node;

    const head = path.slice(0, -1);
    const holder = this.#expression(head, renamed > 0);
    const hasSibling = altered.some((other) =>
      other.join(".") !== key &&
      other.join(".").startsWith(`${head.join(".")}.`)
    );
    const needsOverlay = hasSibling && isPlain(peek(this.#draft, head)?.value);
    return call(
      pass,
      node,
      needsOverlay ? this.#overlaid(head, holder, altered) : holder,
    );
  }

  #checkStatic({ path: [name], inWith }: Reference): void {
    if (!inWith && !this.#draft.shape.hasEval) return;
    throw new Refusal(
      `it uses ${inWith ? "a with statement" : "eval"}, so not every use of ${
        quote(name)
      } can be found and redirected`,
      `Bind ${quote(name)} as a whole, without the rename and deep options.`,
    );
  }
}
