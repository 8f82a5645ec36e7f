import assert from "node:assert/strict";
import { exec, scanAll, scanRow, sql, t, withTx } from "rowkit";
import { markMigration, migrate, migrateDown, migrationStatus } from "rowkit/migrate";
import { testDb } from "rowkit/testing";
import { failure } from "../contract/case.js";
import { addNote, noteIds } from "../contract/notes.js";
import { stopPostgres } from "../support/postgres.js";
import { engines } from "../support/targets.js";
import { teardown, test } from "../support/test.js";

const NOTES = { id: "1_notes", up: "create table notes (id integer primary key);\n-- end\n" };
const adding = (n) => ({
  id: `${n}_add`,
  up: `insert into notes values (${n})`,
  down: `delete from notes where id = ${n}`,
});
const states = async (db, all) =>
  (await migrationStatus(db, all)).map(({ id, state }) => `${id} ${state}`);
const refused = (work, pattern) => failure(work, "migration", pattern);

for (const target of engines) {
  const check = (name, run, only = target.dialect) =>
    only === target.dialect &&
    test(`${target.name}: ${name}`, { skip: target.skip }, async () => {
      await using db = await target.open(undefined, 1);
      await run(db);
    });

  check("a table that only has the ledger's name is left alone", async (db) => {
    await exec(db, sql`create table rowkit_migrations (id text)`);
    await refused(migrate(db, [NOTES]), /not a ledger of format 1/);
    await failure(noteIds(db), "syntax");
  });

  check("migrations go up and down in natural order, as far as asked", async (db) => {
    const all = [adding(10), NOTES, adding(2), adding(3)];
    const steps = [];
    const onStep = ({ id, direction }) => steps.push(`${direction} ${id}`);
    assert.deepEqual(await migrate(db, all, { to: "2", onStep }), ["1_notes", "2_add"]);
    assert.deepEqual(await migrate(db, all), ["3_add", "10_add"]);
    assert.deepEqual(await migrateDown(db, all, { onStep }), ["10_add"]);
    await refused(migrateDown(db, all, { steps: Infinity }), /1_notes has no down step/);
    await refused(migrateDown(db, all, { to: "10" }), /10_add is not applied/);
    await refused(migrate(db, all, { to: "7" }), /no migration 7/);
    assert.deepEqual(await migrateDown(db, all, { to: "1_notes" }), ["3_add", "2_add"]);
    assert.deepEqual(steps, ["up 1_notes", "up 2_add", "down 10_add"]);
    assert.deepEqual(await noteIds(db), []);
  });

  check("a dry run and the status write nothing, not even the ledger", async (db) => {
    const all = [NOTES, adding(2)];
    assert.deepEqual(await migrate(db, all, { dryRun: true }), ["1_notes", "2_add"]);
    assert.deepEqual(await states(db, all), ["1_notes pending", "2_add pending"]);
    await failure(exec(db, sql`select * from rowkit_migrations`), "syntax");
    await migrate(db, all);
    assert.deepEqual(await migrateDown(db, all, { dryRun: true }), ["2_add"]);
    assert.deepEqual(await noteIds(db), [2]);
  });

  check("the ledger has the documented format, and refuses a later one", async (db) => {
    await migrate(db, [
      { id: "1", up: "select 1" },
      { id: "2", up() {} },
    ]);
    const query = sql`select id, checksum, state, format from rowkit_migrations order by id`;
    const checksum = "822ae07d4783158bc1912bb623e5107cc9002d519e1143a9c200ed6ee18b6d0f";
    assert.deepEqual(await scanAll(db, query), [
      { id: "1", checksum, state: "applied", format: 1 },
      { id: "2", checksum: null, state: "applied", format: 1 },
    ]);
    const [{ changedAt }] = await migrationStatus(db, []);
    assert.ok(Math.abs(Date.now() - changedAt) < 3_600_000, "it is in UTC");
    await exec(db, sql`update rowkit_migrations set format = 2 where id = '2'`);
    await refused(migrate(db, []), /format 2.*upgrade/);
  });

  check("a step with no transaction that fails or is cut short stops the next run", async (db) => {
    const up =
      "-- rowkit: no-transaction\ninsert into notes values (2);\ninsert into notes values (2)";
    const all = [NOTES, { id: "2_loose", up }, adding(3)];
    await refused(migrate(db, all), /2_loose failed at line 3/);
    assert.deepEqual(await noteIds(db), [2]);
    await refused(migrate(db, all), /2_loose failed at 20.* by hand, then mark it/);
    await exec(db, sql`update rowkit_migrations set state = 'applying' where id = '2_loose'`);
    await refused(migrate(db, all, { wait: 20 }), /2_loose began applying .* interrupted/);
    assert.deepEqual(await migrate(db, [NOTES]), [], "older code has nothing to wait for");
    assert.equal(await markMigration(db, all, { id: "2", state: "applied" }), "2_loose");
    assert.deepEqual(await migrate(db, all), ["3_add"]);
  });

  check("a migration's own begin and commit don't end its transaction", async (db) => {
    const up = "BEGIN;\ninsert into notes values (2);\nCOMMIT;\nnonsense";
    await refused(migrate(db, [NOTES, { id: "2", up }]), /2 failed at line 4/);
    await refused(migrate(db, [NOTES, { id: "2", up: "select 1;\nrollback" }]), /line 2: .*plain/);
    assert.deepEqual(await noteIds(db), []);
  });

  check("a signal stops the run, and the step under way is rolled back", async (db) => {
    const controller = new AbortController();
    const up = (tx) => addNote(tx, 2).then(() => controller.abort());
    await failure(migrate(db, [NOTES, { id: "2", up }], { signal: controller.signal }), "aborted");
    assert.deepEqual(await states(db, []), ["1_notes unknown"]);
    assert.deepEqual(await noteIds(db), []);
  });

  check(
    "a dump's settings end with its migration",
    async (db) => {
      const up = `SET statement_timeout = 4321; SET SESSION lock_timeout TO 1234; SET LOCAL work_mem = 999;
        SELECT pg_catalog.set_config('search_path', '', false); ${NOTES.up.replace("notes", "public.notes")}`;
      await migrate(db, [{ id: "1", up }, adding(2)]);
      const query = sql`select current_setting('statement_timeout') || current_setting('lock_timeout')`;
      assert.equal(await scanRow(db, query.into(t.text)), "00");
    },
    "postgres",
  );

  check(
    "a statement that can't be in a transaction names the way out",
    (db) => {
      const all = [NOTES, { id: "2", up: "create index concurrently on notes (id)" }];
      return refused(migrate(db, all), /line 1: .*-- rowkit: no-transaction/);
    },
    "postgres",
  );
}

