import assert from "node:assert/strict";
import { batch, exec, execScript, scanAll, scanIter, scanRow, sql, t, withTx } from "rowkit";
import { collect, contract, failure } from "./case.js";
import { addNote, createNotes, note, noteIds } from "./notes.js";

const { cases, check } = contract();

export { cases };

check("two statements in one query are refused, and neither runs", async ({ db }) => {
  await createNotes(db);
  await failure(
    exec(db, sql`insert into notes values (1); insert into notes values (2)`),
    "misuse",
    /execScript/,
  );
  await failure(exec(db, sql`${note(1)}; ${note(2)}`), "misuse", /execScript/);
  await failure(batch(db, [note(3), sql`select 1; select 2`]), "misuse", /execScript/);
  await failure(exec(db, sql`-- nothing`), "misuse", /no statement/);
  assert.deepEqual(await noteIds(db), []);
  await exec(db, sql`insert into notes values (${1});`);
  await exec(db, sql`insert into notes values (2); -- done; really`);
  await exec(db, sql`insert into notes select 3 where ';' = ';' /* ; */`);
  assert.deepEqual(await noteIds(db), [1, 2, 3]);
  assert.deepEqual(
    await collect(scanIter(db, sql`select min(id) from notes; -- done`.into(t.int))),
    [1],
  );
});

