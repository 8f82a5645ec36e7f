import assert from "node:assert/strict";
import { execScript, sql, t } from "rowkit";
import { createTable, migrate, migrateDown } from "rowkit/migrate";
import { desc, gt, gte, isNull, store, table } from "rowkit/table";
import { stopPostgres } from "../support/postgres.js";
import { leftTo, noPermissions } from "../support/runtime.js";
import { teardown, test } from "../support/test.js";
import { closeDatabases, diff, emptyDatabase } from "./drafts.js";
import { reportOf, valuesOf } from "./engine-reports.js";

const users = (options, fields) =>
  table(
    "users",
    { id: t.int, email: t.text, credit: t.int, leftAt: t.timestamp.nullable(), ...fields },
    { key: ["id"], ...options },
  );

/** The engine's report, with the text of each check and index. */
async function partsOf(db) {
  const query =
    db.dialect === "sqlite"
      ? "select sql from sqlite_master where name = 'users'"
      : `select indexdef from pg_indexes where tablename = 'users'
          union all select conname from pg_constraint where conrelid = 'users'::regclass and contype = 'c'`;
  const texts = (await valuesOf(db, query)).flat();
  const parts = db.dialect === "sqlite" ? (texts[0].match(/check \(.*?\)(?=,?\n)/gs) ?? []) : texts;
  return [...(await reportOf(db)), ...parts.toSorted()];
}

