import assert from "node:assert/strict";
import { execScript, scanRow, sql, t } from "rowkit";
import { stopPostgres } from "../../support/postgres.js";
import { bunSql } from "../../support/targets/postgres-clients.js";
import { teardown, test } from "../../support/test.js";

const { skip } = bunSql;

test("Bun.SQL: a column that turns into a type which Bun would round is still read exactly", {
  skip,
}, async () => {
  await using db = await bunSql.open();
  await execScript(db, "create table x (v float8); insert into x values (0.1)");
  const query = sql`select v from x where 1 = ${1}`.into(t.real);
  assert.equal(await scanRow(db, query), 0.1);
  await execScript(db, "alter table x alter v type float4");
  assert.equal(await scanRow(db, query), 0.1);
});

test("Bun.SQL: a query that calls a function is never run twice", { skip }, async () => {
  await using db = await bunSql.open();
  await execScript(db, "create sequence calls");
  const count = (at) => sql`select nextval('calls') as n, ${at}::timestamptz as at`;
  assert.equal((await scanRow(db, count("2024-01-02"))).n, 1);
  assert.deepEqual(await scanRow(db, count("infinity")), { n: 2, at: "infinity" });
});

teardown("Postgres", stopPostgres);
