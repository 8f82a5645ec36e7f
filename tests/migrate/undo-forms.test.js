import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { exec, scanAll, sql, t } from "rowkit";
import { connect } from "rowkit/connect";
import { markMigration, migrate, migrateDown } from "rowkit/migrate";
import { failure } from "../contract/case.js";
import { noPermissions } from "../support/runtime.js";
import { test } from "../support/test.js";
import { readFolder, statesOf } from "./folder.js";
import { PLAIN_FORMS, UNCLEAR_FORMS, UNDO_FORMS } from "./undo-forms.js";

const check = (name, run) => test(name, { skip: noPermissions }, run);
const rows = async (db) =>
  (await scanAll(db, sql`select x from a`.into(t.row({ x: t.int })))).length;

for (const [name, files] of Object.entries(UNDO_FORMS)) {
  check(`an undo part is the down step: ${name}`, async () => {
    await using db = await connect(":memory:");
    const all = await readFolder(files);
    assert.equal((await migrate(db, all)).length, 1);
    assert.equal(await rows(db), 1);
    assert.deepEqual(await statesOf(db, all), ["applied"]);
    await migrateDown(db, all);
    await failure(rows(db), "syntax", /no such table/);
  });
}

for (const [name, [files, pattern]] of Object.entries(UNCLEAR_FORMS)) {
  check(`what may be an undo part is refused before anything runs: ${name}`, async () => {
    await using db = await connect(":memory:");
    await failure(migrate(db, await readFolder(files)), "migration", pattern);
    await failure(rows(db), "syntax", /no such table/);
  });
}

for (const [name, files] of Object.entries(PLAIN_FORMS)) {
  check(`what only looks like an undo part runs: ${name}`, async () => {
    await using db = await connect(":memory:");
    await migrate(db, await readFolder(files));
    assert.equal(await rows(db), 1);
  });
}

check("a ledger from a release that ran undo parts as migrations stays applied", async () => {
  const stored = new URL("../stored/undo-form-ledgers.json", import.meta.url);
  for (const [name, ledger] of Object.entries(JSON.parse(readFileSync(stored, "utf8")))) {
    await using db = await connect(":memory:");
    await markMigration(db, [{ id: "0", up: "" }], { id: "0", state: "applied" });
    await exec(db, sql`delete from rowkit_migrations`);
    for (const [id, checksum] of Object.entries(ledger)) {
      await exec(
        db,
        sql`insert into rowkit_migrations values (${id}, ${checksum}, 'applied', current_timestamp, 1)`,
      );
    }
    const all = await readFolder(UNDO_FORMS[name] ?? PLAIN_FORMS[name] ?? UNCLEAR_FORMS[name][0]);
    const applied = Object.keys(ledger).map(() => "applied");
    assert.deepEqual(await statesOf(db, all), applied, name);
    // It has the SQL of the undo file, and is no new name for that.
    const next = { id: `${all.at(-1).id[0] === "V" ? "V" : ""}9_b`, up: "drop table if exists a;" };
    if (name in UNDO_FORMS) assert.deepEqual(await migrate(db, [...all, next]), [next.id], name);
  }
});

check("a part keeps its lines, and only a change of the up part is an edit", async () => {
  await using db = await connect(":memory:");
  const file = (up, down) => [{ id: "1", up: `-- migrate:up\n${up};\n-- migrate:down\n${down};` }];
  await migrate(db, file("select 1", "selec 2"));
  await failure(migrateDown(db, file("select 1", "selec 2")), "migration", /down at line 4/);
  assert.deepEqual(await statesOf(db, file("select 3", "selec 2")), ["edited"]);
  assert.deepEqual(await migrateDown(db, file("select 1", "")), ["1"]);
});

check("another tool's no-transaction marker is acted on", async () => {
  for (const marker of [
    "-- migrate:up transaction:false",
    "-- +goose NO TRANSACTION\n-- +goose Up",
    "-- +migrate Up notransaction",
    "-- no-transaction",
    "---- tern: disable-tx ----",
    "-- transactional: false",
    "-- atlas:txmode none",
  ]) {
    await using db = await connect(":memory:");
    assert.deepEqual(await migrate(db, [{ id: "1", up: `${marker}\nvacuum;` }]), ["1"], marker);
  }
});

check("a folder whose migrations would be skipped is an error that names one", async () => {
  for (const [files, pattern] of [
    [{ "1_a.ts": "" }, /1_a\.ts would be skipped.*--module/],
    [{ "init.js": "" }, /init\.js would be skipped/],
    [{ "a.pgsql": "" }, /a\.pgsql would be skipped/],
    [{ "1_a.sql": "select 1", "2_b.psql": "" }, /2_b\.psql would be skipped/],
    [{ "deploy/a.sql": "", "revert/a.sql": "", "sqitch.plan": "" }, /deploy would be skipped/],
    [{ "1_a/migration.sql": "", "1_a/more.sql": "" }, /more\.sql would be skipped/],
  ]) {
    await failure(readFolder(files), "migration", pattern);
  }
  assert.deepEqual(await readFolder({ "README.md": "", ".gitkeep": "" }), []);
});
