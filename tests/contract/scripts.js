import assert from "node:assert/strict";
import { exec, execScript, scanAll, scanRow, sql, t, withTx } from "rowkit";
import { contract, failure } from "./case.js";
import { addNote, createNotes, noteIds } from "./notes.js";

const { cases, check } = contract();

export { cases };

const BODIES = {
  sqlite: `create trigger twice after insert on notes when new.id < 100 begin
  insert into notes values (case when new.id > 0 then new.id + 100 end);
  select ';';
end;`,
  postgres: `create function twice() returns trigger language plpgsql as $body$ begin
  insert into notes values (new.id + 100); return new; end $body$;
create function one(a int) returns int begin atomic select case when true then $1 end; end;
create trigger twice after insert on notes for each row when (new.id < 100) execute function twice();`,
};

const script = (dialect, last) => {
  const lines = [
    "-- it's a script;",
    "create table notes (id integer primary key);",
    ...BODIES[dialect].split("\n"),
  ];
  while (lines.length < 38) lines.push("");
  return `\ufeff${[...lines, "insert into notes values (1); /* ; */", last].join("\r\n")}`;
};

check("a script runs with a BOM, CRLF, and bodies that hold semicolons", async ({ db }) => {
  await execScript(db, script(db.dialect, "insert into notes values (2)"));
  assert.deepEqual(await noteIds(db), [1, 2, 101, 102]);
  await execScript(db, " ;; -- nothing\n");
});

check("a script that fails writes nothing, and names the line", async ({ db, target }) => {
  const error = await failure(
    execScript(db, script(db.dialect, "insert into\r\nnotes values (1);")),
    "unique",
  );
  if (!target.lacks.failedIndex)
    assert.deepEqual([error.line, error.message.slice(0, 8)], [40, "Line 40:"]);
  await failure(noteIds(db), "syntax");
  await failure(execScript(db, "select 1;\n\nselect 'open;"), "misuse", /line 3/);
  await failure(execScript(db, sql`select 1`), "misuse", /string/);
});

check("a script with its own begin and commit runs as written", async ({ db }) => {
  await execScript(
    db,
    "BEGIN TRANSACTION; create table notes (id integer primary key); insert into notes values (1); COMMIT; insert into notes values (2);",
  );
  await failure(
    execScript(db, "begin;\ninsert into notes values (3);\ninsert into notes values (1);\ncommit;"),
    "unique",
  );
  await addNote(db, 4);
  assert.deepEqual(await noteIds(db), [1, 2, 4]);
});

check(
  "a SQLite dump loads children first, and leaves foreign keys on",
  { needs: ["sqlite"] },
  async ({ db }) => {
    await execScript(
      db,
      `PRAGMA foreign_keys=OFF;
    BEGIN TRANSACTION;
    CREATE TABLE child (parent integer references parent (id));
    INSERT INTO child VALUES(1);
    CREATE TABLE parent (id integer primary key);
    INSERT INTO parent VALUES(1);
    COMMIT;`,
    );
    assert.equal(await scanRow(db, sql`select parent from child`.into(t.int)), 1);
    await failure(exec(db, sql`insert into child values (2)`), "foreign_key");
  },
);

check("a script that leaves a transaction open is rolled back", async ({ db }) => {
  await createNotes(db);
  await failure(
    execScript(db, "insert into notes values (1); begin; insert into notes values (2);"),
    "misuse",
    /open/,
  );
  await addNote(db, 3);
  assert.deepEqual(await noteIds(db), [1, 3]);
});

check("with transaction: false, what ran before a failure stays", async ({ db }) => {
  await createNotes(db);
  const text =
    "insert into notes values (1);\ninsert into notes values (1);\ninsert into notes values (2);";
  assert.equal((await failure(execScript(db, text, { transaction: false }), "unique")).line, 2);
  assert.deepEqual(await noteIds(db), [1]);
});

check(
  "a script inside a transaction is part of it, and can't end it",
  { needs: ["transactions"] },
  async ({ db }) => {
    const undo = new Error("undo");
    const work = withTx(db, async (tx) => {
      await execScript(tx, "create table notes (id integer); insert into notes values (1)");
      await failure(execScript(tx, "insert into notes values (2); commit"), "misuse");
      assert.deepEqual(await noteIds(tx), [1]);
      throw undo;
    });
    await assert.rejects(work, undo);
    await failure(scanAll(db, sql`select * from notes`), "syntax");
  },
);
