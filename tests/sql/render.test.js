import assert from "node:assert/strict";
import { inspect } from "node:util";
import { inArgs, render, sql, t } from "rowkit";
import { failure } from "../contract/case.js";
import { test } from "../support/test.js";

test("render numbers the parameters of nested fragments for each dialect", () => {
  const query = sql`select ${sql.id("a", 'b"c')} where ${sql.and(sql`x = ${true}`, undefined, sql`y = ${"s"}`)}`;
  assert.deepEqual(render(query, "sqlite"), {
    text: 'select "a"."b""c" where ((x = ?) and (y = ?))',
    args: [1, "s"],
  });
  assert.deepEqual(render(query, "postgres"), {
    text: 'select "a"."b""c" where ((x = $1) and (y = $2))',
    args: [true, "s"],
  });
});

test("a list is one parameter, and a typed value is cast on Postgres", () => {
  const query = sql`id in ${inArgs([1, 2])} and at < ${sql.value(new Date(5000), t.unixSeconds)}`;
  assert.deepEqual(render(query, "postgres"), {
    text: "id = any ($1) and at < $2::int8",
    args: ["{1,2}", 5],
  });
  assert.deepEqual(render(query, "sqlite").args, ["[1,2]", 5]);
});

test("sql.dialect picks a fragment, and sql.unsafe splices text", () => {
  const query = sql`${sql.dialect({ sqlite: sql`a`, postgres: sql`b` })} ${sql.unsafe("desc")}`;
  assert.equal(render(query, "sqlite").text, "a desc");
  assert.equal(render(query, "postgres").text, "b desc");
});

test("no copy of a fragment passes for one, and printing one shows no value", async () => {
  const fragment = sql`select ${"hunter2"}`;
  for (const forged of [JSON.parse(JSON.stringify(fragment)), { ...fragment }]) {
    await failure(() => render(forged, "sqlite"), "misuse");
    await failure(() => render(sql`${forged}`, "sqlite"), "misuse");
  }
  assert.doesNotMatch(inspect(fragment, { depth: 9 }) + JSON.stringify(fragment), /hunter2/);
});

test("a fragment keeps the list that it was made with", () => {
  const ids = [1];
  const [listed, joined] = [sql`id in ${inArgs(ids)}`, sql.join(ids)];
  ids.push(2);
  assert.deepEqual(render(listed, "sqlite").args, ["[1]"]);
  assert.deepEqual(render(joined, "sqlite").args, [1]);
});

test("each helper refuses what it can't mean", async () => {
  for (const [mistake, advice] of [
    [() => sql("select 1"), /sql\.params/],
    [() => sql.and(undefined, false), /sql`true`/],
    [() => sql.or("a = 1"), /fragment/],
    [() => sql.id(""), /identifier/],
    [() => sql.join("abc"), /list/],
    [() => sql.join([1], " or "), /fragment/],
    [() => sql.value(1, "int"), /column type/],
    [() => sql.dialect({ sqlite: sql`1` }), /postgres/],
    [() => sql`select 1`.into({ id: t.int }), /t\.row/],
    [() => t.row({ id: "int" }), /"id"/],
    [() => inArgs("abc"), /iterable/],
    [() => render(sql`id = ${inArgs([1])}`, "sqlite"), /right after/],
    [() => render(sql`id in ${[1]}`, "sqlite"), /inArgs/],
    [() => render(sql`select ${Promise.resolve(1)}`, "sqlite"), /await/],
    [() => render(sql`select 1`, "mysql"), /dialect/],
  ]) {
    await failure(mistake, "misuse", advice);
  }
});

test("100,000 fragments render, joined or appended in a loop", () => {
  const count = 100_000;
  const parts = Array.from({ length: count }, (_, i) => sql`(${i})`);
  const appended = parts.reduce((all, part) => sql`${all}, ${part}`);
  const expected = parts.map((_, i) => `($${i + 1})`).join(", ");
  for (const query of [sql.join(parts), appended]) {
    const { text, args } = render(query, "postgres");
    assert.ok(text === expected && args.length === count && args.every((arg, i) => arg === i));
  }
});
