import assert from "node:assert/strict";
import { copyFileSync } from "node:fs";
import { scanAll, scanRow, sql, t } from "rowkit";
import { connect } from "rowkit/connect";
import { migrate, migrationStatus } from "rowkit/migrate";
import { store } from "rowkit/table";
import { temporaryFolder } from "../support/folders.js";
import { noPermissions as skip } from "../support/runtime.js";
import { test } from "../support/test.js";
import { FIELDS, MIGRATIONS, orderBy, samples, VALUES, write } from "./format-1.js";
import * as format2 from "./format-2.js";

async function onCopy(work, file = "format-1.db") {
  using folder = temporaryFolder();
  copyFileSync(new URL(file, import.meta.url), folder.file("copy.db"));
  await using db = await connect(folder.file("copy.db"));
  await work(db);
}

async function assertStoredText(db, fields = FIELDS) {
  for (const [name, [, , text]] of Object.entries(fields)) {
    const quoted = sql`select quote(${sql.id(name)}) from samples where id = 1`;
    assert.equal(await scanRow(db, quoted.into(t.text)), text, name);
  }
}

test("format 1: a stored value of every column type is read back", { skip }, () =>
  onCopy(async (db) => {
    const row = await store(db, samples).get(1);
    assert.deepEqual(row, { id: 1, ...VALUES });
    assert.ok(row.instant.equals(VALUES.instant));
    await assertStoredText(db);
    const kinds = Object.keys(t).filter((name) => !["row", "array"].includes(name));
    assert.deepEqual(
      kinds.filter((kind) => !(kind in FIELDS || kind in format2.FIELDS)),
      [],
    );
  }),
);

test("format 1: values are still written so that they equal the stored ones", async () => {
  await using db = await connect(":memory:");
  await write(db);
  await assertStoredText(db);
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

test("format 2: its values, ledger and cursors are read back", { skip }, () =>
  onCopy(async (db) => {
    const all = store(db, format2.samples);
    assert.deepEqual(await all.get(1, { select: Object.keys(format2.FIELDS) }), format2.VALUES);
    await assertStoredText(db, format2.FIELDS);
    assert.deepEqual(await migrate(db, format2.MIGRATIONS), []);
    const cursors = await scanAll(db, sql`select * from cursors`);
    assert.equal(cursors.length, 2);
    for (const { field, next, prev } of cursors) {
      const ids = async (from) =>
        (await all.page({ orderBy: [field], ...from })).rows.map(({ id }) => id);
      assert.deepEqual([await ids({ before: prev }), await ids({ after: next })], [[1], [3]]);
    }
  }, "format-2.db"),
);

test("format 2: values are still written so that they equal the stored ones", async () => {
  await using db = await connect(":memory:");
  await format2.write(db);
  await assertStoredText(db, format2.FIELDS);
});
