import assert from "node:assert/strict";
import { PostgrestClient } from "@supabase/postgrest-js";
import { t } from "rowkit";
import { parseList } from "rowkit/request";
import { and, gt, store, table } from "rowkit/table";
import { failure } from "../contract/case.js";
import { test } from "../support/test.js";
import { items, itemsApp, LIST, LONG, REF } from "./items.js";
import { assertFinds, assertRefuses, idsOf, itemsSuite } from "./on-items.js";

const { onItems, finish } = itemsSuite();
const parse = (query) => parseList(items, query, LIST);

const from = (db) =>
  new PostgrestClient("http://localhost", { fetch: itemsApp(db).request }).from("items");

async function assertClientFinds(db, cases) {
  for (const [ask, ids] of cases) {
    const { data, error } = await ask(from(db).select("id"));
    assert.deepEqual([`${ask}`, error ?? data.map(({ id }) => id)], [`${ask}`, ids]);
  }
}

onItems("the PostgREST client's comparisons find their rows", (db) =>
  assertClientFinds(db, [
    [(q) => q.eq("views", 10), [1]],
    [(q) => q.neq("views", 10), [2, 3, 5]],
    [(q) => q.gt("views", 10), [3]],
    [(q) => q.gte("views", 2).lt("views", 30), [1, 2]],
    [(q) => q.lte("views", 2), [2, 5]],
    [(q) => q.match({ live: true, state: "draft" }), [1]],
    [(q) => q.eq("name", 'a,b (c) "d"'), [3]],
    [(q) => q.eq("name", "null"), [5]],
    [(q) => q.eq("note", ""), [5]],
    [(q) => q.eq("name", "' or 1=1 --"), []],
    [(q) => q.not("views", "gt", 2), [2, 5]],
  ]),
);

onItems("the PostgREST client's values are read by the column's type", (db) =>
  assertClientFinds(db, [
    [(q) => q.eq("big", 9007199254740993n), [1]],
    [(q) => q.lt("views", 2 ** 40), [1, 2, 3, 5]],
    [(q) => q.gt("score", 1e-7).lt("score", 2), [1]],
    [(q) => q.gte("price", 10), [2]],
    [(q) => q.in("price", [9, "011.5"]), [1]],
    [(q) => q.eq("ref", REF.toUpperCase()), [1]],
    [(q) => q.lt("day", "2024-03-01"), [2]],
    [(q) => q.eq("at", new Date("2024-03-03").toISOString()), [3]],
    [(q) => q.eq("at", "2024-03-02T09:00:00+09:00"), [1]],
    [(q) => q.eq("seen", "2024-03-02 15:04:05"), [1]],
    [(q) => q.eq("raw", "\\xfb00").eq("raw", "+wA="), [1]],
    [(q) => q.in("sku", ["A1", "B2"]), [1]],
  ]),
);

onItems("the PostgREST client's lists, patterns and null tests find their rows", (db) =>
  assertClientFinds(db, [
    [(q) => q.in("id", [1, 3]), [1, 3]],
    [(q) => q.in("id", []), []],
    [(q) => q.notIn("id", [1, 2, 3]), [4, 5, 6]],
    [(q) => q.in("name", [LONG, "apple pie"]), [2, 6]],
    [(q) => q.in("note", ["", "x"]), [5]],
    [(q) => q.like("name", "apple%"), [2]],
    [(q) => q.like("name", "_pple"), [1]],
    [(q) => q.like("name", "*\\%\\_*"), [4]],
    [(q) => q.ilike("name", "*APPLE*"), [1, 2]],
    [(q) => q.ilike("note", "%éclair"), [1]],
    [(q) => q.is("views", null), [4, 6]],
    [(q) => q.not("tags", "is", null), [1]],
    [(q) => q.is("live", false), [2]],
    [(q) => q.not("live", "is", true), [2, 4, 5, 6]],
  ]),
);

