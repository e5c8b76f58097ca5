import {
  assert,
  assertEquals,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { test } from "@std/testing/bdd";
import { Refusal } from "../../_internal/errors.ts";
import { keyText } from "../../cache/_keys/key_text.ts";
import { decode, encode } from "../../cache/_values/codec.ts";
import {
  type CustomType,
  TypeRegistry,
  UnreadableType,
} from "../../cache/_values/custom_types.ts";
import { SAMPLES } from "./samples.js";

class Box {
  constructor(public content: unknown) {}
}

const BOX = {
  is: (value) => value instanceof Box,
  encode: (box) => box.content,
  decode: (content) => new Box(content),
} satisfies CustomType<Box, unknown>;

const boxes = (changes = {}) =>
  new TypeRegistry({ Box: { ...BOX, ...changes } });
const copyOf = <T>(value: T, types = boxes()) =>
  decode(encode(value, "f", types), types) as T;
const keyOf = (value: unknown, types = boxes()) =>
  keyText(
    { receiver: undefined, values: [value], keyed: false },
    "f",
    types,
  );

test("instances come back, whatever their data, and shared ones stay shared", () => {
  for (const content of [0, "", null, false, NaN, [new Box(new Date(1))]]) {
    assertEquals(copyOf(new Box(content)), new Box(content));
  }
  const box = new Box(1);
  const [a, b] = copyOf([box, new Box(box)]);
  assertStrictEquals(b.content, a);
});

test("types change neither the text nor the key of plain data", () => {
  const [greedy, none] = [boxes({ is: () => true }), new TypeRegistry()];
  for (const sample of SAMPLES) {
    assertEquals(encode(sample, "f", greedy), encode(sample, "f"));
    assertEquals(keyOf(sample, greedy), keyOf(sample, none));
  }
});

test("instances are compared by their type and their data", () => {
  assertEquals(keyOf(new Box({ a: 1, b: 2 })), keyOf(new Box({ b: 2, a: 1 })));
  const keys = [
    ...[new Box(1), new Box("1"), new Box(new Box(1)), 1, ["Box", 1]].map((
      value,
    ) => keyOf(value)),
    keyOf(new Box(1), new TypeRegistry({ Crate: BOX })),
  ];
  assertEquals(new Set(keys).size, keys.length);
});

test("Temporal values need no entry", () => {
  const none = new TypeRegistry();
  const zoned = Temporal.ZonedDateTime.from(
    "2024-10-27T02:30:00.000000001+01:00[Europe/Paris]",
  );
  const date = zoned.toPlainDate();
  const values = [
    zoned,
    zoned.add({ hours: -1 }),
    zoned.toInstant(),
    zoned.toPlainDateTime(),
    zoned.toPlainTime(),
    date,
    date.withCalendar("hebrew"),
    date.toPlainMonthDay(),
    date.toPlainYearMonth(),
    Temporal.Duration.from({ milliseconds: 1500 }),
    Temporal.Duration.from({ seconds: 1, milliseconds: 500 }),
  ];
  const copies = copyOf(values, none);
  assertEquals(copies.map(String), values.map(String));
  assertEquals((copies[9] as Temporal.Duration).milliseconds, 1500);
  const keys = values.map((value) => keyOf(value, none));
  assertEquals(copies.map((copy) => keyOf(copy, none)), keys);
  assertEquals(new Set(keys).size, keys.length);
});

test("an entry that the reader cannot decode is not a damaged one", () => {
  const text = encode([new Box(1)], "f", boxes());
  const cause = new Error("No.");
  const decodeFails = () => {
    throw cause;
  };
  assertThrows(
    () => decode(text),
    UnreadableType,
    '"Box", which this cache lacks',
  );
  const error = assertThrows(
    () => decode(text, boxes({ decode: decodeFails })),
    UnreadableType,
    "threw (No)",
  );
  assertStrictEquals(error.cause, cause);
  assertThrows(
    () => decode(text, boxes({ decode() {} })),
    UnreadableType,
    "returned undefined",
  );
  assertThrows(
    () => decode(text.replace("Box", "constructor"), boxes()),
    UnreadableType,
  );
  for (const damaged of [text.slice(0, -1), '[["Instance",1],5]']) {
    assert(
      !(assertThrows(() => decode(damaged, boxes()), Error) instanceof Refusal),
    );
  }
});

test("a type that would lose data is an error, in results and in keys", () => {
  const fail = () => JSON.parse("");
  for (
    const [changes, message] of [
      [{ encode() {} }, '"encode" of the type "Box" returned undefined'],
      [{ encode: () => Promise.resolve(1) }, "returned an instance of Promise"],
      [{ encode: fail }, '"encode" of the type "Box" threw'],
      [{ is: fail }, '"is" of the type "Box" threw'],
      [{ is: () => Promise.resolve(false) }, "returned a promise"],
      [{ is: () => false }, '"types"'],
      [{ encode: (box: Box) => box }, "inside its own data"],
      [
        { encode: (box: Box) => ({ box }) },
        ").box is an instance of Box inside",
      ],
      [{ encode: () => ({ fail }) }, ').fail is the function "fail"'],
    ] as const
  ) {
    assertThrows(() => copyOf(new Box(1), boxes(changes)), TypeError, message);
    assertThrows(() => keyOf(new Box(1), boxes(changes)), TypeError, message);
  }
  const parent: unknown[] = [];
  parent.push(new Box(parent));
  assertThrows(() => copyOf(parent), TypeError, "inside its own data");
  const endless = boxes({ encode: () => new Box(1) });
  assertThrows(() => copyOf(new Box(1), endless), RangeError, "1,000 levels");
  assertThrows(() => keyOf(new Box(1), endless), RangeError, "1,000 levels");
});

test("a malformed type is refused", () => {
  assertThrows(
    () => boxes({ decode: undefined }),
    Refusal,
    '"decode" of the type "Box" is undefined',
  );
  assertThrows(
    () => new TypeRegistry({ Box: null! }),
    Refusal,
    'the type "Box" is null',
  );
});