test("an edit is refused, but not a change of line endings, BOM or padding", async () => {
  await using db = await testDb({ migrations: [NOTES] });
  const saved = { id: "0001_Notes", up: `\ufeff${NOTES.up.replaceAll("\n", "\r\n").trimEnd()}` };
  assert.deepEqual(await migrate(db, [saved]), []);
  const edited = [{ ...NOTES, up: NOTES.up.replace("end", "fin") }, adding(2)];
  await refused(migrate(db, edited), /1_notes was edited/);
  assert.deepEqual(await states(db, edited), ["1_notes edited", "2_add pending"]);
  await markMigration(db, edited, { id: "1_notes", state: "applied" });
  assert.deepEqual(await migrate(db, edited), ["2_add"]);
});

test("a duplicate, a latecomer and a renamed migration are refused by name", async () => {
  await using db = await testDb({ migrations: [NOTES, adding(3)] });
  await refused(
    migrate(db, [adding(4), { ...adding(4), id: "04_add" }]),
    /04_add is a duplicate of 4_add/,
  );
  await refused(
    migrate(db, [NOTES, adding(2), adding(3), adding(4)]),
    /2_add .* sorts before 3_add/,
  );
  await refused(migrate(db, [NOTES, { ...adding(3), id: "3_b" }]), /3_b has the same SQL as 3_add/);
  assert.deepEqual(await noteIds(db), [3]);
});