onItems("the PostgREST client's groups nest, negate and quote", (db) =>
  assertClientFinds(db, [
    [(q) => q.or("views.eq.2,views.is.null"), [2, 4, 6]],
    [(q) => q.or("id.eq.1,id.eq.2").or("id.eq.2, id.eq.3"), [2]],
    [(q) => q.or("id.in.(5,6),and(live.is.true,views.not.gt.10)"), [1, 5, 6]],
    [(q) => q.or("not.or(id.gt.1,id.lt.1),score.eq.10.0"), [1, 2]],
    [(q) => q.or('name.eq."a,b (c) \\"d\\"",name.eq.100%_eq.1'), [3, 4]],
  ]),
);

onItems("the PostgREST client orders, cuts and selects", async (db) => {
  await assertClientFinds(db, [
    [(q) => q.order("views"), [5, 2, 1, 3, 4, 6]],
    [(q) => q.order("views", { nullsFirst: true }), [4, 6, 5, 2, 1, 3]],
    [(q) => q.order("views", { ascending: false, nullsFirst: false }).limit(2), [3, 1]],
    [(q) => q.order("live").order("views", { ascending: false }).limit(3), [2, 3, 1]],
    [(q) => q.order("price").range(1, 2), [2, 3]],
  ]);
  const first = async (columns) => (await from(db).select(columns).limit(1)).data;
  assert.deepEqual(await first("*"), [{ id: 1, name: "Apple", views: 10 }]);
  assert.deepEqual(await first("views, name"), [{ views: 10, name: "Apple" }]);
  const { status, error } = await from(db).select("id").eq("secret", "hunter2");
  assert.deepEqual([status, error.kind], [400, "invalid_input"]);
  assert.match(error.detail, /^secret: is no parameter here: use one of id, name/);
});

onItems("a pattern too long for D1 is found all the same, if its wildcards are at its ends", (db) =>
  assertFinds(db, (filter) => parse(new URLSearchParams({ name: filter })), [
    [`like.*${LONG.slice(1, -1)}*`, [6]],
    [`like.${LONG.slice(0, -1)}*`, [6]],
    [`like.${LONG.slice(1)}*`, []],
    [`like.*${LONG.slice(1)}`, [6]],
    [`like.*${LONG.slice(0, -1)}`, []],
    [`ilike.${LONG.toUpperCase()}`, [6]],
    [`like.${LONG.toUpperCase()}`, []],
    [`like.${LONG.slice(1)}`, []],
    [`like.\\${LONG}`, [6]],
  ]),
);

onItems("Link headers lead through every page and back", async (db) => {
  const app = itemsApp(db);
  async function follow(address, rel) {
    const response = await app.request(address);
    const ids = (await response.json()).map(({ id }) => id);
    const link = new RegExp(`<([^>]*)>; rel="${rel}"`).exec(response.headers.get("link"))?.[1];
    return [{ address, ids }, ...(link ? await follow(link, rel) : [])];
  }
  const pages = await follow("/items?order=views.desc&id=neq.3&limit=2", "next");
  const ids = pages.map((page) => page.ids);
  assert.deepEqual(ids, [[6, 4], [1, 2], [5]]);
  const back = await follow(pages.at(-1).address, "prev");
  assert.deepEqual(back.map((page) => page.ids).reverse(), ids);
  for (const bad of ["/items?after=x", pages[1].address.replace("desc", "asc")]) {
    assert.equal((await app.request(bad)).status, 400);
  }
});

onItems("the app's own conditions hold whatever the client's are", async (db) => {
  const list = parse("or=(id.eq.1,id.eq.2,id.eq.3)");
  assert.deepEqual(await idsOf(db, { where: and(list.where, gt(items.c.id, 2)) }), [3]);
  const scoped = store(db, items, { scope: { name: "Apple" } });
  assert.equal((await scoped.find(list)).length, 1);
});

