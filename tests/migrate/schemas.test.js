import assert from "node:assert/strict";
import { exec, scanRow, sql, t } from "rowkit";
import { connect } from "rowkit/connect";
import { markMigration, migrate, migrateDown } from "rowkit/migrate";
import { failure } from "../contract/case.js";
import { asAdmin, freshPostgres, stopPostgres } from "../support/postgres.js";
import { noPermissions } from "../support/runtime.js";
import { teardown, test } from "../support/test.js";
import { statesOf } from "./folder.js";

const check = (name, run) => test(name, { skip: noPermissions }, run);

const ALL = [
  { id: "1", up: "drop table if exists notes; create table notes (id integer)" },
  { id: "2", up: (tx) => exec(tx, sql`insert into notes values (2)`) },
  {
    id: "3",
    up: "create index concurrently i on notes (id)",
    down: "drop index i",
    transaction: false,
  },
];
const searchPath = (db) =>
  scanRow(db, sql`select current_setting('search_path') as path`.into(t.row({ path: t.text })));

check("each schema has its own ledger and tables, whatever the search path", async () => {
  const url = await freshPostgres();
  await using db = await connect(url, { poolSize: 1 });
  await using other = await connect(url, { poolSize: 1 });
  const before = await searchPath(db);
  await migrate(db, ALL);
  for (const schema of ['Te"n, ant', ["second", "public"]]) {
    const all = Array.isArray(schema)
      ? [{ id: "1", up: "create table notes (id integer)" }, ...ALL.slice(1)]
      : ALL;
    const raced = await Promise.all([db, other].map((each) => migrate(each, all, { schema })));
    assert.deepEqual(raced.flat().sort(), ["1", "2", "3"]);
  }
  await migrateDown(db, ALL.with(0, { id: "1", up: "create table notes (id integer)" }), {
    schema: "second",
  });
  const found = await asAdmin(
    `select (select count(*)::int from public.notes) as a, (select count(*)::int from "Te""n, ant".notes) as b,
    (select array_agg(schemaname::text order by schemaname) from pg_indexes where indexname = 'i') as indexed`,
    url,
  );
  assert.deepEqual(found, [{ a: 1, b: 1, indexed: ['Te"n, ant', "public"] }]);
  assert.deepEqual([await searchPath(db), await searchPath(other)], [before, before]);
  await markMigration(db, ALL, { id: "1", state: "applied" }, { schema: "third" });
  assert.deepEqual(await statesOf(db, ALL, { schema: "third" }), ["applied", "pending", "pending"]);

  await exec(db, sql`create schema tenant`);
  await exec(db, sql`set search_path = tenant, public`);
  await failure(migrate(db, ALL), "migration", /"tenant", which is empty.*--schema/);
  assert.deepEqual(await migrate(db, ALL, { schema: "tenant" }), ["1", "2", "3"]);
  assert.deepEqual(await migrate(db, ALL), []);
});

check("a schema is refused on SQLite, and where Postgres would cut its name short", async () => {
  await using db = await connect(":memory:");
  await failure(migrate(db, [], { schema: "a" }), "unsupported", /SQLite has no schemas/);
  for (const schema of ["", [], "é".repeat(32)])
    await failure(migrate(db, [], { schema }), "misuse");
});

teardown(stopPostgres);
