import assert from "node:assert/strict";
import { t } from "rowkit";
import { parseInsert } from "rowkit/request";
import { table } from "rowkit/table";
import { test } from "../support/test.js";
import { assertRefuses } from "./on-items.js";

const docs = table("docs", { text: t.text.nullable(), meta: t.json().nullable() });
const write = ["text", "meta"];

test("a body is as large as its bytes, whatever quotes it has", () => {
  const body = JSON.stringify({ meta: Array(200_000).fill("a") });
  for (const given of [body, JSON.parse(body)]) {
    assert.equal(parseInsert(docs, given, { write }).meta.length, 200_000);
    assert.ok(parseInsert(docs, given, { write, maxBytes: body.length }));
    const tight = (it) => parseInsert(docs, it, { write, maxBytes: body.length - 1 });
    assertRefuses(tight, [[given, /^body: .*bytes/]]);
  }
  const text = '"\n'.repeat(400_000);
  assert.equal(parseInsert(docs, new URLSearchParams({ text }), { write }).text, text);
});
