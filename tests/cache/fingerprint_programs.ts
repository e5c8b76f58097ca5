// deno-lint-ignore-file no-explicit-any
// Small programs, each with a function `f` and a place `§` to edit.
import { makeProxy } from "@rebind/reuse/proxy";
import { rebindFunction } from "@rebind/reuse/rebind";
import { createSecretKey } from "node:crypto";
import { EventEmitter } from "node:events";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { promisify } from "node:util";
import { represent } from "../../cache/_calls/stand_ins.ts";

const TOOLS = {
  createSecretKey,
  DatabaseSync,
  EventEmitter,
  join,
  makeProxy,
  promisify,
  rebindFunction,
  represent,
};

/** Evaluates `program` anew, with `edit` in place of each `§`, and gives its `f`. */
export function load(
  program: string,
  edit: unknown = 1,
): (...args: any[]) => any {
  const body = `${program.replaceAll("§", String(edit))}; return f`;
  return new Function(...Object.keys(TOOLS), body)(...Object.values(TOOLS));
}

/** The edit changes what `f` gives. */
// deno-fmt-ignore
export const DEPENDENCIES = [
  "class A { #c = { k: § }; m() { return this.#c.k } } class B extends A { #c = {} } const b = new B(), f = () => b.m()",
  "const k = §, f = () => k",
  "const f = ((table) => (id) => `${table} ${id}`)(§)",
  "const k = §, g = () => k, h = () => g(), f = () => h()",
  "function g() { return § } const f = (xs) => xs.map(g)",
  "const a = () => 1, b = () => 2, [g, h] = § > 1 ? [a, b] : [b, a], f = () => g() - h()",
  "const c = { db: { host: § } }, f = () => c?.db.host",
  "const c = { a: [new Map([[1, new Set([§])]])] }, f = (k) => c[k]",
  "const c = { k: § }, f = () => ({ ...c })",
  "const c = { k: § }; c.self = c; const f = () => ({ c })",
  "const k = §, c = { get k() { return k } }, f = () => c.k",
  "const c = { n: §, get k() { return this.n } }, f = () => c.k",
  "const c = { n: §, m() { return this.o() }, o() { return this.n } }, f = () => c.m()",
  "const c = Object.create({ k: § }), f = () => c.k",
  "class A { m() { return § } } class B extends A {} const f = () => new B().m()",
  "class A { m() { return this.k } } class B extends A { k = §; m() { return super.m() } } const b = new B(), f = () => b.m()",
  "class A { static k = 0 } A.k = §; const f = () => A",
  "class A { #k; constructor(k) { this.#k = k } m() { return this.#n() } #n() { return this.#k } } const a = new A(§), f = () => a.m()",
  "class A { #k; constructor(k) { this.#k = k } } const a = new A(§), f = () => a",
  "class A { m = () => this.k } const a = new A(); a.k = §; const f = () => a.m()",
  "class A { m = () => this.k } const a = new A(); a.k = §; const f = () => a",
  "const k = new WeakMap(); class A { m() { return k.get(this) } } const a = new A(); k.set(a, §); const f = () => a.m()",
  "class A extends EventEmitter { m() { return this.k } } const a = new A(); a.k = §; const f = () => a.m()",
  "class A extends Map {} const a = new A([[1, §]]), f = () => a.get(1)",
  "function g() { return g.k } g.k = §; const f = () => g()",
  "function A() {} A.prototype.m = () => §; const f = () => new A().m()",
  "const g = ((a, b) => a + b).bind(null, §), f = () => g(1)",
  "const g = function () { return this.k }.bind({ k: § }), f = () => g()",
  "const m = new Map([[1, §]]), g = m.get.bind(m), f = () => g(1)",
  "const k = §, g = () => k, f = () => g.call(null)",
  "const p = new Proxy({}, { get: () => § }), f = () => p.k",
  "const p = makeProxy({ k: 0 }, { k: § }), f = () => p.k",
  "const k = 0, g = rebindFunction(() => k, { k: § }), f = () => g()",
  "const c = { k: 0 }, f = rebindFunction(() => [c.k, c], { 'c.k': § })",
  "const k = 0, g = () => k, f = rebindFunction(() => g(), { k: § }, { deep: true })",
  "const r = Math.random(), g = () => r, f = () => g(); represent(g, () => §)",
  "const g = promisify((done) => done(null, §)), f = () => g()",
  "const p = Promise.resolve(§), f = async () => await p",
  "const k = new Date(§), f = () => k.getTime()",
  "const k = /§/, f = (s) => k.test(s)",
  "const k = new URL('file:///§'), f = (q) => { k.searchParams.set('q', q); return k.href }",
  "const k = new Headers({ a: § }), f = () => k",
  "const k = new Uint8Array([§]), f = () => k[0]",
  "const k = new Error('§'), f = () => k",
  "const k = Symbol('§'), f = () => k",
  "const k = Temporal.Duration.from({ days: § }), f = () => k.days",
  "const k = new Intl.NumberFormat('en', { minimumFractionDigits: § }), f = (n) => k.format(n)",
  "const k = createSecretKey(new Uint8Array([§])), f = () => k",
  "const k = new DatabaseSync(':memory:').prepare('SELECT §'), f = () => k.get()",
  "const \\u03C0 = §, f = () => \\u03C0",
  "globalThis.fingerprinted = §; const f = () => fingerprinted",
  "globalThis.fingerprinted = { k: § }; const f = () => globalThis.fingerprinted.k",
  "const k = §; class A { static#a; async#b(){ return#c in this } get#c(){ return k } } const f = () => A",
  // These only look like writes.
  "const k = §, f = () => `k++ ${k} k += 1` /* k++ */",
  "const k = §, f = () => [k, (k) => k++]",
  "const k = [§], f = () => [k[0], (k) => k.push(1)]",
  "const k = §, f = (i) => i+++k",
  "const g = §, a = 1, f = (s) => { a: for (;;) break a; return /[a-g]/g.test(s) + g + a }",
  // These are written, but hold a setting.
  "let k = §; const f = () => k ??= 10",
  "let k = §; const f = () => { if (!k) k = 10; return k }",
  "let k = '§'; const f = () => { if (!k.endsWith('/')) k += '/'; return k }",
  "const k = { a: § }, f = (b, v) => { k[b] = v; return JSON.stringify(k) }",
  "const k = [§, 0], f = () => k.sort()[1]",
  "const c = { runs: 0, k: § }, f = () => { c.runs++; return c }",
  "class A { m = new Map(); add(k, v) { this.m.set(k, v) } get(k) { return this.m.get(k) } } const a = new A(); a.add(1, §); const f = () => a.get(1)",
  "const m = new Map(); class A { static add(v) { m.set(1, v) } get() { return m.get(1) } } A.add(§); const f = () => new A().get()",
];

