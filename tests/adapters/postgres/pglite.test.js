import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { exec, fromPglite, scanAll, scanRow, sql, t, withTx } from "rowkit";
import { connect } from "rowkit/connect";
import { failure } from "../../contract/case.js";
import { temporaryFolder } from "../../support/folders.js";
import { leftTo, noPermissions } from "../../support/runtime.js";
import { teardown, test } from "../../support/test.js";
import { assertUnmoved, OIDS, spoil } from "./spoiled-settings.js";

const settings = { skip: noPermissions || leftTo("Bun"), timeout: 120_000 };
const ids = (db) => scanAll(db, sql`select id from notes order by id`.into(t.int));

// A new database takes seconds to make, so the tests share one folder.
let folder;
const dataDir = () => {
  folder ??= temporaryFolder();
  return folder.file("data");
};

test("connect('pglite:') is Postgres with no server", settings, async () => {
  await using db = await connect("pglite:");
  assert.equal(db.dialect, "postgres");
  assert.match(await scanRow(db, sql`select version()`.into(t.text)), /^PostgreSQL/);
});

test("connect('pglite:folder') keeps what was committed", settings, async () => {
  {
    await using db = await connect(`pglite:${dataDir()}`);
    await exec(db, sql`create table notes (id int)`);
    await withTx(db, (tx) => exec(tx, sql`insert into notes values (1)`));
  }
  await using db = await connect(`pglite:${dataDir()}`);
  assert.deepEqual(await ids(db), [1]);
});

test("connect('pglite:') on what is no folder is connection", settings, async () => {
  using other = temporaryFolder();
  writeFileSync(other.file("file"), "");
  await failure(connect(`pglite:${other.file("file")}/data`), "connection", /can't open/);
});

test(
  "PGlite's parsers change no result, and its other users stay out of a transaction",
  settings,
  async () => {
    const { PGlite } = await import("@electric-sql/pglite");
    const client = await PGlite.create({ dataDir: dataDir() });
    for (const oid of OIDS) client.parsers[oid] = client.serializers[oid] = spoil;
    await using db = fromPglite(client);
    await assertUnmoved(db, async (text) => (await client.query(text)).rows);

    await exec(db, sql`create temporary table notes (id int)`);
    let other;
    const undone = withTx(db, async (tx) => {
      other = client.query("insert into notes values (2)");
      await exec(tx, sql`insert into notes values (1)`);
      await exec(tx, sql`select 1 / 0`);
    });
    await failure(undone, "invalid_input");
    await other;
    assert.deepEqual(await ids(db), [2]);
  },
);

teardown("the folder", () => folder?.[Symbol.dispose]());
