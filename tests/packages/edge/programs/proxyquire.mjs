// On Deno, an instance's `require` finds a package only once an import has named it.
import "proxyquire";

export { default } from "./proxyquire.cjs";