/** The edit changes only working state, or what `f` does not use. */
// deno-fmt-ignore
export const IRRELEVANT = [
  "const k = §, other = () => k, f = (k) => k",
  "const k = §, other = () => k, f = (o) => [o.k, 'k', { k: 1 }] // k\n",
  "const c = { k: 1, other: § }, f = () => c.k",
  "let n = §; const f = () => ++n",
  "let n = §; const g = () => { n += 1 }, f = () => [g(), n]",
  "let n = §; const f = () => { n = n + 1; return { n } }",
  "let n = §; const f = () => [n++, (n) => n]",
  "const s = { n: § }, f = () => { s.n++; return s }",
  "function f() { return ++f.n } f.n = §",
  "const log = [§]; class A { m() { log.push(1) } } const f = () => new A().m()",
  "const c = { k: 1, other: § }, f = () => c /* a */ // b\n.k",
  "let last = §; const f = (x) => { last = x }",
  "let last = Date.now() - §; const f = () => { const was = last; last = Date.now(); return was }",
  "const log = [§], f = (x) => { log.push(x); return log.length }",
  "let log = [§]; const f = (x) => { log = [...log, x] }",
  "const m = new Map([[§, 1]]), g = (x) => m.get(x) ?? m.set(x, 1), f = (x) => g(x)",
  "const m = { §: 1 }, f = (x) => x in m ? m[x] : m[x] = 1",
  "class A { #n = 0; log = []; id; m(x) { this.#n++; this.log.push(x) } } const a = new A(); a.id = §; for (let i = 0; i < §; i++) a.m(); const f = () => a.m()",
  "class A { static n = 0; id = ++A.n } A.n = §; const f = () => new A()",
  "const db = new DatabaseSync(':memory:'); db.exec('CREATE TABLE t§ (a)'); const f = () => db.prepare('SELECT 1').get()",
  "const e = new EventEmitter(); e.on('§', () => {}); const f = () => e.emit('a')",
  "const cache = { entries: § }, f = () => cache.entries; represent(cache, null)",
];

/** Puts as many variables around `program` as a bundle has. */
export function bundled(program: string): string {
  const names = Array.from({ length: 600 }, (_, i) => `v${i}`);
  return `let ${names}; () => [${names}]; ${program}`;
}
