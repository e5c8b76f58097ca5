// Rewrites the references that shadowing cannot serve: replaced members,
// variables shared with other copies, and renamed ones. No replacement starts
// with a parenthesis where it could join the previous line.
import { quote, Refusal } from "../../../_internal/errors.ts";
import { usesThis } from "../../../_internal/functions/shape.ts";
import { entryOf, isPlain } from "../../../_internal/objects.ts";
import type { Reference } from "../../../_internal/syntax/references.ts";
import { reach } from "../bind/bindings.ts";
import { assigns, type Draft, type Slot } from "../bind/draft.ts";
import { peek } from "../bind/variables.ts";
import { addBranch, emptyTree } from "../../_keys/key_tree.ts";
import { overlayer } from "../../_keys/overlay.ts";
import {
  call,
  type Edits,
  type Fragment,
  identifier,
  member,
  object,
  parenthesized,
  property,
  source,
} from "./rewrites.ts";

/** Rewrites what needs it, and returns the free names that the copy still uses. */
export function redirect(draft: Draft, edits: Edits): Set<string> {
  const routed = new Map<string, string[][]>();
  for (const [key, slot] of draft.slots) {
    if (!slot.shared && !key.includes(".")) continue;
    const path = key.split(".");
    entryOf(routed, path[0], () => []).push(path);
  }
  const needed = new Set<string>();
  let router: Router | undefined;
  for (const [name, references] of draft.free) {
    const paths = routed.get(name);
    for (const reference of references) {
      if (!edits.keeps(reference.spans[0])) continue;
      if (paths || reference.renamed) {
        router ??= new Router(draft, edits, needed);
        router.route(reference, paths ?? []);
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

class Router {
  readonly #draft: Draft;
  readonly #edits: Edits;
  readonly #needed: Set<string>;
  readonly #held = new Map<unknown, Fragment>();
  readonly #overlayers = new Map<string, Fragment>();

  constructor(draft: Draft, edits: Edits, needed: Set<string>) {
    this.#draft = draft;
    this.#edits = edits;
    this.#needed = needed;
  }

  /** `slotPaths` are the slots, under the reference's name, that live in cells. */
  route(reference: Reference, slotPaths: string[][]): void {
    const { path, use, renamed, shorthand, assignedFunction } = reference;
    const draft = this.#draft;
    const altered = slotPaths.filter((p) => this.#slot(p)!.altered);
    const inCell = this.#cellLength(path);
    const covered = altered.some((p) =>
      reach(draft, reference, p) === "around"
    );
    if (!inCell && !covered && !renamed) return void this.#needed.add(path[0]);
    this.#checkStatic(reference);

    const length = Math.max(1, inCell, renamed);
    const head = path.slice(0, length);
    let node = this.#expression(head, renamed > 0);
    if (covered) {
      node = this.#covered(head, node, altered);
    } else if (use === "call" && length === path.length) {
      node = this.#callee(reference, node, altered);
    }
    if (reference.inNew) node = parenthesized(node);
    if (shorthand !== undefined) node = property(shorthand, node);
    this.#edits.rewrite(reference.spans[length - 1], node);

    if (assignedFunction && path.length === 1 && inCell) {
      const named = object(property(path[0], source(assignedFunction)));
      this.#edits.rewrite(assignedFunction, member(named, path[0]));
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
    return entryOf(this.#held, value, () => this.#edits.hold(value));
  }

  #expression(path: readonly string[], renamed: boolean): Fragment {
    const length = this.#cellLength(path);
    const [name] = path;
    if (length === 0) this.#needed.add(name);
    const start = length > 0
      ? member(this.#hold(this.#slot(path.slice(0, length))!.cell), "value")
      : renamed && this.#draft.shape.locals.has(name)
      ? this.#edits.alias(name)
      : identifier(name);
    return path.slice(length || 1).reduce(
      (node, key) => member(node, key),
      start,
    );
  }

  /** `node`, the value at `head`, with the altered members below it showing. */
  #covered(
    head: readonly string[],
    node: Fragment,
    altered: string[][],
  ): Fragment {
    const key = head.join(".");
    const cover = entryOf(this.#overlayers, key, () => {
      const top = emptyTree();
      for (const path of altered) {
        if (!path.join(".").startsWith(`${key}.`)) continue;
        addBranch(top, path.slice(head.length)).cell = this.#slot(path)!.cell;
      }
      return this.#edits.hold(overlayer(top));
    });
    return call(cover, node);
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
    const covers = hasSibling && isPlain(peek(this.#draft, head)?.value);
    return call(
      pass,
      node,
      covers ? this.#covered(head, holder, altered) : holder,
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
