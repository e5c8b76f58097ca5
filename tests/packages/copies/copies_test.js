// Copies of functions from popular packages: each is right, or says why not.
import {
  assert,
  assertEquals,
  assertMatch,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { test } from "@std/testing/bdd";
import dayjs from "dayjs";
import jwt from "jsonwebtoken";
import ky from "ky";
import { LRUCache } from "lru-cache";
import { DateTime } from "luxon";
import { customAlphabet } from "nanoid";
import { ofetch } from "ofetch";
import qs from "qs";
import { v4, v7 } from "uuid";
import { exact, exactDeep, watched } from "../../rebind/reports.js";

const THEN = Date.UTC(2001, 0, 10, 12);
const CLOCK = { "Date.now": () => THEN };
const OFFLINE = { fetch: () => Promise.resolve(Response.json("fake")) };

test("nanoid: a copy with other letters works until it would share the pool", () => {
  const nanoid = customAlphabet("xy");
  const charCodes = Uint8Array.from("ab", (letter) => letter.charCodeAt(0));
  const copy = exact(nanoid, { charCodes });
  const ids = Array.from({ length: 20 }, () => copy(64));
  assertMatch(ids.join(""), /^[ab]+$/);
  assertEquals(new Set(ids).size, 20);
  nanoid();
  for (const deep of [false, true]) {
    assertThrows(
      () => exact(nanoid, { charCodes }, { deep }),
      TypeError,
      '"poolOffset", a position in "pool"',
    );
  }
  assertMatch(exact(nanoid, { charCodes, pool: "" })(), /^[ab]{21}$/);
});

test("nanoid: an alphabet that was used up at load is named as such", () => {
  assertThrows(
    () => exactDeep(customAlphabet("xy"), { alphabet: "ab" }),
    TypeError,
    '"charCodes" was computed from "alphabet"',
  );
});

test("uuid: the clock and the dice are replaced", () => {
  const timeOf = (id) => parseInt(id.replace("-", "").slice(0, 12), 16);
  assertEquals(timeOf(exactDeep(v7, CLOCK)()), THEN);
  assertEquals(exactDeep(v4, { "crypto.randomUUID": () => "id" })(), "id");
  // A clock that is ahead would stay in the object in which `v7` keeps its time.
  const ahead = Date.now() + 1e9;
  assertEquals(timeOf(exactDeep(v7, { "Date.now": () => ahead })()), ahead);
  assert(timeOf(v7()) <= Date.now());
  // Whether the time that the original has kept is used depends on the new clock.
  const options = { deep: true, partial: "error" };
  const { copy, warnings } = watched(v7, { "Date.now": () => ahead }, options);
  assertStringIncludes(warnings[0], '"_state" was computed from "Date.now"');
  assertEquals(timeOf(copy()), ahead);
  assertEquals(timeOf(exactDeep(v7, { ...CLOCK, _state: {} })()), THEN);
});

test("lru-cache: its entries are a memo, unless the key is in their index", () => {
  const RATE = 2, prices = new LRUCache({ max: 10, ttl: 1e9 });
  function price(x) {
    const hit = prices.get(x);
    if (hit !== undefined) return hit;
    prices.set(x, x * RATE);
    return x * RATE;
  }
  function indexed(x) {
    const id = `${x} ${RATE}`;
    if (!prices.has(id)) prices.set(id, x * RATE);
    return prices.get(id);
  }
  price(2), indexed(2);
  for (const rebind of [exact, exactDeep]) {
    assertThrows(() => rebind(price, { RATE: 3 }), TypeError, '"prices"');
    assertEquals([rebind(indexed, { RATE: 3 })(2), indexed(2)], [6, 4]);
  }
});

test("qs: a helper is replaced, and its side channels are no memos", () => {
  qs.parse("a[]=1&a[]=2");
  const copy = exactDeep(qs.parse, { interpretNumericEntities: () => "?" });
  const options = { charset: "iso-8859-1", interpretNumericEntities: true };
  assertEquals(copy("a=%26%239786%3B", options), { a: "?" });
  assertEquals(qs.parse("a=%26%239786%3B", options), { a: "☺" });
});

test("ky: its class is named as what keeps the real fetch", () => {
  assertThrows(
    () => exactDeep(ky, OFFLINE),
    TypeError,
    'the key "fetch" does not reach "Ky.create"',
  );
  const both = () => [fetch("fake:"), ky.get("fake:")];
  const { warnings } = watched(both, OFFLINE, { deep: true });
  assertEquals(warnings.length, 1);
  assertStringIncludes(warnings[0], "rebindModule");
});

test("luxon: its clock is out of reach, and only the clock is reported", () => {
  const year = () => [Date.now(), DateTime.now().year];
  assertThrows(() => exactDeep(year, CLOCK), TypeError, '"DateTime.now"');
  const offset = 0, next = () => DateTime.utc(2000).year + offset;
  assertEquals(exactDeep(next, { offset: 1 })(), 2001);
});

test("dayjs: its prototype's methods keep the real Date", () => {
  assertThrows(
    () => exactDeep(() => dayjs().year(), { Date: class extends Date {} }),
    TypeError,
    "no function that deep enters uses",
  );
});

test("ofetch: its properties see the fake, and its stored options are reported", async () => {
  const { copy, warnings } = watched(ofetch, OFFLINE, { deep: true });
  assertEquals(await copy("fake:"), "fake");
  assertEquals((await copy.raw("fake:"))._data, "fake");
  assertEquals(await (await copy.native("fake:")).json(), "fake");
  // `create` passes these on, so its clients would use the real one.
  assert(warnings.some((text) => text.includes('"globalOptions.fetch"')));
  const raw = exactDeep(() => ofetch.raw("fake:"), OFFLINE);
  assertEquals((await raw())._data, "fake");
});

test("jsonwebtoken: a default import is entered down to its clock", () => {
  const trip = () =>
    jwt.verify(jwt.sign({}, "dummy", { expiresIn: 5 }), "dummy");
  const iat = THEN / 1000;
  assertEquals(exactDeep(trip, CLOCK)(), { iat, exp: iat + 5 });
  assert(exact(trip)().iat > iat);
});