test("a ledger that is ahead of the code is no error, until it is to be reverted", async () => {
  await using db = await testDb({ migrations: [NOTES, adding(2)] });
  assert.deepEqual(await migrate(db, [NOTES]), []);
  await refused(migrateDown(db, [NOTES]), /2_add is applied, but this code has no step/);
  await markMigration(db, [NOTES], { id: "2_add", state: "pending" });
  assert.deepEqual(await states(db, [NOTES]), ["1_notes applied"]);
});

test("a step that can't be read stops the run before any is applied", async () => {
  await using db = await testDb();
  for (const [up, pattern] of [
    ["-- to be written", /2 has no statement/],
    [{ postgres: "select 1" }, /2 has no up step for sqlite/],
    ["select 1;\nselect 'open", /2 failed at line 2: .* never closes/],
    ["select 1;\n-- migrate:down\ndrop table notes", /line 2: .*\.down\.sql/],
    ["-- rowkit: no-transactions\nselect 1", /only directive/],
    ["-- rowkit: no-transaction\ndrop table notes", /line 2: .* only in a transaction/],
  ]) {
    await refused(migrate(db, [NOTES, { id: "2", up }]), pattern);
  }
  assert.deepEqual(await states(db, []), []);
  assert.deepEqual(await migrate(db, [{ id: "1", up: { sqlite: "", postgres: "x" } }]), ["1"]);
});

test("a migration that empties the ledger is not run again without end", async () => {
  await using db = await testDb();
  const all = [NOTES, { id: "2", up: "delete from rowkit_migrations" }, adding(3)];
  await refused(migrate(db, all), /1_notes has just run/);
});

test("a pasted space that is no space is named", async () => {
  await using db = await testDb();
  await refused(migrate(db, [{ id: "1", up: "select\xa01" }]), /U\+00A0/);
});

test("a function that drops a table has its foreign keys checked too", async () => {
  const up =
    "create table parents (id integer primary key); create table notes (id references parents)";
  const all = [{ id: "1", up }];
  await using db = await testDb({ migrations: all });
  all.push({ id: "2", up: (tx) => exec(tx, sql`drop table parents`) });
  await refused(migrate(db, all), /"notes" would be left referring to "parents"/);
});

test("malformed arguments are misuse, and say what is wanted", async () => {
  await using db = await testDb();
  for (const [migrations, options, pattern] of [
    [Promise.resolve([]), {}, /await/],
    [[{ up: "select 1" }], {}, /index 0 needs an id/],
    [[{ id: "1" }], {}, /up must be SQL/],
    [[{ id: "1", up: sql`select 1` }], {}, /up must be SQL as a string/],
    [[{ id: "1", up: "select 1", dwon: "" }], {}, /"dwon"/],
    [[{ id: "1", up() {}, transaction: false }], {}, /only SQL can opt out/],
    [[], { dryrun: true }, /"dryrun"/],
  ]) {
    await failure(migrate(db, migrations, options), "misuse", pattern);
  }
  await failure(migrateDown(db, [], { steps: 0 }), "misuse", /steps must be/);
  await withTx(db, (tx) => failure(migrate(tx, []), "misuse", /outside withTx/));
});

test("deletes still cascade in a migration, and a rebuild in the wrong order is refused", async () => {
  const up = `create table parents (id integer primary key); insert into parents values (1);
    create table notes (id integer references parents on delete cascade); insert into notes values (1);
    delete from parents`;
  const all = [{ id: "1", up }];
  await using db = await testDb({ migrations: all });
  assert.deepEqual(await noteIds(db), []);
  const wrong =
    "alter table parents rename to old; create table parents (id integer primary key); drop table old";
  await refused(
    migrate(db, [...all, { id: "2", up: wrong }]),
    /"notes" would be left referring to "old"/,
  );
});

teardown("Postgres", stopPostgres);
