// Explains the engine's error when an override applies the member that it
// replaces to `this`, which is a view and lacks that member's state.
import { quote } from "../../_internal/errors.ts";
import { DelegateRoute, isPlainPromise } from "./route.ts";

const WRONG_RECEIVER =
  /private (member|field|method)|Receiver must be|incompatible (receiver|Proxy)|Illegal invocation|is not a Date object|Value of "this"/i;

export class AdvisingRoute extends DelegateRoute {
  override call(args: unknown[]): unknown {
    const advise = (cause: unknown): never => {
      if (!(cause instanceof TypeError) || !isWrongReceiver(cause)) throw cause;
      const key = quote(this.key);
      throw new TypeError(
        `Cannot use the override ${key}: it gives the view to code that needs the real object (${cause.message}). To run the target's own method, call this.callProxiedMethod(${key}, ...args); for a getter, read it from this.getProxiedObject().`,
        { cause },
      );
    };
    try {
      const result = super.call(args);
      return isPlainPromise(result) ? result.catch(advise) : result;
    } catch (error) {
      return advise(error);
    }
  }
}

function isWrongReceiver({ message }: TypeError): boolean {
  return WRONG_RECEIVER.test(message) &&
    !message.includes("callProxiedMethod") &&
    !message.includes("unproxiedMethods");
}
