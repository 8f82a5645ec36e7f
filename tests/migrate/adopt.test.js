import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { execScript } from "rowkit";
import { connect } from "rowkit/connect";
import { adoptMigrations, migrate } from "rowkit/migrate";
import { project } from "../cli/project.js";
import { failure } from "../contract/case.js";
import { noPermissions } from "../support/runtime.js";
import { test } from "../support/test.js";
import { readFolder, statesOf } from "./folder.js";

const check = (name, run) => test(name, { skip: noPermissions }, run);
const SQL = ["create table a (x);\n", "create table b (x);\n", "create table c (x);\n"];
const [A, B] = SQL.map((text) => createHash("sha256").update(text).digest("hex"));
const FLAT = ["001_a.sql", "002_b.sql", "010_c.sql"];

// Each ledger has the first two migrations, in those of its tool's columns that are read.
for (const [tool, table, rows, names = FLAT] of [
  [
    "prisma",
    "_prisma_migrations (migration_name, finished_at, rolled_back_at)",
    "('1_a', 1, null), ('2_b', 1, null), ('3_c', null, 1)",
    ["1_a", "2_b", "3_c"].map((id) => `${id}/migration.sql`),
  ],
  ["drizzle", "__drizzle_migrations (hash, created_at)", `('${A}', 1), ('${B}', 2)`],
  ["dbmate", "schema_migrations (version)", "('001'), ('002')"],
  ["golang-migrate", "schema_migrations (version, dirty)", "(2, 0)"],
  [
    "goose",
    "goose_db_version (id, version_id, is_applied)",
    "(1, 0, 1), (2, 1, 1), (3, 2, 1), (4, 10, 1), (5, 10, 0)",
  ],
  ["sqlx", "_sqlx_migrations (version, success)", "(1, 1), (2, 1)"],
  [
    "flyway",
    "flyway_schema_history (installed_rank, version, type, success)",
    "(1, '1', 'BASELINE', 1), (2, '1.2', 'SQL', 1), (3, '1.10', 'SQL', 1), (4, '1.10', 'UNDO_SQL', 1)",
    ["V1__a.sql", "V1.2__b.sql", "V1.10__c.sql"],
  ],
  ["wrangler", "d1_migrations (name)", "('001_a.sql'), ('002_b.sql')"],
]) {
  check(`what ${tool} has applied is adopted, and the rest runs`, async () => {
    await using db = await connect(":memory:");
    const all = await readFolder(Object.fromEntries(names.map((name, i) => [name, SQL[i]])));
    const ids = all.map(({ id }) => id);
    await execScript(
      db,
      `${SQL[0]}${SQL[1]} create table ${table}; insert into ${table} values ${rows}`,
    );
    await failure(migrate(db, all), "migration", /already exists.*migrate adopt/);
    assert.deepEqual(await adoptMigrations(db, all, { dryRun: true }), {
      tool,
      ids: ids.slice(0, 2),
    });
    await failure(adoptMigrations(db, all.toSpliced(1, 1)), "migration", /none of these/);
    assert.deepEqual(await statesOf(db, all), ["pending", "pending", "pending"]);
    await adoptMigrations(db, all);
    assert.deepEqual(await migrate(db, all), ids.slice(2));
  });
}

check(
  "a ledger that is missing or dirty is not adopted, and an empty migration of Prisma's runs",
  async () => {
    await using db = await connect(":memory:");
    const all = await readFolder({ "1_a/migration.sql": "-- This is an empty migration." });
    await failure(adoptMigrations(db, all), "migration", /mark --through/);
    await execScript(db, "create table schema_migrations as select 1 as version, 1 as dirty");
    await failure(adoptMigrations(db, all), "migration", /has not finished/);
    assert.deepEqual(await migrate(db, all), ["1_a"]);
  },
);

check("the command reads .env, and marks through an id", async () => {
  const files = Object.fromEntries(FLAT.map((name, i) => [`migrations/${name}`, SQL[i]]));
  using app = project({ ...files, ".env": 'STEM=app\nDATABASE_URL="$STEM.db"\n', "app.db": "" });
  delete app.env.DATABASE_URL;
  assert.match((await app.rowkit("migrate mark --through 2")).out, /through 002_b applied/);
  assert.match((await app.rowkit("migrate up")).out, /^applied 010_c .*\n1 migration applied/);
});
