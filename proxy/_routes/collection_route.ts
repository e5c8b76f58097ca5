// Runs a built-in method of a collection or a `WeakRef` that is a part: it
// keeps real objects, and callers get their views.
import { isMethod } from "../_analysis/members.ts";
import { viewOf } from "../_core/view_brand.ts";
import { Route } from "./route.ts";

const BY_KEY = /^(get|getOrInsert(Computed)?|has|set|delete)$/;
const ITERATES = /^(entries|keys|values)$/;

export class CollectionRoute extends Route {
  call(args: unknown[]): unknown {
    const { family, real, proxy } = this.owner;
    const { name } = this.callee.fn;
    const shown = (value: unknown) => family.shown(value, real);
    const given = args.map((arg) => {
      const view = viewOf(arg);
      // A view that was stored as it is stays a key of its own.
      return view?.family === family && !(real as Set<unknown>).has?.(arg)
        ? view.real
        : arg;
    });
    const [visit, thisArg] = args;
    if (name === "forEach" && isMethod(visit)) {
      given[0] = (value: unknown, key: unknown) =>
        visit.call(thisArg, shown(value), shown(key), proxy);
    }
    const holder = this.#holderFor(given[0]);
    if (name === "set") family.watching?.storesUnder(given[0]);
    const result: unknown = Reflect.apply(this.callee.fn, holder, given);
    if (!ITERATES.test(name)) return result === holder ? proxy : shown(result);
    return mapped(
      result as Iterable<unknown[]>,
      name === "entries" ? (entry) => entry.map(shown) : shown,
    );
  }

  /** The collection to run on, where the view has entries of its own. */
  #holderFor(key: unknown): object {
    const { real, ownEntries } = this.owner;
    if (!ownEntries) return real;
    const { name } = this.callee.fn;
    if (name === "clear") {
      ownEntries.clear();
      return real;
    }
    if (BY_KEY.test(name)) return ownEntries.has(key) ? ownEntries : real;
    return new Map([...Map.prototype.entries.call(real), ...ownEntries]);
  }
}

function* mapped<T>(items: Iterable<T>, change: (item: T) => unknown) {
  for (const item of items) yield change(item);
}
