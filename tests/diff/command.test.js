import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { project } from "../cli/project.js";
import { asAdmin, freshPostgres, stopPostgres } from "../support/postgres.js";
import { leftTo, noPermissions } from "../support/runtime.js";
import { teardown, test } from "../support/test.js";

const tables = (name, field) => `import { t } from "rowkit";
import { table } from "rowkit/table";
export const posts = table("${name}", { id: t.int, ${field}: t.text }, { key: ["id"] });`;

test("diff writes a migration once, and says what it refuses", {
  skip: noPermissions,
}, async () => {
  using app = project({ "tables.ts": tables("posts", "note") });
  const files = () => readdirSync(app.file("migrations")).sort();
  const first = await app.rowkit("migrate diff init --to tables.ts --dialect sqlite");
  assert.equal(first.code, 0, first.err);
  assert.equal((await app.rowkit("migrate diff again --to tables.ts")).code, 0);
  app.write("tables.ts", tables("articles", "remark"));
  assert.equal((await app.rowkit("migrate diff --check --to tables.ts")).code, 1);
  const refused = await app.rowkit("migrate diff next --to tables.ts --json");
  assert.equal(refused.code, 1);
  assert.match(JSON.parse(refused.out).refusals[0], /--rename posts=articles/);
  assert.deepEqual(files(), ["0001_init.down.sqlite.sql", "0001_init.up.sqlite.sql"]);
  const renames = "--rename posts=articles --rename posts.note=remark";
  const { out } = await app.rowkit(`migrate diff next --to tables.ts ${renames} --json`);
  const { ok, id, sampleRows } = JSON.parse(out);
  assert.deepEqual([ok, id, sampleRows, files().length], [true, "0002_next", 3, 4]);
});

test("--url leaves the server as it was, whether or not the diff succeeds", {
  skip: noPermissions || leftTo("Bun"),
}, async () => {
  const url = await freshPostgres();
  await asAdmin("create table a (mine int); insert into a values (7)", url);
  using app = project({
    "migrations/1_a.sql": "create table a (x text); comment on table a is 'old'",
    "schema.sql": "create table a (x text, y int)",
    "role.sql": "create role made_by_a_schema",
  });
  const { code, out } = await app.rowkit(`migrate diff y --to schema.sql --url ${url}`);
  assert.match(out, /created .*2_y.up.postgres.sql.*by hand:\n {2}drop comment on a/s);
  assert.equal(code, 1);
  const refused = await app.rowkit(`migrate diff z --to role.sql --url ${url}`);
  assert.match(refused.err, /"create role", which would change the server/);
  assert.deepEqual(await asAdmin("select * from a", url), [{ mine: 7 }]);
  assert.equal((await asAdmin("select from pg_stat_user_tables", url)).length, 1);
});

test("with no server, Postgres runs in PGlite and completes a SQLite migration", {
  skip: noPermissions || leftTo("Bun"),
}, async () => {
  using app = project({
    "tables.ts": tables("posts", "note"),
    "migrations/1_init.up.sqlite.sql": "select 1",
  });
  const { code, err } = await app.rowkit("migrate diff init --to tables.ts --dialect postgres");
  assert.equal(code, 0, err);
  assert.match(app.read("migrations/1_init.up.postgres.sql"), /^create table posts/m);
  app.write("schema.sql", "create table posts (id int8 primary key, note text not null)");
  const same = await app.rowkit("migrate diff --check --to schema.sql --dialect postgres");
  assert.equal(same.out, "No difference.\n");
});

teardown("Postgres", stopPostgres);
