// lodash's `escape` leaves backticks alone, and has no option to change that.
// A copy with three private variables replaced escapes them, with no fork.
import assert from "node:assert/strict";
import { escape, template } from "lodash-es";
import { rebindFunction } from "@rebind/reuse";

const strictEscape = rebindFunction(escape, {
  reHasUnescapedHtml: /[&<>"'`]/,
  reUnescapedHtml: /[&<>"'`]/g,
  escapeHtmlChar: (char) => char === "`" ? "&#96;" : escape(char),
});

assert.equal(strictEscape("<a title=`x`>"), "&lt;a title=&#96;x&#96;&gt;");
// The rest of the program, and lodash itself, still get the original.
assert.equal(escape("`"), "`");
assert.equal(template("<%- text %>")({ text: "`" }), "`");
console.log(strictEscape("<a title=`x`>"));
