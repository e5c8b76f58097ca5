// Prints the closure around a module's text.
//
// Its outermost function is a sloppy generator with a direct `eval`, so that it
// can declare a variable at any later time: that is how a global that the instance
// defines reaches code that is running already. Until then the engine reads every
// global at full speed.
import { DEFAULT_LOCAL } from "../../../_internal/syntax/module_links.ts";
import { VITE } from "../../../_internal/toolchains/vitest_runner.ts";
import type { Rewrite } from "./rewrite.ts";

export const PARAMETERS = {
  module: [],
  commonjs: ["exports", "require", "module", "__filename", "__dirname"],
  vite: [
    VITE.exports,
    VITE.import,
    VITE.dynamicImport,
    VITE.exportAll,
    VITE.exportName,
  ],
} as const;

/** The code before and after `function(…){…}`, which is the module itself. */
export function closureOf(rewrite: Rewrite): [before: string, after: string] {
  const { scope, slots, deadZones, lookups, looksUpGlobals } = rewrite;
  const [i, value] = [`${scope}i`, `${scope}v`];
  const waiting = new Set(deadZones.flat());
  const parameters: string[] = [], constants: string[] = [];
  let cases = "", index = 0;
  for (const slot of slots.values()) {
    const { name } = slot;
    const isConst = slot.kind === "key" && slot.isConst;
    parameters.push(isConst || waiting.has(name) ? scope + index : name);
    if (isConst) constants.push(`const ${name}=${scope}${index};`);
    else cases += `case ${index}:${name}=${value};return;`;
    index++;
  }
  // The engine compiles a function in parentheses at once, and so reads it only once.
  const before = `(function*(${scope}){` +
    (lookups.size > 0 || looksUpGlobals ? `with(${scope}.lookups)` : "") +
    `yield(function(${parameters}){${constants.join("")}return(` +
    `${scope}.deadZone((function*(){yield(`.repeat(deadZones.length) +
    `${scope}.setSlot=(${i},${value})=>{switch(${i}){${cases}}},(`;
  const after = ")" +
    deadZones.toReversed().map((names) =>
      `);${names.map((name) => `let ${name};yield;`).join("")}}))`
    ).join("") + `)});for(;;){eval(${scope}.declaration);yield}})`;
  return [before, after];
}

/** The statement that hands the module's variables to its scope object. */
export function openingOf(rewrite: Rewrite): string {
  const { scope, locals, accessors, module: { code } } = rewrite;
  const [i, value] = [`${scope}i`, `${scope}v`];
  let reads = "", writes = "";
  for (const [name, index] of locals) {
    const access = name === DEFAULT_LOCAL ? code.outline.aliases.default : name;
    reads += `case ${index}:return ${access};`;
    if (accessors.has(name)) {
      writes += `case ${index}:${access}=${value};return;`;
    }
  }
  return `${scope}.open(${value}=>eval(${value})` +
    (reads && `,(function(${i}){switch(${i}){${reads}}})`) +
    (writes && `,(${i},${value})=>{switch(${i}){${writes}}}`) + ");";
}

/** `function(…){` for the module, with what makes it strict. */
export function functionHeadOf(
  { module: { code } }: Rewrite,
  kind: string,
): string {
  const directive = code.mode === "sloppy" ? "" : '"use strict";';
  return `${kind}(${PARAMETERS[code.format]}){${directive}`;
}
