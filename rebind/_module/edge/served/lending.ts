// Puts an instance's values in the program's objects for the length of one
// synchronous call, which is how a built-in comes to see them.
import type { Method } from "../../../../_internal/function_text.ts";
import { builtin } from "../../../../_internal/host.ts";
import { keepingEnvironment } from "./environment.ts";

export interface Loan {
  readonly holder: object;
  readonly key: PropertyKey;
  readonly value: unknown;
}

let main: typeof globalThis | undefined;

/** The global object that built-ins read. In a sandbox such as Jest's, that is another. */
export function mainGlobal(): typeof globalThis {
  return main ??= builtin("node:vm").runInThisContext("this");
}

/** Runs `task` with the loans in place. */
export function lending<T>(loans: readonly Loan[], task: () => T): T {
  if (loans.length === 0) return task();
  const members = loans.map(({ holder, key }) =>
    Reflect.getOwnPropertyDescriptor(holder, key)
  );
  // A setter keeps the value where the built-in looks for it.
  const values = loans.map(({ holder, key }) => Reflect.get(holder, key));
  const put = ({ holder, key }: Loan, value: unknown, i: number) =>
    members[i]?.set
      ? Reflect.set(holder, key, value)
      : Reflect.defineProperty(holder, key, {
        value,
        ...!members[i] && { configurable: true, writable: true },
      });
  const giveBack = () =>
    loans.forEach((loan, i) => {
      const member = members[i];
      if (!member) Reflect.deleteProperty(loan.holder, loan.key);
      else if (member.set) put(loan, values[i], i);
      else Reflect.defineProperty(loan.holder, loan.key, member);
    });
  // A bound function is the program's code, and may call the one that it replaces.
  const outside = (fn: Method) =>
    function (this: unknown, ...args: unknown[]) {
      giveBack();
      try {
        return fn.apply(this, args);
      } finally {
        lend();
      }
    };
  const lent = loans.map(({ value }) =>
    typeof value === "function" ? outside(value as Method) : value
  );
  const lend = () => loans.forEach((loan, i) => put(loan, lent[i], i));
  return keepingEnvironment(() => {
    lend();
    try {
      return task();
    } finally {
      giveBack();
    }
  });
}
