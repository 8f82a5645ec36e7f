import assert from "node:assert/strict";
import { t } from "rowkit";
import { parseInsert, parsePatch } from "rowkit/request";
import { store, table } from "rowkit/table";
import { z } from "zod";
import { failure } from "../contract/case.js";
import { test } from "../support/test.js";
import { items, REF, WRITABLE } from "./items.js";
import { assertRefuses, itemsSuite } from "./on-items.js";

const { onItems, finish } = itemsSuite();
const insert = (body) => parseInsert(items, body, { write: WRITABLE });
const patch = (body) => parsePatch(items, body, { write: WRITABLE });
const form = (text) => new URLSearchParams(text);

const sent = {
  name: " Pear ",
  note: "=1",
  views: -3,
  big: "-9223372036854775808",
  score: 0.25,
  price: "12345678901234567890.10",
  live: true,
  state: "in review",
  ref: REF,
  day: "2024-02-29",
  at: "2024-03-02T15:04",
  seen: "2024-03-02T15:04:05+01:00",
  raw: "+wA=",
  sku: "B7",
  meta: { a: [1, null] },
  tags: ["x", "y,z"],
};

const stored = {
  ...sent,
  big: -(2n ** 63n),
  at: new Date("2024-03-02T15:04Z"),
  seen: new Date("2024-03-02T14:04:05Z"),
  raw: new Uint8Array([251, 0]),
  sku: { shelf: "B", slot: 7 },
  secret: "hunter2",
};

onItems("a body of every type is stored exactly, from JSON and from a form", async (db) => {
  const fields = { ...sent, live: "on", meta: JSON.stringify(sent.meta) };
  const data = new FormData();
  for (const [name, values] of Object.entries(fields)) {
    for (const value of [values].flat()) data.append(name, value);
  }
  for (const body of [sent, JSON.stringify(sent), data, form([...data])]) {
    const { id: _, ...row } = await store(db, items).insert(insert(body));
    assert.deepEqual(row, stored);
  }
});

onItems("in a patch an absent field stays, and null or an empty field clears", async (db) => {
  const rows = store(db, items);
  const before = await rows.insert(insert(sent));
  assert.deepEqual(await rows.update(before.id, patch("{}")), before);
  await rows.update(before.id, patch({ note: null, views: 4, meta: null }));
  const after = await rows.update(before.id, patch(form("day=&name=")));
  assert.deepEqual(after, { ...before, note: null, views: 4, meta: null, day: null, name: "" });
});

const tasks = table(
  "tasks",
  {
    id: t.int,
    done: t.bool,
    rank: t.int,
    config: t.json(z.object({ size: z.number().default(1) })),
    madeAt: t.timestamp,
  },
  { key: ["id"], generated: ["id"], defaults: { rank: 1 }, createdAt: "madeAt" },
);

test("a form's unticked checkbox is false, and its empty field takes the default", () => {
  const options = { write: ["done", "rank"], form: true };
  assert.deepEqual(parseInsert(tasks, "rank=", options), { done: false });
  assert.deepEqual(parseInsert(tasks, { done: ["0", "1"], rank: "2" }, options), {
    done: true,
    rank: 2,
  });
  assert.deepEqual(parsePatch(tasks, "", options), {});
  assert.deepEqual(parsePatch(tasks, "done=0", options), { done: false });
  assertRefuses((body) => parsePatch(tasks, body, options), [["rank=", /^rank: can't be empty/]]);
});

test("a JSON field goes through its schema", () => {
  const parse = (config) => parseInsert(tasks, { config }, { write: ["config"] });
  assert.deepEqual(parse({ admin: true }), { config: { size: 1 } });
  assertRefuses(parse, [
    [{ size: "big" }, /^config: the schema wanted number at size/],
    [null, /^config: the schema/],
  ]);
});

test("extra fields are parsed and returned, and ignored ones dropped", () => {
  const options = { write: ["name"], extra: { ids: t.array(t.int) }, ignore: ["token"] };
  const parse = (body) => parseInsert(items, body, options);
  assert.deepEqual(parse(form("name=a&ids=1&ids=2&token=x")), { name: "a", ids: [1, 2] });
  assert.deepEqual(parse({ name: "a" }), { name: "a" });
  assertRefuses(parse, [[{ name: "a", ids: [1, "x"] }, /^ids\[1\]: must be a whole number/]]);
});

test("a refusal names the field and what would be accepted", () => {
  const file = new FormData();
  file.append("name", new Blob(["x"]));
  assertRefuses(insert, [
    ["", /^body: must be JSON/],
    ["[]", /^body: must be a JSON object/],
    [null, /^body: must be a JSON object/],
    [{}, /^name: is required/],
    [{ name: null }, /^name: .*not null/],
    [{ name: "a", secret: "x" }, /^secret: can't be written: use one of name, note/],
    [{ name: "a", id: 1 }, /^id: can't be written/],
    ['{"name": "a", "__proto__": {}}', /^__proto__: can't be written/],
    [{ name: "\ud800" }, /^name: .*surrogate/],
    [{ name: "a", views: "1" }, /^views: /],
    [{ name: "a", live: 1 }, /^live: /],
    [{ name: "a", at: 1709337600 }, /^at: /],
    [{ name: "a", raw: "not base64" }, /^raw: .*base64/],
    [{ name: "a", tags: "x" }, /^tags: must be an array/],
    [{ name: "a", tags: [null] }, /^tags\[0\]: /],
    [{ name: "a", meta: { "\0": 1 } }, /^meta: .*NUL/],
    [form("name=a&name=b"), /^name: .*once/],
    [form("name=a&price=1,5"), /^price: .*1234\.50/],
    [form("name=a&meta={"), /^meta: must be JSON/],
    [file, /^name: .*no file/],
  ]);
});

test("a field that can't be written, or a body that was not awaited, is misuse", async () => {
  await failure(() => parsePatch(tasks, {}, { write: ["id"] }), "misuse", /no patch may set id/);
  await failure(() => parseInsert(tasks, {}, {}), "misuse", /write must list/);
  await failure(() => insert(Promise.resolve({})), "misuse", /await/);
  const extra = { rank: t.int };
  await failure(() => parseInsert(tasks, {}, { write: ["done"], extra }), "misuse", /rank/);
});

finish();
