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

const FAMILY = `create table p (id integer primary key);
create table c (p integer references p on delete cascade);
insert into p values (1), (2); insert into c values (1), (2);`;
const REBUILD = `create table p2 (id integer primary key, name text);
insert into p2 select id, 'x' from p; drop table p; alter table p2 rename to p;`;
const column = (db, query) => scanAll(db, query.into(t.text.nullable()));
const children = (db) => scanAll(db, sql`select p from c order by p`.into(t.int));

check(
  "a script that turns foreign keys off keeps a rebuilt table's children, or is refused",
  { needs: ["sqlite"] },
  async ({ db, target }) => {
    await execScript(db, FAMILY);
    for (const text of [
      `pragma foreign_keys=off; ${REBUILD} pragma foreign_keys=on`,
      `PRAGMA main."foreign_keys" /* now */ ('no'); ${REBUILD}`,
      `begin; pragma foreign_keys = 0; ${REBUILD} pragma foreign_keys = 1; commit`,
    ]) {
      if (/D1|Durable/.test(target.name)) await failure(execScript(db, text), "unsupported");
      else await execScript(db, text);
      assert.deepEqual(await children(db), [1, 2]);
      await failure(exec(db, sql`insert into c values (3)`), "foreign_key");
    }
    const failing =
      "pragma foreign_keys=off;\ninsert into c values (9);\ninsert into p (id) values (1)";
    const { line } = await failure(execScript(db, failing), "unique");
    if (!target.lacks.failedIndex) assert.equal(line, 3);
    const late = "pragma foreign_keys=off; insert into c values (1); pragma foreign_keys=on;";
    await assert.rejects(execScript(db, `${late} insert into c values (9)`), {
      kind: "foreign_key",
    });
    assert.deepEqual(await children(db), [1, 2]);
  },
);

check(
  "a script in a transaction, where foreign keys stay on, is refused a drop that would cascade",
  { needs: ["sqlite", "transactions"] },
  async ({ db }) => {
    await execScript(db, FAMILY);
    const rebuild = (tx) => execScript(tx, `pragma foreign_keys = off; ${REBUILD}`);
    await failure(withTx(db, rebuild), "unsupported", /"c"/);
    assert.deepEqual(await children(db), [1, 2]);
  },
);

check(
  "a script's copy reads text and CSV as COPY does",
  { needs: ["postgres"] },
  async ({ db }) => {
    await execScript(
      db,
      String.raw`\restrict abc
SET client_encoding = 'LATIN1';
create table q (id int generated always as identity, twice int generated always as (id * 2) stored, body text);
create rule never as on insert to q do instead nothing;
copy q from stdin;
1	it's ${"é"}\t\\N\303\xa9\.
2	\N
3	
\.
COPY public.q (id, "body") FROM STDIN WITH (FORMAT csv, HEADER, DELIMITER ';');
id;body
4;"a;""b""
\.
c"
5;
6;""
\.
copy q (id, body) from stdin delimiter as '|' null as 'nil';
7|nil
8|a\|b
\.
insert into q (body) values ('stopped by the rule');
\unrestrict abc`,
    );
    const bodies = ["it's é\t\\Né.", null, "", 'a;"b"\n\\.\nc', null, "", null, "a|b"];
    assert.deepEqual(await column(db, sql`select body from q order by twice`), bodies);
  },
);

check("a bad row of a copy is named by its line", { needs: ["postgres"] }, async ({ db }) => {
  const load = (row) => `create table q (id int primary key, name varchar(3) not null);
copy q (id, name) from stdin;\n1\ta\n2\tb\n${row}\n4\td\n\\.\n`;
  for (const [row, kind] of [
    ["1\tc", "unique"],
    ["secret\tc", "invalid_input"],
    ["3\tsecret", "invalid_input"],
    ["3\t\\N", "not_null"],
    ["3", "invalid_input"],
    ["3\t\\377", "invalid_input"],
  ]) {
    const error = await failure(execScript(db, load(row)), kind);
    assert.equal(error.line, 5, row);
    assert.doesNotMatch(JSON.stringify(error), /secret/);
  }
  await failure(execScript(db, load("3\tc").slice(0, -3)), "misuse", /^Line 2: .*cut off/);
  await failure(
    execScript(db, load("3").replace("(id, name)", "")),
    "invalid_input",
    /5: .*fields/,
  );
  await failure(column(db, sql`select name from q`), "syntax");
});

check(
  "a long copy checks its keys after its last row, and is whole with no transaction",
  { needs: ["postgres", "sizes"] },
  async ({ db }) => {
    await execScript(db, "create table q (id int primary key, parent int references q, pad text)");
    const rows = Array.from({ length: 600 }, (_, id) => `${id}\t599\t${"x".repeat(1000)}\n`);
    const load = (all) =>
      execScript(db, `copy q from stdin;\n${all.join("")}\\.`, { transaction: false });
    await failure(load(rows.slice(0, -1)), "foreign_key");
    await load(rows);
    assert.equal(await scanRow(db, sql`select count(*) from q`.into(t.int)), 600);
  },
);

check(
  "a setting holds to the end of a script that has no transaction",
  { needs: ["postgres"] },
  async ({ db }) => {
    await execScript(db, "drop schema if exists elsewhere cascade; create schema elsewhere");
    const text = "set search_path = elsewhere; create table q as select 'here' as place";
    await execScript(db, text, { transaction: false });
    assert.deepEqual(await column(db, sql`select place from elsewhere.q`), ["here"]);
    await failure(column(db, sql`select place from q`), "syntax");
    await execScript(db, "drop schema elsewhere cascade");
  },
);

check("what only psql can run is refused unsent", { needs: ["postgres"] }, async ({ db }) => {
  await createNotes(db);
  for (const query of [sql`copy notes from stdin`, sql`COPY (select 1) TO /* a */ STDOUT`]) {
    await failure(exec(db, query), "unsupported", /execScript/);
  }
  for (const text of [
    "\\connect other",
    "copy notes to stdout;",
    "copy notes from stdin (format binary);\n\\.",
    "copy notes from stdin where id > 1;\n\\.",
  ]) {
    await failure(
      execScript(db, `insert into notes values (1);\n${text}`),
      "unsupported",
      /Line 2/,
    );
  }
  assert.deepEqual(await noteIds(db), []);
});

check(
  "a script's settings end with it, however it makes them and however it ends",
  { needs: ["postgres", "transactions"], poolSize: 1 },
  async ({ db }) => {
    const settings = (on) =>
      column(
        on,
        sql`select concat_ws('|', current_user, current_setting('search_path'), current_setting('work_mem'),
          current_setting('default_transaction_read_only'), nullif(current_setting('app.who', true), ''))`,
      );
    const before = await settings(db);
    const text = `select set_config('search_path', '', false), 1; set app.who = 'me';
      do $$ begin set work_mem = '1234kB'; end $$;
      set session characteristics as transaction read only; set role pg_monitor;`;
    await execScript(db, text);
    assert.deepEqual(await settings(db), before);
    await failure(execScript(db, `${text} select nothing`, { transaction: false }), "syntax");
    assert.deepEqual(await settings(db), before);
    await withTx(db, async (tx) => {
      await exec(tx, sql`set local app.who = 'caller'`);
      const inside = await settings(tx);
      await execScript(tx, text);
      assert.deepEqual(await settings(tx), inside);
    });
    assert.deepEqual(await settings(db), before);
  },
);