for (const dialect of ["sqlite", "postgres"]) {
  const skip = dialect === "postgres" && (noPermissions || leftTo("Deno"));
  const each = (name, body) => test(`${dialect}: ${name}`, { skip }, body);
  const ddl = (declared) => createTable(declared, dialect)[dialect];

  /** Diffs from each declaration to the next, and holds each result against `createTable`'s. */
  async function evolve([first, ...later], rows, options) {
    let migrations = [{ id: "1_step", up: ddl(first) }];
    const db = await emptyDatabase(dialect, 2);
    await migrate(db, migrations);
    await execScript(db, rows);
    for (const declared of later) {
      const count = migrations.length;
      ({ migrations } = await diff(dialect, migrations, [declared], options));
      assert.equal(migrations.length, count + 1, `step ${count} finds a difference`);
      await migrate(db, migrations);
      const fresh = await emptyDatabase(dialect, 1);
      await execScript(fresh, ddl(declared));
      assert.deepEqual(await partsOf(db), await partsOf(fresh), `step ${count}`);
    }
    return { db, migrations };
  }
  const ada = "insert into users (id, email, credit) values (1, 'Ada@x', 9)";

  each("a declared check is changed, renamed, removed and added", async () => {
    const lines = sql`credit < 1000
and email <> ''`;
    const { db, migrations } = await evolve(
      [
        { 'no "debt"': (c) => gte(c.credit, 0), lines, at: sql`email like '%@%'` },
        { 'no "debt"': (c) => gt(c.credit, 5), lines, at: sql`email like '%@%'` },
        { Renamed: (c) => gt(c.credit, 5), lines },
        {},
        { known: sql`email in ('Ada@x', 'Bo@x')` },
        { known: sql`email in ('Ada@x', 'Bo@x', 'Cy@x')` },
        {},
      ].map((checks) => users({ checks })),
      ada,
    );
    await migrateDown(db, migrations, { steps: 5 });
    await assert.rejects(execScript(db, "update users set credit = 5"), { kind: "check" });
    assert.deepEqual(await valuesOf(db, "select email from users"), [["Ada@x"]]);
  });

  each("a declared index on an expression is changed, removed and added", async () => {
    const lower = { name: "by_email", unique: true, fields: (c) => [sql`lower(${c.email})`] };
    const mixed = { name: "mixed", fields: (c) => ["email", desc(sql`${c.credit} * 2`)] };
    const { db } = await evolve(
      [
        [lower, mixed],
        [{ ...lower, fields: (c) => [sql`upper(${c.email})`], where: (c) => isNull(c.leftAt) }],
        [],
        [lower],
      ].map((indexes) => users({ indexes })),
      ada,
    );
    await assert.rejects(execScript(db, ada.replace("1, 'Ada", "2, 'ADA")), { kind: "unique" });
  });

  each("a check and an index follow their column through a rename", async () => {
    const declared = (name, isChecked = true) =>
      table(
        "users",
        { [name]: t.text },
        isChecked
          ? {
              checks: { filled: (c) => sql`length(${c[name]}) > 0` },
              indexes: [{ name: "folded", fields: (c) => [sql`lower(${c[name]})`] }],
            }
          : {},
      );
    const { migrations, up } = await diff(dialect, ddl(declared("email")), [declared("mail")], {
      renames: ["users.email=mail"],
    });
    assert.equal(up.match(/^\w/gm).length, 1, up);
    const { differences } = await diff(dialect, migrations, [declared("mail", false)]);
    assert.deepEqual(
      differences.map(({ action, kind }) => `${action} ${kind}`),
      ["drop check", "drop index"],
    );
  });

  each("a column takes the sqlType of its custom type", async () => {
    const named = (postgres, sqlite) => t.custom(t.text, { sqlType: { postgres, sqlite } });
    const { db } = await evolve(
      [t.text, named("varchar(20)", "any"), named("varchar(40)", "text")].map((email) =>
        users({}, { email }),
      ),
      ada,
      { allowsDrop: true },
    );
    assert.deepEqual(await valuesOf(db, "select email from users"), [["Ada@x"]]);
    const from = "create table notes (body varchar(9) not null)";
    const notes = table("notes", { body: named("text", "text") });
    const { differences } = await diff(dialect, from, [notes], { check: true });
    // On SQLite those two names mean the same, as `rowkit check` has it.
    assert.equal(differences.length, dialect === "postgres" ? 1 : 0);
  });

  each("a new formatted time is filled in for the rows that are there", async () => {
    const at = t.formatted(t.timestamp, "YYYY-MM-DDTHH:MM:SS.SSS+00:00");
    const wanted = users({ createdAt: "at" }, { at });
    const { db } = await evolve([users(), wanted], ada);
    assert.ok(Math.abs((await store(db, wanted).get(1)).at - Date.now()) < 600_000);
    const from = "create table seen (at timestamp not null)";
    assert.deepEqual((await diff(dialect, from, [table("seen", { at })])).differences, []);
  });

  each("a hand-made index and foreign key keep their options under a new type", async () => {
    const [collation, plain] = dialect === "sqlite" ? ["nocase", "integer"] : ['"C"', "int"];
    const from = `create table tags (id text not null primary key, name ${plain} not null);
      create unique index by_name on tags (id collate ${collation}, name);
      create table uses (tag ${dialect === "sqlite" ? "blob" : "varchar(9)"} references tags deferrable initially deferred)`;
    const tags = table(
      "tags",
      { id: t.text, name: t.real },
      { key: ["id"], indexes: [{ name: "by_name", unique: true, fields: ["id", "name"] }] },
    );
    const tag = t.custom(t.text, { sqlType: { postgres: "text" } }).nullable();
    const uses = table("uses", { tag }, { references: [{ fields: ["tag"], table: tags }] });
    const { differences } = await diff(dialect, from, [tags, uses], { allowsDrop: true });
    assert.deepEqual(
      differences.map(({ name }) => name),
      ["tags.name", "uses.tag"],
    );
  });

  each("numbers don't turn into times in silence", async () => {
    const [before, after] = [t.unixMillis, t.timestamp].map((at) => table("seen", { at }));
    await assert.rejects(diff(dialect, ddl(before), [after]), /t\.timestamp can't read/);
  });

  each("a time that the database fills in follows its field's format", async () => {
    const [before, after] = [t.unixSeconds, t.unixMillis].map((at) =>
      users({ generated: ["at"] }, { at }),
    );
    const { db } = await evolve([before, after], "select 1");
    await execScript(db, ada);
    assert.ok(Math.abs((await store(db, after).get(1)).at - Date.now()) < 600_000);
  });

  each("another tool's ledger is no difference, on either side", async () => {
    const own = "create table a (x int)";
    const ledger = "create table schema_migrations (version text primary key)";
    const dumps = [`${own}; ${ledger}`, `${own}; create table "_cf_KV" (key text)`];
    if (dialect === "postgres") {
      dumps.push(`${own}; create schema drizzle;
        create table drizzle.__drizzle_migrations (id serial primary key, hash text)`);
    }
    for (const dump of dumps) {
      for (const [from, to] of [
        [own, dump],
        [dump, own],
      ]) {
        const { differences, unhandled } = await diff(dialect, from, to, { check: true });
        assert.deepEqual([...differences, ...unhandled], []);
      }
    }
  });
}

teardown("Postgres", () => closeDatabases().then(stopPostgres));
