import assert from "node:assert/strict";
import { execScript, scanAll, sql } from "rowkit";
import { connect } from "rowkit/connect";
import { adoptMigrations, migrate, migrateDown } from "rowkit/migrate";
import { failure } from "../contract/case.js";
import { freshPostgres, stopPostgres } from "../support/postgres.js";
import { noPermissions } from "../support/runtime.js";
import { teardown, test } from "../support/test.js";
import { readFolder } from "./folder.js";

let opened;
/** Runs a case on an empty Postgres database. */
const check = (name, run) =>
  test(name, { skip: noPermissions }, async () => {
    opened ??= freshPostgres().then((url) => connect(url, { poolSize: 1, prepare: false }));
    const db = await opened;
    const clear = "drop schema if exists public, supabase_migrations, drizzle cascade";
    await execScript(db, `${clear}; create schema public`);
    await run(db);
  });

const TIMES = ["20240101000000_a", "20240102000000_b", "20240103000000_c", "20240104000000_d"];

// Each has run the first three of four migrations. The columns have the types that the tool gives.
const LEDGERS = {
  supabase: {
    script: `create schema supabase_migrations;
      create table supabase_migrations.schema_migrations (version text, statements text[], name text);
      insert into supabase_migrations.schema_migrations
      select '2024010' || n || '000000', '{select 1}', 'x' from generate_series(1, 3) as n`,
  },
  drizzle: {
    script: `create schema drizzle;
      create table drizzle.__drizzle_migrations (id serial, hash text, created_at bigint);
      insert into drizzle.__drizzle_migrations (hash, created_at) values ('', 1), ('', 2), ('', 3)`,
  },
  goose: {
    script: `create table goose_db_version
        (id serial, version_id bigint, is_applied boolean, tstamp timestamp default now());
      insert into goose_db_version (version_id, is_applied) values (0, true), (20240101000000, true),
        (20240103000000, true), (20240102000000, true), (20240104000000, true), (20240104000000, false)`,
  },
  "golang-migrate": {
    script: `create table schema_migrations (version bigint, dirty boolean);
      insert into schema_migrations values (20240103000000, true)`,
    repair: "update schema_migrations set dirty = false",
  },
  sqlx: {
    script: `create table _sqlx_migrations
        (version bigint, success boolean, checksum bytea default 'x', installed_on timestamptz default now());
      insert into _sqlx_migrations values
        (20240101000000, true), (20240102000000, true), (20240103000000, true), (20240104000000, false)`,
    repair: "delete from _sqlx_migrations where not success",
  },
  flyway: {
    ids: ["V1__a", "V1_1__b", "V2.0__c", "V10__d"],
    script: `create table flyway_schema_history
        (installed_rank serial, version varchar(50), type varchar(20), script text, success boolean);
      insert into flyway_schema_history (version, type, script, success) values
        (null, 'SCHEMA', '"public"', true), ('1.5', 'BASELINE', '<< Flyway Baseline >>', true),
        ('2.0', 'SQL', 'V2.0__c.sql', true), ('3', 'JDBC', 'db.V3__code', true),
        (null, 'SQL', 'R__views.sql', true),
        ('4', 'SQL', 'V4__gone.sql', true), ('4', 'DELETE', 'V4__gone.sql', true),
        ('10', 'SQL', 'V10__d.sql', true), ('10', 'UNDO_SQL', 'U10__d.sql', true),
        ('11', 'JDBC', 'db.V11__code', false)`,
    repair: "delete from flyway_schema_history where not success",
  },
};

for (const [tool, { ids = TIMES, script, repair }] of Object.entries(LEDGERS)) {
  check(`on Postgres, ${tool}'s ledger is adopted once no row of it has failed`, async (db) => {
    const all = ids.map((id, i) => ({ id, up: `create table t${i} ()` }));
    await execScript(db, `${script}; create table t0 ()`);
    if (repair) {
      await failure(adoptMigrations(db, all), "migration", /failed or has not finished/);
      await execScript(db, repair);
    }
    const expected = { tool, ids: ids.slice(0, 3) };
    assert.deepEqual(await adoptMigrations(db, all, { dryRun: true }), expected);
    assert.deepEqual(await scanAll(db, sql`select from pg_tables where tablename ~ 'rowkit'`), []);
    await failure(migrate(db, all), "migration", /already exists.*migrate adopt/);
    assert.deepEqual(await adoptMigrations(db, all), expected);
    assert.deepEqual(await migrate(db, all), ids.slice(3));
  });
}

const UP = "create table a (x int); create index concurrently i on a (x);\n";
const DOWN = "drop index concurrently i; drop table a;\n";

for (const [tool, files] of Object.entries({
  dbmate: {
    "1_a.sql": `-- migrate:up transaction:false\n${UP}-- migrate:down transaction:false\n${DOWN}`,
  },
  goose: { "1_a.sql": `-- +goose NO TRANSACTION\n-- +goose Up\n${UP}-- +goose Down\n${DOWN}` },
  sqlx: { "1_a.up.sql": `-- no-transaction\n${UP}`, "1_a.down.sql": `-- no-transaction\n${DOWN}` },
  Flyway: {
    "V1__a.sql": UP,
    "V1__a.sql.conf": "executeInTransaction=false",
    "U1__a.sql": DOWN,
    "U1__a.sql.conf": "executeInTransaction=false",
  },
  "golang-migrate": {
    "1_a.up.sql": "create table a (x int); create index i on a (x)",
    "1_a.down.sql": "drop index concurrently i",
  },
})) {
  check(`${tool}'s way to leave the transaction works up and down`, async (db) => {
    const all = await readFolder(files);
    const indexes = () => scanAll(db, sql`select 1 as one from pg_indexes where indexname = 'i'`);
    await migrate(db, all);
    assert.equal((await indexes()).length, 1);
    await migrateDown(db, all);
    assert.equal((await indexes()).length, 0);
  });
}

check("the rows of a copy are data, also in a file that has an undo part", async (db) => {
  const rows = ["it's", "-- migrate:down", "/* Down */"];
  const copy = `copy a (x) from stdin;\n${rows.join("\n")}\n\\.\n`;
  const up = `-- migrate:up\n\\restrict it's\ncreate table a (x text);\n${copy}-- migrate:down\ndrop table a;`;
  await migrate(db, [{ id: "1", up }]);
  const stored = await scanAll(db, sql`select x from a`);
  assert.deepEqual(
    stored,
    rows.map((x) => ({ x })),
  );
  await migrateDown(db, [{ id: "1", up }]);
  await failure(scanAll(db, sql`select x from a`), "syntax", /does not exist/);
});

teardown("Postgres of other tools' ledgers", async () => {
  await (await opened)?.close();
  await stopPostgres();
});
