// The oracle is to edit the sources and load them afresh.
import { assertEquals } from "@std/assert";
import { test } from "@std/testing/bdd";
import fc from "fast-check";
import { rebindFunction } from "@rebind/reuse";
import { withFiles } from "../support.js";

const MODULES = 3;
const FUNCTIONS = 2;

/** The ways in which module `to`'s export `name` can be spelled in another. */
const ROUTES = {
  named: (to, name) => [`import { ${name} } from "./m${to}.mjs";`, name],
  renamed: (
    to,
    name,
  ) => [`import { ${name} as r_${name} } from "./m${to}.mjs";`, `r_${name}`],
  namespace: (
    to,
    name,
  ) => [`import * as ns${to} from "./m${to}.mjs";`, `ns${to}.${name}`],
  star: (
    _,
    name,
  ) => [`import { ${name} as s_${name} } from "./all.mjs";`, `s_${name}`],
  starNamespace: (
    _,
    name,
  ) => [`import * as all from "./all.mjs";`, `all.${name}`],
  nested: (
    to,
    name,
  ) => [`import { inner${to} } from "./all.mjs";`, `inner${to}.${name}`],
  passedOn: (
    to,
    name,
  ) => [`import * as ns${to} from "./m${to}.mjs";`, `[ns${to}][0].${name}`],
};

const step = fc.record({
  action: fc.constantFrom(
    "call",
    "call",
    "read",
    "write",
    "secret",
    "limit",
    "clock",
  ),
  to: fc.nat(MODULES - 1),
  index: fc.nat(FUNCTIONS - 1),
  route: fc.constantFrom(...Object.keys(ROUTES)),
});
const exactly = (n, item) => fc.array(item, { minLength: n, maxLength: n });
const graph = exactly(
  MODULES,
  exactly(
    FUNCTIONS,
    fc.record({
      arrow: fc.boolean(),
      steps: fc.array(step, { minLength: 2, maxLength: 5 }),
    }),
  ),
);

function moduleSource(functions, at, values) {
  const imports = new Set();
  const spell = ({ to, route }, name) => {
    if (to === at) return name;
    const [line, text] = ROUTES[route](to, name);
    imports.add(line);
    return text;
  };
  const actions = {
    call: (s) => `fuel > 0 && ${spell(s, `f${s.to}_${s.index}`)}(fuel - 1)`,
    read: (s) => spell(s, `count${s.to}`),
    write: () => `++count${at}`,
    secret: (s) => s.index ? "secret" : "secret += 2",
    limit: () => "LIMIT",
    clock: () => values["Date.now"] ? '"string"' : "typeof Date.now()",
  };
  const bodies = functions.map(({ arrow, steps }, index) => {
    const result = `[${steps.map((s) => actions[s.action](s))}]`;
    return arrow
      ? `export const f${at}_${index} = (fuel) => ${result};`
      : `export function f${at}_${index}(fuel) { return ${result}; }`;
  });
  return `${[...imports].join("\n")}
    export let count${at} = ${values[`count${at}`] ?? 0};
    let secret = ${values.secret ?? 0};
    const LIMIT = ${values.LIMIT ?? at};
    ${bodies.join("\n")}`;
}

function filesOf(modules, folder, values) {
  const all = modules.map((_, i) =>
    `export * from "./m${i}.mjs"; export * as inner${i} from "./m${i}.mjs";`
  );
  return Object.fromEntries([
    [`${folder}/all.mjs`, all.join("\n")],
    ...modules.map((
      m,
      i,
    ) => [`${folder}/m${i}.mjs`, moduleSource(m, i, values)]),
  ]);
}

const CHANGES = {
  LIMIT: 50,
  secret: 70,
  count0: 30,
  count1: 40,
  "Date.now": () => "frozen",
};

test("deep acts as editing the sources and loading them afresh", () =>
  fc.assert(
    fc.asyncProperty(
      graph,
      fc.subarray(Object.keys(CHANGES)),
      (modules, keys) => {
        const bindings = Object.fromEntries(
          keys.map((key) => [key, CHANGES[key]]),
        );
        const files = {
          ...filesOf(modules, "original", {}),
          ...filesOf(modules, "edited", bindings),
        };
        return withFiles(files, async (url) => {
          const { f0_0: original } = await import(url("original/m0.mjs"));
          const { f0_0: edited } = await import(url("edited/m0.mjs"));
          const copy = rebindFunction(original, bindings, {
            deep: true,
            allowUnused: true,
          });
          assertEquals([copy(3), copy(3)], [edited(3), edited(3)]);
        });
      },
    ),
    { seed: 3, numRuns: 150 },
  ));