check("a string where a condition or an order belongs is refused", async ({ db }) => {
  await createNotes(db);
  await exec(db, sql`insert into notes values (1), (2)`);
  const mistakes = [
    (text) => sql`delete from notes where ${text}`,
    (text) => sql`delete from notes where id > ${0} and ${text} -- why`,
    (text) => sql`select id from notes where (id between 1 and 2 or ${text}) limit 1`,
    (text) => sql`select a.id from notes a join notes b on ${text} where true`,
    (text) => sql`select id from notes order by ${text}`,
    (text) => sql`select id from notes order by id % 2, ${text} desc limit 1`,
    (text) => sql`select id from notes order by ${sql.join([text, text])}`,
    (text) => sql`select count(*) from notes group by ${text} having true`,
    (text) => sql.params("select id from notes where id in (?2, ?2) and ?1", [text, 1]),
  ];
  // The second run of a template takes the short way.
  for (const query of [...mistakes, ...mistakes]) {
    await failure(exec(db, query("1 = 1 and id = 2")), "misuse", /can't be a condition/);
  }
  const where = (value) => sql`select id from notes where ${value} order by id`.into(t.int);
  assert.deepEqual(await scanAll(db, where(true)), [1, 2]);
  await failure(scanAll(db, where("true")), "misuse", /sql\.id/);
  await failure(exec(db, sql`select id from ${"notes"}`), "syntax", /sql\.id/);
  await failure(exec(db, sql`select id from notes order by id ${"desc"}`), "syntax", /sql\.id/);
});

check("a string beside a condition or in an order is a value", async ({ db, by }) => {
  const letters = sql`select x from (select 'a' as x union select 'b' union select 'c') as s`;
  const [a, b] = ["a", "b"];
  for (const rest of [
    sql`where x between ${a} and ${b} order by x`,
    sql`where x not between (case when true and true then 'c' end) and ${"d"} order by x`,
    sql`where ${a} = x or ${b} = x order by x`,
    sql`order by x not in (${a}, ${b}, ${b}), x limit 2`,
    sql`order by x <> ${a}, x limit ${"2"}`,
    sql`where x = ${a} group by x union select ${b} order by 1`,
    by(
      sql`order by x limit ${"0"}, ${"2"}`,
      sql`order by array[x] <@ array[${"c"}, ${"d"}, 'e'], x limit 2`,
    ),
  ]) {
    assert.deepEqual(await scanAll(db, sql`${letters} ${rest}`.into(t.text)), ["a", "b"]);
  }
});

check("a misspelt name in double quotes is never read as a string", async ({ db, target }) => {
  await execScript(db, 'create table odd (id integer, "a""`b" text)');
  const [odd, misspelt] = [sql.id('a"`b'), sql.id("di")];
  await exec(db, sql`insert into "odd" (${odd}) values ('"x"')`);
  const calls = [
    () => scanAll(db, sql`select ${misspelt} from odd`),
    () => collect(scanIter(db, sql`select ${misspelt} from odd`)),
    () => batch(db, [sql`select "di" from odd`]),
    () => exec(db, sql`delete from odd where ${misspelt} <> ${"x"}`),
  ];
  if (!target.lacks.transactions) calls.push(() => withTx(db, (tx) => exec(tx, sql`select "di"`)));
  for (const call of calls) await failure(call, "syntax", /di/);
  assert.deepEqual(await scanAll(db, sql`select ${odd} from odd`), [{ 'a"`b': '"x"' }]);
});

check("scanRow on a write with no returning says that it has run", async ({ db }) => {
  await createNotes(db);
  await failure(scanRow(db, note(1)), "misuse", /has run.*returning/);
  await failure(scanRow(db, sql`delete from notes where id = 2 returning id`), "not_found");
  assert.deepEqual(await noteIds(db), [1]);
});

const TRIGGER = {
  sqlite: [
    `create trigger logged after update on notes begin
       insert into log values (case when 1 then 1 end); insert into log values (2);
     end`,
  ],
  postgres: [
    "create function logged() returns trigger language plpgsql as $$ begin insert into log values (1); insert into log values (2); return new; end $$",
    "create trigger logged after update on notes for each row execute function logged()",
  ],
};

check("rowsAffected counts the statement's own rows", async ({ db }) => {
  await createNotes(db);
  await execScript(db, "create table log (n integer)");
  for (const text of TRIGGER[db.dialect]) await exec(db, sql.unsafe(text));
  const count = async (query) => (await exec(db, query)).rowsAffected;
  assert.equal(await count(sql`insert into notes values (1), (2) returning id`), 2);
  assert.equal(await count(sql`select * from notes`), 0);
  assert.equal(await count(sql`create table other (n integer)`), 0);
  assert.equal(await count(sql`with v(n) as (select 3) insert into notes select n from v`), 1);
  assert.equal(await count(sql`delete from notes where id = 99`), 0);
  assert.equal(await count(sql`insert into notes values (1) on conflict do nothing`), 0);
  assert.equal(await count(sql`update notes set id = id where id = 1 returning id`), 1);
  assert.equal(await scanRow(db, sql`select count(*) from log`.into(t.int)), 2);
});

check("rowsAffected leaves out what a trigger changes", async ({ db }) => {
  await createNotes(db);
  await execScript(
    db,
    `create table log (n integer); insert into notes values (1); ${TRIGGER[db.dialect].join(";")}`,
  );
  assert.equal((await exec(db, sql`update notes set id = 2`)).rowsAffected, 1);
});

check("lastInsertId is this insert's, or absent", async ({ db, by }) => {
  await execScript(db, "create table x (id integer primary key, v text unique)");
  const id = async (query) => (await exec(db, query)).lastInsertId;
  assert.equal(await id(sql`insert into x values (7, 'a')`), by(7, undefined));
  assert.equal(await id(sql`insert into "x" values (8, 'b') returning v`), by(8, undefined));
  assert.equal(await id(sql`select * from x`), undefined);
  assert.equal(await id(sql`update x set v = v`), undefined);
  assert.equal(await id(sql`insert into x values (7, 'a') on conflict do nothing`), undefined);
  assert.equal(
    await id(sql`insert into x values (9, 'a') on conflict (v) do update set v = 'c'`),
    undefined,
  );
});

check("a table without rowids gives no lastInsertId", { needs: ["sqlite"] }, async ({ db }) => {
  await execScript(
    db,
    "create table a (id integer primary key); create table b (k text primary key) without rowid",
  );
  await exec(db, sql`insert into a values (7)`);
  assert.deepEqual(await exec(db, sql`insert or ignore into main.b values ('k')`), {
    rowsAffected: 1,
    lastInsertId: undefined,
  });
});

check(
  "a rowid past 2^53 is an exact lastInsertId",
  { needs: ["sqlite", "int64"] },
  async ({ db }) => {
    await createNotes(db);
    assert.equal((await addNote(db, 2n ** 53n + 1n)).lastInsertId, 2n ** 53n + 1n);
  },
);

check("a statement that has run before follows a change of schema", async ({ db }) => {
  await execScript(db, "create table x (a integer, b integer); insert into x values (1, 2)");
  const all = sql`select * from x where a > ${0}`;
  const expect = async (row) => {
    for (const found of await Promise.all([1, 2, 3].map(() => scanRow(db, all))))
      assert.deepEqual(found, row);
    assert.deepEqual(await batch(db, [all.into(t.row({ a: t.int }))]), [[{ a: 1 }]]);
  };
  await expect({ a: 1, b: 2 });
  await exec(db, sql`alter table x add c integer default 3`);
  assert.deepEqual(await batch(db, [all.into(t.row({ c: t.int }))]), [[{ c: 3 }]]);
  await expect({ a: 1, b: 2, c: 3 });
  await execScript(db, "alter table x drop b; alter table x add d text default 'd'");
  await expect({ a: 1, c: 3, d: "d" });
  await exec(db, sql`alter table x rename c to e`);
  await expect({ a: 1, e: 3, d: "d" });
});

check(
  "in a transaction, a stale statement works at once or at the next attempt",
  { needs: ["transactions"] },
  async ({ db }) => {
    await execScript(db, "create table x (a integer); insert into x values (1)");
    const read = (tx) => scanRow(tx, sql`select * from x where a > ${0}`);
    await Promise.all([1, 2, 3].map(() => withTx(db, read)));
    await exec(db, sql`alter table x add b integer default 2`);
    assert.deepEqual(await withTx(db, read, { retry: 1 }), { a: 1, b: 2 });
    const undo = new Error("undo");
    const altered = withTx(db, async (tx) => {
      await exec(tx, sql`alter table x add c integer`);
      await read(tx).catch(() => {});
      throw undo;
    });
    await assert.rejects(altered, undo);
    assert.deepEqual(await withTx(db, read, { retry: 1 }), { a: 1, b: 2 });
  },
);

check("sql.params takes every style of placeholder", async ({ db }) => {
  const shape = t.row({ a: t.text, b: t.text });
  const styles = [
    ["select ? as a, ? as b", ["x", "y"]],
    ["select ?2 as b, ?1 as a where ?1 <> ?2", ["x", "y"]],
    ["select $1 as a, $2 as b -- or $3?", ["x", sql`'y'`]],
    ["select :a as a, :b as b where ':c ?' <> :a /* :d */", { a: "x", b: "y" }],
  ];
  for (const [text, args] of styles) {
    assert.deepEqual(await scanRow(db, sql.params(text, args).into(shape)), { a: "x", b: "y" });
  }
  await failure(scanRow(db, sql.params("select ?, ?", [1])), "misuse", /missing argument 2/);
  await failure(
    scanRow(db, sql.params("select ?", [1, 2])),
    "misuse",
    /no placeholder for argument 2/,
  );
  await failure(
    scanRow(db, sql.params("select :a, :b", { a: 1 })),
    "misuse",
    /missing argument :b/,
  );
  await failure(scanRow(db, sql.params("select :a", { a: 1, c: 2 })), "misuse", /argument :c/);
  await failure(scanRow(db, sql`select $1`), "misuse", /\$1 has no value/);
});

check(
  "Postgres's own syntax is left alone by sql.params",
  { needs: ["postgres"] },
  async ({ db }) => {
    const text = String.raw`select $q$ :a ? $1 $q$ as a, E'\':a' as b, :n::int as c, (array[1,2,3])[1:n] as d,
    '{"k":1}'::jsonb ? :key as e /* /* :x */ :y */ from (select 2 as n) as ":z"`;
    assert.deepEqual(await scanRow(db, sql.params(text, { n: "4", key: "k" })), {
      a: " :a ? $1 ",
      b: "':a",
      c: 4,
      d: [1, 2],
      e: true,
    });
  },
);

check("a value inside a string or comment is refused", async ({ db }) => {
  const queries = [
    sql`select '${1}'`,
    sql`select 1 -- ${1}`,
    sql`select /* ${1} */ 1`,
    sql`select 1 as "${1}"`,
    sql`select '%${sql`x`}%'`,
  ];
  for (const query of queries) await failure(scanRow(db, query), "misuse", /inside a/);
  await failure(scanRow(db, sql`select ${sql`'a`} ${sql`b'`}`), "misuse", /never closes/);
});

check("a nested fragment never changes the meaning of the text around it", async ({ db }) => {
  await createNotes(db);
  await exec(db, sql`insert into notes values (1), (2), (3)`);
  const where = (condition) =>
    scanAll(db, sql`select id from notes where ${condition} order by id desc`.into(t.int));
  assert.deepEqual(await where(sql.and(sql`id > 1 -- why`, undefined, sql`id < 3`)), [2]);
  assert.deepEqual(await where(sql`id > 1 -- why`), [3, 2]);
  assert.deepEqual(await where(sql.and(sql`id = 1 or id = 2`, false, sql`id > 1`)), [2]);
  assert.deepEqual(await where(sql`id > 1 and ${sql.or(sql`id = 2`, sql`id = 1`)}`), [2]);
  assert.deepEqual(await where(sql`not ${sql.and(sql`id > 1`, sql`id < 3`)}`), [3, 1]);
  assert.deepEqual(await where(sql`id = 1 -${sql`-1`}`), [2]);
  assert.deepEqual(await where(sql`id between${1}and${1}`), [1]);
});

check(
  "more parameters than the engine takes are refused before anything is sent",
  { needs: ["sizes"] },
  async ({ db }) => {
    const many = sql`select 1 where 1 in (${sql.join(new Array(70_000).fill(1))})`;
    const error = await failure(scanAll(db, many), "limit", /at most \d+ parameters.*inArgs/);
    assert.equal(error.driverError, undefined);
  },
);

check("a batch gives rows for a shape, and else what was done", async ({ db }) => {
  await createNotes(db);
  const [added, returned, none, ids] = await batch(db, [
    sql`insert into notes values (1), (2)`,
    sql`insert into notes values (${3}) returning id`.into(t.row({ id: t.int })),
    sql`select id from notes where id > 9`.into(t.int),
    sql`select id from notes order by id`.into(t.int),
  ]);
  assert.deepEqual([added.rowsAffected, returned, none, ids], [2, [{ id: 3 }], [], [1, 2, 3]]);
  assert.deepEqual(await batch(db, []), []);
});

check("a batch whose last statement fails writes nothing", async ({ db, target }) => {
  await createNotes(db);
  const error = await failure(batch(db, [note(1), note(2), note(1)]), "unique");
  assert.equal(error.index, target.lacks.failedIndex ? undefined : 2);
  await failure(batch(db, [sql`create table other (n integer)`, note(1), note(1)]), "unique");
  await failure(scanAll(db, sql`select * from other`), "syntax");
  assert.equal((await failure(batch(db, [note(1), note(undefined)]), "misuse")).index, 1);
  assert.deepEqual(await noteIds(db), []);
});

check("SQL that begins or ends a transaction is refused", async ({ db }) => {
  for (const text of [
    "begin",
    "/* x */ BEGIN immediate",
    "start transaction",
    "commit",
    "end",
    "rollback",
    "savepoint a",
  ]) {
    await failure(exec(db, sql.unsafe(text)), "misuse", /withTx/);
    await failure(batch(db, [sql.unsafe(text)]), "misuse", /withTx/);
  }
});

check("a signal that has aborted runs nothing", async ({ db }) => {
  await createNotes(db);
  const options = { signal: AbortSignal.abort() };
  await failure(exec(db, note(1), options), "aborted");
  await failure(batch(db, [note(1)], options), "aborted");
  await failure(execScript(db, "insert into notes values (1)", options), "aborted");
  await failure(collect(scanIter(db, sql`select 1`, options)), "aborted");
  assert.deepEqual(await noteIds(db), []);
});

check("close lets work finish, refuses more, and is safe twice", async ({ db }) => {
  await createNotes(db);
  const work = Promise.all([
    addNote(db, 1),
    batch(db, [note(2)]),
    execScript(db, "insert into notes values (3)"),
  ]);
  const closing = db.close();
  await failure(addNote(db, 4), "misuse", /closed/);
  await closing;
  assert.equal((await work)[0].rowsAffected, 1);
  await db.close();
  await failure(collect(scanIter(db, sql`select 1`)), "misuse", /closed/);
});
