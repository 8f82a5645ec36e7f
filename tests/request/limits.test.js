import assert from "node:assert/strict";
import { parseFilter, parseInsert, parseList } from "rowkit/request";
import { noPermissions } from "../support/runtime.js";
import { libsqlFile } from "../support/targets/sqlite.js";
import { test } from "../support/test.js";
import { FIELDS, fillItems, items, itemsApp, LIST, LONG, WRITABLE } from "./items.js";
import { assertRefuses, itemsSuite } from "./on-items.js";

const { onItems, finish } = itemsSuite();

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const nest = (depth, wrap, inner) => (depth ? nest(depth - 1, wrap, wrap(inner)) : inner);
const letters = (count) =>
  times(count, (i) => String.fromCodePoint(i < 48 ? 0x430 + i : 0x531 + i)).join("");
const noise = (length) => times(length / 40, () => `${crypto.randomUUID()}abcd`).join("");

// A parser's stack is deepest for the last condition of the last group.
const anyOf = (parts) => ["or", ...parts];
const deepInJson = (last) => nest(8, (inner) => anyOf([["<", "id", 0], inner]), last);
const deepInUrl = (last) => nest(8, (inner) => `not.or(id.lt.0,${inner})`, last).slice(6);

/** Requests that stand at the limits. */
const GREATEST = [
  ...[7, 64].flatMap((count) => [
    { "not.or": deepInUrl(`name.not.ilike.${letters(count).repeat(9)}`) },
    deepInJson(["ilike", "meta.a", letters(count).repeat(9)]),
    deepInJson(["ilike", "meta.a.0", letters(count).repeat(9)]),
  ]),
  { "not.or": deepInUrl("price.not.in.(1,2)") },
  { or: `(${times(40, () => `name.like.${LONG}*`)})` },
  { or: `(name.like.${"_".repeat(50)},name.like.${"[".repeat(16)}%,name.ilike.${"Ⱥ".repeat(25)})` },
  { q: times(40, (i) => `é${i}`).join(" ") },
  anyOf(times(20, () => ["between", "meta.size.w", 0, 9])),
  ["in", "id", times(10_000, (i) => i)],
];

async function assertRunsGreatest(request) {
  const order = { order: "views.desc,score,at.desc.nullslast,live", limit: 1 };
  const first = await request(`/items?views=lt.11&${new URLSearchParams(order)}`);
  const [, after] = /after=([^>]*)/.exec(first.headers.get("link"));
  await first.text();
  for (const [i, given] of GREATEST.entries()) {
    const query = new URLSearchParams({ ...order, after, ...(!Array.isArray(given) && given) });
    const response = await (Array.isArray(given)
      ? request(`/search?${query}`, { method: "POST", body: JSON.stringify(given) })
      : request(`/items?${query}`));
    assert.equal(response.status, 200, `${i}: ${await response.text()}`);
  }
  for (const row of [{ name: noise(2000) }, { name: "", note: "é".repeat(499_900) }]) {
    const response = await request("/items", { method: "POST", body: JSON.stringify(row) });
    assert.equal(response.status, 201, await response.text());
  }
}

onItems("a request at the limits runs", (db) => assertRunsGreatest(itemsApp(db).request));

test("libSQL: a request at the limits runs", { skip: libsqlFile.skip }, async () => {
  await using db = await libsqlFile.open();
  await assertRunsGreatest(itemsApp(await fillItems(db)).request);
});

test("D1: a request at the limits runs", { skip: noPermissions }, async () => {
  const { bundleWorker, startWorker } = await import("../support/workerd.js");
  const code = await bundleWorker(new URL("items-worker.js", import.meta.url));
  const worker = await startWorker(code, { d1Databases: ["DB"] });
  try {
    assert.equal((await worker.fetch("/fill", { method: "POST" })).status, 204);
    await assertRunsGreatest(worker.fetch);
  } finally {
    await worker.stop();
  }
});

test("a query string one past a limit is refused", () =>
  assertRefuses(
    (query) => parseList(items, query, LIST),
    [
      [`name=eq.${"x".repeat(100_000)}`, /^query: .*100000 bytes/],
      [times(41, () => "id=gt.0").join("&"), /^id: .*40 conditions/],
      [`q=${times(41, String).join("+")}`, /^q: .*40 conditions/],
      [`or=${nest(9, (inner) => `or(${inner})`, "id.eq.1").slice(2)}`, /^or: .*8 deep/],
      [`or=(${"or(".repeat(30_000)}`, /^or: .*8 deep/],
      [`id=in.(${times(10_001, () => 1)})`, /^id: .*10000 values/],
      ["order=id,name,views,live,at", /^order: .*4 fields/],
      [`name=like.${"_".repeat(51)}`, /^name: .*50 bytes/],
      [`name=like._${"[".repeat(17)}`, /^name: .*50 bytes/],
      [`name=ilike.${letters(65)}`, /^name: .*64 different letters/],
      [`q=${letters(65)}`, /^q: .*64 different letters/],
    ],
  ));

test("a JSON filter past a limit is refused, however far past", () => {
  const circular = ["not"];
  circular.push(circular);
  assertRefuses(
    (json) => parseFilter(items, json, { filter: FIELDS }),
    [
      [nest(9, (inner) => ["not", inner], ["and"]), /8 deep/],
      [circular, /32 deep/],
      ["[".repeat(50_000) + "]".repeat(50_000), /^filter: /],
      [" ".repeat(5e6), /100000 bytes/],
      [["in", "id", new Array(1e6).fill(1)], /100000 bytes/],
      [anyOf(times(41, () => ["and"])), /40 conditions/],
      [anyOf(times(21, () => ["is null", "meta.a"])), /40 conditions/],
      [["is null", `meta${".a".repeat(33)}`], /32 steps/],
    ],
  );
});

test("a body that an engine could not hold is refused, unless the limit is raised", () => {
  const large = { name: "", note: "é".repeat(500_000) };
  assertRefuses(
    (body) => parseInsert(items, body, { write: WRITABLE }),
    [
      [large, /^body: .*1000000 bytes/],
      [new URLSearchParams(large), /^body: .*1000000 bytes/],
      [{ name: "é".repeat(1001) }, /^name: .*2000 bytes/],
      [{ name: "", meta: nest(32, (inner) => [inner], 1) }, /32 deep/],
    ],
  );
  assert.deepEqual(parseInsert(items, large, { write: WRITABLE, maxBytes: 2e6 }), large);
});

finish();
