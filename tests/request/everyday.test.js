import assert from "node:assert/strict";
import { Hono } from "hono";
import { execScript, t } from "rowkit";
import { dbErrorHandler } from "rowkit/hono";
import { parseInsert, parseList } from "rowkit/request";
import { store, table } from "rowkit/table";
import { failure } from "../contract/case.js";
import { test } from "../support/test.js";
import { ids, onEngines } from "../table/blog.js";
import { items, LIST } from "./items.js";
import { assertRefuses, idsOf, itemsSuite } from "./on-items.js";

const { onItems, finish } = itemsSuite();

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

onItems("a list reads what browsers and links send", async (db) => {
  const form = { ...LIST, form: true };
  const find = (query, options = form) => idsOf(db, parseList(items, query, options));
  assert.deepEqual(await find(new URL("http://localhost/?views=2.0#top")), [2]);
  assert.deepEqual(await find("live=0&live=on"), [1, 3]);
  assert.deepEqual(await find("live=0&utm_source=x", { ...form, ignoreUnknown: true }), [2]);
  await failure(() => find("views=2.000"), "invalid_input", /^views/);
  await failure(() => find("utm_source=x"), "invalid_input", /^utm_source/);
});

onItems("a page's number is for numbered pages", async (db) => {
  const list = parseList(items, "page=2&limit=2", LIST);
  const { rows, page, pages } = await store(db, items).numberedPage(list);
  assert.deepEqual([ids(rows), page, pages], [[3, 4], 2, 3]);
  await failure(store(db, items).page(list), "invalid_input", /^page/);
  await failure(() => parseList(items, "page=2&offset=1", LIST), "invalid_input", /with offset/);
});

test("a group of checkboxes with none ticked is an empty array", () => {
  const posts = table("posts", { tags: t.array(t.text), big: t.bigint });
  const options = { write: ["tags", "big"], ignoreUnknown: true };
  const row = parseInsert(posts, new URLSearchParams("big=2.0&button=Save"), options);
  assert.deepEqual(row, { tags: [], big: 2n });
});

onEngines(
  "a value too long for an index that was not declared is a 400",
  async ({ db }) => {
    await execScript(db, "create table docs (text text unique, meta jsonb)");
    const text = Array.from({ length: 200 }, () => crypto.randomUUID()).join("");
    const app = new Hono()
      .get("/", () => store(db, docs).insert({ text }))
      .onError(dbErrorHandler());
    assert.equal((await app.request("/")).status, 400);
  },
  { only: "postgres" },
);

test("a refused body tells every problem, in a check's own words", async () => {
  const email = t.custom(t.text, {
    decode(text) {
      if (!text.includes("@")) throw new Error(`${text} has no @`);
      return text;
    },
    encode: (text) => text,
  });
  const issues = [
    { message: "too small", path: ["size"] },
    { message: "unknown", path: [{ key: "color" }] },
  ];
  const meta = t.json({ "~standard": { validate: () => ({ issues }) } });
  const users = table("users", { email, tags: t.array(t.bool), meta });
  const options = {
    write: ["email", "tags", "meta"],
    extra: { terms: t.bool },
    required: ["terms"],
  };
  const parse = () =>
    parseInsert(users, { email: "secret", tags: [1, true, 2], meta: {} }, options);
  const error = await failure(parse, "invalid_input", /^email: .*; terms: is required$/);
  assert.deepEqual(error.problems, [
    { field: "email", message: "secret has no @" },
    { field: "tags[0]", message: "must be true or false" },
    { field: "tags[2]", message: "must be true or false" },
    { field: "meta.size", message: "too small" },
    { field: "meta.color", message: "unknown" },
    { field: "terms", message: "is required" },
  ]);
  assert.doesNotMatch(JSON.stringify(error), /secret/);
  const response = await new Hono().get("/", parse).onError(dbErrorHandler()).request("/");
  assert.deepEqual((await response.json()).problems, error.problems);
});

finish();
