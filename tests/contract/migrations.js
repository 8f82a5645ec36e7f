import assert from "node:assert/strict";
import { exec, execScript, scanAll, scanRow, sql, t } from "rowkit";
import { migrate, migrateDown, migrationStatus } from "rowkit/migrate";
import { contract, failure } from "./case.js";
import { addNote, noteIds } from "./notes.js";

const { cases, check } = contract();

export { cases };

const NOTES = { id: "1_notes", up: "create table notes (id integer primary key)" };
const adding = (n) => ({
  id: `${n}_add`,
  up: `insert into notes values (${n})`,
  down: `delete from notes where id = ${n}`,
});
const states = async (db, all) => (await migrationStatus(db, all)).map(({ state }) => state);

check(
  "a migration that fails leaves no change and no ledger row, and names its line",
  async ({ db }) => {
    const lines = ["create table more (id integer);", "insert into notes values (1);", "", "-- ;"];
    const up = [...lines, "insert into notes values (1);", "insert into notes values (2);"].join(
      "\n",
    );
    const all = [NOTES, { id: "2_bad", up }];
    const error = await failure(migrate(db, all), "migration", /^Migration 2_bad failed at line 5/);
    assert.deepEqual([error.line, error.cause.kind], [5, "unique"]);
    assert.deepEqual(await states(db, all), ["applied", "pending"]);
    assert.deepEqual(await noteIds(db), []);
    await failure(exec(db, sql`select * from more`), "syntax");
  },
);

check("migrations started together go up once each, and down once", async ({ db }) => {
  const all = [NOTES, adding(2), adding(3)];
  const applied = await Promise.all([1, 2, 3].map(() => migrate(db, all)));
  assert.deepEqual(applied.flat().sort(), ["1_notes", "2_add", "3_add"]);
  const reverted = await Promise.all([1, 2, 3].map(() => migrateDown(db, all, { to: "2" })));
  assert.deepEqual(reverted.flat(), ["3_add"]);
  assert.deepEqual(await noteIds(db), [2]);
});

const seen = [];
const options = { hooks: [({ operation }) => void seen.push(operation)] };

check("with nothing pending, migrate costs one query", { options }, async ({ db }) => {
  await migrate(db, [NOTES, adding(2)]);
  seen.length = 0;
  assert.deepEqual(await migrate(db, [NOTES, adding(2)]), []);
  assert.deepEqual(seen, ["query"]);
});

check("a function step commits with its ledger row, or is refused", async ({ db, target }) => {
  const all = [NOTES, { id: "2_fn", up: (tx) => addNote(tx, 2) }];
  if (target.lacks.transactions) {
    await failure(migrate(db, all), "unsupported", /2_fn .* batch/);
    return assert.deepEqual(await states(db, all), ["pending", "pending"]);
  }
  const cause = new Error("no");
  all.push({ id: "3_fn", up: (tx) => addNote(tx, 3).then(() => Promise.reject(cause)) });
  assert.equal((await failure(migrate(db, all), "migration", /3_fn/)).cause, cause);
  assert.deepEqual(await states(db, all), ["applied", "applied", "pending"]);
  assert.deepEqual(await noteIds(db), [2]);
});

check("a migration can build an index with no transaction", async ({ db, by }) => {
  const up = `create index ${by("", "concurrently")} by_id on notes (id); insert into notes values (1)`;
  const all = [NOTES, { id: "2_index", up, transaction: false }];
  assert.deepEqual(await migrate(db, all), ["1_notes", "2_index"]);
  assert.deepEqual(await states(db, all), ["applied", "applied"]);
  assert.deepEqual(await noteIds(db), [1]);
});

const SQLITE = { needs: ["sqlite"] };
const family = (action) => ({
  id: "1_family",
  up: `create table parents (id integer primary key);
    create table notes (id integer primary key references parents ${action});
    insert into parents values (1), (2); insert into notes values (1), (2);`,
});
const rebuild = (where = "true") => `create table parents_new (id integer primary key, name text);
  insert into parents_new (id) select id from parents where ${where};
  drop table "Parents";
  alter table parents_new rename to parents;`;
const columnsOfParents = (db) =>
  scanAll(db, sql`select name from pragma_table_info('parents')`.into(t.text));

check("a rebuild never cascades: it is safe, or it is refused", SQLITE, async ({ db, target }) => {
  const all = [family("on delete cascade"), { id: "2_rebuild", up: rebuild() }];
  if (/D1|Durable/.test(target.name)) {
    const error = await failure(migrate(db, all), "migration", /2_rebuild .* line 3: .*"notes"/);
    assert.equal(error.cause.kind, "unsupported");
    assert.deepEqual(await columnsOfParents(db), ["id"]);
  } else {
    await migrate(db, all);
    assert.deepEqual(await columnsOfParents(db), ["id", "name"]);
  }
  assert.deepEqual(await noteIds(db), [1, 2]);
  await exec(db, sql`delete from parents where id = 1`);
  assert.deepEqual(await noteIds(db), [2]);
});

check("nor do the deletes of a migration that turns foreign keys off", SQLITE, async ({ db }) => {
  const up = "pragma foreign_keys = off; delete from parents; insert into parents values (1), (2)";
  await migrate(db, [family("on delete cascade"), { id: "2", up }]).catch((error) =>
    assert.match(error.message, /foreign keys can't be turned off here/),
  );
  assert.deepEqual(await noteIds(db), [1, 2]);
});

check("a rebuild's foreign keys are checked before it commits", SQLITE, async ({ db }) => {
  const lossy = [family(""), { id: "2_rebuild", up: rebuild("id = 1") }];
  const error = await failure(migrate(db, lossy), "migration", /"notes" .* no row of "parents"/);
  assert.equal(error.cause.kind, "foreign_key");
  assert.equal(await scanRow(db, sql`select count(*) from parents`.into(t.int)), 2);
  await failure(addNote(db, 3), "foreign_key");
  const broken = [family(""), { id: "2_rebuild", up: `${rebuild()}\nselect nonsense` }];
  await failure(migrate(db, broken), "migration", /at line 5: .*no such column/);
  const up = `pragma foreign_keys = off; begin; ${rebuild()} commit; pragma foreign_keys = on;`;
  await migrate(db, [family(""), { id: "2_rebuild", up }]);
  assert.deepEqual(await columnsOfParents(db), ["id", "name"]);
  await failure(addNote(db, 3), "foreign_key");
});

check(
  "a function step can't drop a table whose children would cascade",
  { needs: ["sqlite", "transactions"] },
  async ({ db }) => {
    const all = [
      family("on delete cascade"),
      { id: "2_fn", up: (tx) => execScript(tx, rebuild()) },
    ];
    await failure(migrate(db, all), "migration", /2_fn .* rows of "notes"/);
    assert.deepEqual(await noteIds(db), [1, 2]);
  },
);
