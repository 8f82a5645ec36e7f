import assert from "node:assert/strict";
import { copyFileSync } from "node:fs";
import { scanRow, sql, t } from "rowkit";
import { connect } from "rowkit/connect";
import { migrate, migrationStatus } from "rowkit/migrate";
import { store } from "rowkit/table";
import { temporaryFolder } from "../support/folders.js";
import { noPermissions as skip } from "../support/runtime.js";
import { test } from "../support/test.js";
import { FIELDS, MIGRATIONS, orderBy, samples, VALUES, write } from "./format-1.js";

async function onCopy(work) {
  using folder = temporaryFolder();
  copyFileSync(new URL("format-1.db", import.meta.url), folder.file("copy.db"));
  await using db = await connect(folder.file("copy.db"));
  await work(db);
}

async function assertSpelling(db) {
  for (const [name, [, , spelling]] of Object.entries(FIELDS)) {
    const quoted = sql`select quote(${sql.id(name)}) from samples where id = 1`;
    assert.equal(await scanRow(db, quoted.into(t.text)), spelling, name);
  }
}

test("format 1: a stored value of every column type is read back", { skip }, () =>
  onCopy(async (db) => {
    const row = await store(db, samples).get(1);
    assert.deepEqual(row, { id: 1, ...VALUES });
    assert.ok(row.instant.equals(VALUES.instant));
    await assertSpelling(db);
    const kinds = Object.keys(t).filter((name) => !["row", "array"].includes(name));
    assert.deepEqual(
      kinds.filter((kind) => !(kind in FIELDS)),
      [],
    );
  }),
);

test("format 1: values are still written so that they equal the stored ones", async () => {
  await using db = await connect(":memory:");
  await write(db);
  await assertSpelling(db);
});

test("format 1: a stored ledger is read, checked and added to", { skip }, () =>
  onCopy(async (db) => {
    const states = async (list) => (await migrationStatus(db, list)).map(({ state }) => state);
    assert.deepEqual(await states(MIGRATIONS), ["applied", "applied"]);
    assert.deepEqual(await states([{ id: "0001_samples", up: "select 1" }]), ["edited", "unknown"]);
    const more = { id: "0003_more", up: "create table more (id integer)" };
    assert.deepEqual(await migrate(db, [...MIGRATIONS, more]), ["0003_more"]);
  }),
);

test("format 1: stored cursors lead to the same pages", { skip }, () =>
  onCopy(async (db) => {
    const { next, prev } = await scanRow(db, sql`select * from cursors`);
    const ids = async (from) =>
      (await store(db, samples).page({ orderBy, ...from })).rows.map(({ id }) => id);
    assert.deepEqual([await ids({ before: prev }), await ids({ after: next })], [[1], [3]]);
  }),
);