onItems("defaults apply until the client says otherwise", async (db) => {
  const options = { ...LIST, defaultOrder: ["-id"], defaultLimit: 2, ignore: ["format"] };
  await assertFinds(db, (query) => parseList(items, query, options), [
    ["format=csv", [6, 5]],
    ["https://localhost/items?order=id&limit=3", [1, 2, 3]],
    ["http://localhost/items", [6, 5]],
  ]);
});

test("a field that is not listed is refused just as one that does not exist", () => {
  const message = (query) => failure(() => parse(query), "invalid_input").then((e) => e.message);
  const queries = ["X=eq.1", "or=(X.eq.1)", "order=X", "select=X", "X.from=1"];
  return Promise.all(
    queries.map(async (query) => {
      const hidden = await message(query.replace("X", "secret"));
      assert.equal(hidden, (await message(query.replace("X", "nope"))).replace("nope", "secret"));
    }),
  );
});

test("a refusal names the parameter and what would be accepted", () =>
  assertRefuses(parse, [
    ["views=10", /^views: .*gte\.10/],
    ["views=cs.{1}", /^views: .*eq, neq/],
    ["views=eq.1.5", /^views: must be a whole number/],
    ["views=eq.9007199254740993", /^views: .*2\^53/],
    ["big=eq.9223372036854775808", /^big: .*64 bits/],
    ["score=eq.NaN", /^score: must be a number/],
    ["score=eq.1e999", /^score: must be a number/],
    ["state=eq.gone", /^state: must be one of draft, in review/],
    ["at=gt.2024-03-02T10:00+09:00", /^at: .*%2B/],
    ["at=gt.0000-01-01", /^at: /],
    ["name=eq.a%00", /^name: .*NUL/],
    ["name=like.a%00", /^name: .*NUL/],
    ["name=like.a\\", /^name: .*backslash/],
    ["sku=eq.nope", /^sku: .*this field takes/],
    ["views=like.1*", /^views: .*text/],
    ["views=is.true", /^views: is takes null or not_null/],
    ["meta=eq.1", /^meta: .*null/],
    ["id=in.1,2", /^id: at character 4, wanted \(/],
    ["id=in.(1,2))", /^id: at character 9/],
    ["or=(id.eq.1", /^or: at character 9, wanted a comma or \)/],
    ["or=(id.eq.x)", /^or \(id\): must be a whole number/],
    ["or=()", /^or: .*needs a condition/],
    ["order=views.down", /^order: .*\.desc/],
    ["select=id,author(name)", /^select: .*id, name, views$/],
    ["select=", /^select: /],
    ["limit=101", /^limit: .* 1 to 100$/],
    ["limit=0", /^limit: /],
    ["limit=1&limit=2", /^limit: .*once/],
    ["offset=-1", /^offset: /],
    ["after=a&before=b", /^before: .*after/],
    ["__proto__=eq.1", /^__proto__: /],
    [`${"%0A".repeat(999)}=1`, /^"(\\n){60}…": is no parameter/],
  ]));

test("a field named like a parameter is filtered by inside a group", () => {
  const steps = table("steps", { order: t.int });
  const options = { select: ["order"], filter: ["order"], sort: ["order"] };
  const { where, orderBy } = parseList(steps, "and=(order.gt.1)&order=order", options);
  assert.ok(where && orderBy);
  return failure(() => parseList(steps, "", { ...options, form: true }), "misuse", /rename/);
});

test("bad options are the program's fault, whatever the request", async () => {
  const cases = [
    [{ select: undefined }, /select must list/],
    [{ filter: ["nope"] }, /"nope" is no field/],
    [{ sort: ["meta"] }, /meta/],
    [{ search: ["views"] }, /text/],
    [{ defaultLimit: 6, maxLimit: 5 }, /defaultLimit/],
    [{ filters: [] }, /filters/],
  ];
  for (const [options, pattern] of cases) {
    await failure(() => parseList(items, "", { ...LIST, ...options }), "misuse", pattern);
  }
  await failure(() => parseList(items, { id: "eq.1" }, LIST), "misuse", /URLSearchParams/);
});

finish();
