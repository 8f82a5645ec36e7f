import assert from "node:assert/strict";
import { parseFilter, parseInsert, parseList } from "rowkit/request";
import { test } from "../support/test.js";
import { FIELDS, items, LIST, WRITABLE } from "./items.js";
import { assertRefuses } from "./on-items.js";

const insert = (fields) =>
  parseInsert(items, `{"name":"1.00000000000000000001",${fields}}`, { write: WRITABLE });

test("a JSON number that a double would change is exact in a decimal, or refused", () => {
  const long = "1.00000000000000000001";
  assert.deepEqual(insert(`"price":${long},"score":${long},"meta":{"a":[${long}]}`), {
    name: long,
    score: 1,
    price: long,
    meta: { a: [1] },
  });
  assert.equal(insert('"views":2.00000000000000000000').views, 2);
  assertRefuses(insert, [
    [`"views":${long}`, /^views:/],
    [`"big":${long}`, /^big:/],
    [`"note":${long}`, /^note:/],
    ['"price":1e-400', /^price:/],
  ]);
});

test("a request's searches share one limit on letters beyond A to Z", () => {
  const word = "абвгдежзийклмнопрстуфхцчшщъыьэюя";
  const parsers = [
    (n) => parseList(items, `name=not.ilike.*${word}*&`.repeat(n), LIST),
    (n) => parseList(items, `q=${Array.from({ length: n }, (_, i) => word + i).join(" ")}`, LIST),
    (n) =>
      parseFilter(items, ["or", ...Array(n).fill(["ilike", "name", word])], { filter: FIELDS }),
  ];
  for (const parse of parsers) {
    assert.ok(parse(4));
    assertRefuses(parse, [[5, /at most 128 different letters/]]);
  }
});
