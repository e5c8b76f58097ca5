// The oracle is to edit the sources and load them afresh.
import { assert, assertEquals } from "@std/assert";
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

/** What `deep` copies exactly. */
const PLAIN_ACTIONS = [
  "call",
  "call",
  "read",
  "write",
  "secret",
  "limit",
  "clock",
];

/** What it does not enter: how a module declares each, and how a function uses it. */
const HOLDERS = {
  class: [
    (name, body) => `class ${name} { run(fuel) { return ${body}; } }`,
    "new $().run",
  ],
  child: [
    (name, body) =>
      `class ${name} extends class { run(fuel) { return ${body}; } } {}`,
    "new $().run",
  ],
  singleton: [
    (name, body) =>
      `const ${name} = new (class { #in(fuel) { return ${body}; } run(fuel) { return this.#in(fuel); } })();`,
    "$.run",
  ],
  table: [
    (name, body) => `const ${name} = { a: (fuel) => ${body} };`,
    '$["ab"[0]]',
  ],
  bound: [
    (name, body) => `const ${name} = ((fuel) => ${body}).bind(null);`,
    "$",
  ],
  property: [
    (name, body) =>
      `const ${name} = () => {}; ${name}.run = (fuel) => ${body};`,
    "$.run",
  ],
};

const exactly = (n, item) => fc.array(item, { minLength: n, maxLength: n });

function graphOf(actions) {
  const step = fc.record({
    action: fc.constantFrom(...actions),
    to: fc.nat(MODULES - 1),
    index: fc.nat(FUNCTIONS - 1),
    route: fc.constantFrom(...Object.keys(ROUTES)),
    holder: fc.constantFrom(...Object.keys(HOLDERS)),
    inner: fc.constantFrom(...PLAIN_ACTIONS),
  });
  const fn = fc.record({
    arrow: fc.boolean(),
    steps: fc.array(step, { minLength: 2, maxLength: 5 }),
  });
  return exactly(MODULES, exactly(FUNCTIONS, fn));
}

/** `values` edits the whole module, and `own` only a twin of the first function. */
function moduleSource(functions, at, values, own) {
  const imports = new Set(), holders = [];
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
    loaded: () => "double",
    lazy: (s) => s.index ? `lazy${at}()` : "(memo ??= LIMIT + 1)",
    held(s) {
      const [declare, use] = HOLDERS[s.holder], name = `held${holders.length}`;
      holders.push(declare(name, `[${actions[s.inner](s)}]`));
      return `${use.replace("$", name)}(fuel)`;
    },
  };
  const edited = {
    ...actions,
    limit: () => own.LIMIT ?? "LIMIT",
    clock: () => own["Date.now"] ? '"string"' : actions.clock(),
    lazy: (s) => actions.lazy(s).replace("LIMIT", edited.limit()),
  };
  const bodies = functions.map(({ arrow, steps }, index) => {
    const result = `[${steps.map((s) => actions[s.action](s))}]`;
    return arrow
      ? `export const f${at}_${index} = (fuel) => ${result};`
      : `export function f${at}_${index}(fuel) { return ${result}; }`;
  });
  if (own && at === 0) {
    // Its recursion stays in it, and the other functions call the original.
    const result = `[${functions[0].steps.map((s) => edited[s.action](s))}]`;
    bodies.push(
      `export const twin = (fuel) => ${
        result.replaceAll(/\bf0_0\(/g, "twin(")
      };`,
    );
  }
  return `${[...imports].join("\n")}
    export let count${at} = ${values[`count${at}`] ?? 0};
    let secret = ${values.secret ?? 0};
    const LIMIT = ${values.LIMIT ?? at};
    const double = LIMIT * 2;
    let memo;
    export const lazy${at} = () => memo ??= LIMIT + 1;
    ${[...holders, ...bodies].join("\n")}`;
}

function filesOf(modules, folder, values, own) {
  const all = modules.map((_, i) =>
    `export * from "./m${i}.mjs"; export * as inner${i} from "./m${i}.mjs";`
  );
  return Object.fromEntries([
    [`${folder}/all.mjs`, all.join("\n")],
    ...modules.map((
      m,
      i,
    ) => [`${folder}/m${i}.mjs`, moduleSource(m, i, values, own)]),
  ]);
}

const CHANGES = {
  LIMIT: 50,
  secret: 70,
  count0: 30,
  count1: 40,
  "Date.now": () => "frozen",
};

/**
 * Compares copies with the edited sources, and counts how they did. Only where
 * `mayReport` says so can a copy excuse itself with a report.
 */
async function compare({ actions, keys, deep, mayReport, seed, numRuns }) {
  const counts = { exact: 0, reported: 0 };
  const check = (modules, chosen, isWarm) => {
    const bindings = Object.fromEntries(
      chosen.map((key) => [key, CHANGES[key]]),
    );
    const files = {
      ...filesOf(modules, "original", {}),
      ...deep
        ? filesOf(modules, "edited", bindings)
        : filesOf(modules, "edited", {}, bindings),
    };
    return withFiles(files, async (url) => {
      const original = await import(url("original/m0.mjs"));
      const edited = await import(url("edited/m0.mjs"));
      if (isWarm && mayReport) original.lazy0(), edited.lazy0();
      let copy;
      try {
        const options = { deep, allowUnused: true, partial: "error" };
        copy = rebindFunction(original.f0_0, bindings, options);
      } catch (error) {
        if (!mayReport || !/rebindModule\(\)/.test(error.message)) throw error;
        return void counts.reported++;
      }
      const oracle = deep ? edited.f0_0 : edited.twin;
      assertEquals([copy(3), copy(3)], [oracle(3), oracle(3)]);
      counts.exact++;
    });
  };
  await fc.assert(
    fc.asyncProperty(graphOf(actions), fc.subarray(keys), fc.boolean(), check),
    { seed, numRuns },
  );
  return counts;
}

test("deep acts as editing the sources and loading them afresh", () =>
  compare({
    actions: PLAIN_ACTIONS,
    keys: Object.keys(CHANGES),
    deep: true,
    seed: 3,
    numRuns: 150,
  }).then(({ exact }) => assertEquals(exact, 150)));

const ALL_ACTIONS = [...PLAIN_ACTIONS, "held", "held", "loaded", "lazy"];

for (
  const [subject, deep, keys] of [
    ["a deep copy", true, Object.keys(CHANGES)],
    ["a copy of one function", false, ["LIMIT", "Date.now"]],
  ]
) {
  test(`among classes, tables and earlier values, ${subject} is right or reported`, async () => {
    const { exact, reported } = await compare({
      actions: ALL_ACTIONS,
      keys,
      deep,
      mayReport: true,
      seed: 11,
      numRuns: 60,
    });
    // Reporting everything would pass too.
    assert(
      exact >= 15 && reported >= 6,
      `${exact} exact, ${reported} reported`,
    );
  });
}
