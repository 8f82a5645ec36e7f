import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import fc from "fast-check";
import { Hono } from "hono";
import { streamRows } from "rowkit/hono";
import { failure } from "../contract/case.js";
import { test } from "../support/test.js";

const respond = (rows, options) =>
  new Hono()
    .get("/", (c) => streamRows(c, rows, options))
    .onError((error) => Promise.reject(error))
    .request("/");

/** The body, with its byte order mark if it has one. */
const body = async (rows, options) =>
  Buffer.from(await (await respond(rows, options)).arrayBuffer()).toString();

const csv = (rows, options) => body(rows, { format: "csv", ...options });

/** Reads CSV by RFC 4180's grammar, and fails on anything outside it. */
function readCsv(text) {
  const field = /(?:"((?:[^"]|"")*)"|([^",\r\n]*))(,|\r\n)/y;
  const records = [[]];
  while (field.lastIndex < text.length) {
    const [, quoted, bare, end] = field.exec(text);
    records.at(-1).push(quoted?.replaceAll('""', '"') ?? bare);
    if (end !== ",") records.push([]);
  }
  return records.slice(0, -1);
}

test("each format has its content type, and is well formed with 0, 1 and 2 rows", async () => {
  const rows = [{ a: 1 }, { a: 2 }];
  const expected = {
    json: ["application/json", "[]", '[{"a":1}]', '[{"a":1},{"a":2}]'],
    ndjson: ["application/x-ndjson", "", '{"a":1}\n', '{"a":1}\n{"a":2}\n'],
    csv: ["text/csv; charset=utf-8", "", "a\r\n1\r\n", "a\r\n1\r\n2\r\n"],
  };
  for (const [format, [type, ...texts]] of Object.entries(expected)) {
    assert.equal((await respond(rows, { format })).headers.get("content-type"), type);
    for (const [n, text] of texts.entries()) {
      assert.equal(await body(rows.slice(0, n), { format }), text);
    }
  }
});

const awkward = {
  big: 2n ** 63n - 1n,
  bytes: new Uint8Array([251, 0]),
  at: new Date("2024-01-02T03:04:05.678Z"),
  low: -Infinity,
  none: null,
  nested: { ids: [-(2n ** 60n)], raw: Buffer.from("hi") },
};

test("JSON keeps every digit of a bigint, and writes bytes as base64", async () => {
  assert.deepEqual(JSON.parse(await body([awkward, 1n, null])), [
    {
      big: "9223372036854775807",
      bytes: "+wA=",
      at: "2024-01-02T03:04:05.678Z",
      low: "-Infinity",
      none: null,
      nested: { ids: ["-1152921504606846976"], raw: "aGk=" },
    },
    "1",
    null,
  ]);
});

test("CSV writes bigints, bytes, dates and nested values whole", async () => {
  assert.deepEqual(readCsv(await csv([awkward]))[1], [
    "9223372036854775807",
    "\\xfb00",
    "2024-01-02T03:04:05.678Z",
    "'-Infinity",
    "",
    '{"ids":["-1152921504606846976"],"raw":"aGk="}',
  ]);
});

test("CSV tells NULL from empty text, and loses no row of one empty cell", async () => {
  assert.equal(await csv([{ a: null, b: "" }]), 'a,b\r\n,""\r\n');
  assert.equal(await csv([null, "x"]), 'value\r\n""\r\nx\r\n');
});

test("text that a spreadsheet would run stays text, and numbers stay numbers", async () => {
  const formulas = ["=1+1", "+1", "-1+1", "@SUM(A1)", "\t=1", "\r=1", " =1", "＝1", '=A("b"),c'];
  assert.deepEqual(
    readCsv(await csv(formulas)).slice(1),
    formulas.map((text) => [`'${text}`]),
  );
  assert.equal(await csv([{ "=a": -1, b: "-10.50", c: -2n }]), "'=a,b,c\r\n-1,-10.50,-2\r\n");
  assert.equal(await csv(["a;=1"]), 'value\r\n"a;=1"\r\n');
});

test("any text comes back from CSV, at most with an apostrophe before it", () => {
  const unit = fc.constantFrom(...'ab ,;"\r\n\t=-1é😀');
  const rows = fc.array(fc.record({ a: fc.string({ unit }), b: fc.string({ unit }) }));
  const property = fc.asyncProperty(rows, async (given) => {
    const read = readCsv(await csv(given, { columns: ["a", "b"] }));
    assert.deepEqual(
      read.map((record) => record.map((text) => text.replace(/^'/, ""))),
      [["a", "b"], ...given.map(({ a, b }) => [a, b])],
    );
  });
  return fc.assert(property, { seed: 6, numRuns: 100 });
});

test("columns chooses and orders CSV's columns, and bom marks it as UTF-8", async () => {
  const options = { columns: ["b", "a"], bom: true };
  assert.equal(await csv([{ a: 1, b: "é", hash: "x" }], options), "\ufeffb,a\r\né,1\r\n");
  assert.equal(await csv([], options), "\ufeffb,a\r\n");
  await failure(csv([{ a: 1 }], options), "misuse", /"b"/);
});

test("a file's name can't break out of its header", async () => {
  const header = async (filename) =>
    (await respond([], { filename })).headers.get("content-disposition");
  assert.equal(await header("posts.csv"), 'attachment; filename="posts.csv"');
  assert.equal(
    await header('é"\r\n(1)'),
    `attachment; filename="____(1)"; filename*=UTF-8''%C3%A9%22%0D%0A%281%29`,
  );
});

test("a wrong format, option or source is misuse", async () => {
  await failure(body([], { format: "xml" }), "misuse", /json, ndjson or csv/);
  await failure(body([], { fromat: "csv" }), "misuse", /fromat/);
  await failure(body([{ a: 1, hash: "x" }], { columns: ["a"] }), "misuse", /csv/);
  await failure(body(Promise.resolve([])), "misuse", /not a Promise/);
  await failure(body("text"), "misuse", /not text/);
});
