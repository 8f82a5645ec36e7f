import assert from "node:assert/strict";
import {
  batch,
  exec,
  execScript,
  inArgs,
  isDbError,
  scanAll,
  scanIter,
  scanRow,
  sql,
  t,
  withTx,
} from "rowkit";
import { contract, failure } from "./case.js";

const { cases, check } = contract();

export { cases };

const SCHEMA = `
  create table parent (id integer primary key, email text unique, name text not null,
    age integer constraint adult check (age >= 18), a integer, b integer, unique (a, b));
  create table child (id integer references parent (id) on delete restrict);
  insert into parent values (1, 'taken', 'x', 20, 1, 1);
  insert into child values (1);`;

check("each constraint has its kind, and says where", async ({ db }) => {
  await execScript(db, SCHEMA);
  const broken = [
    [
      sql`insert into parent (id, name) values (1, 'y')`,
      "unique",
      { table: "parent", column: "id" },
    ],
    [
      sql`insert into parent (id, name, email) values (2, 'y', 'taken')`,
      "unique",
      { table: "parent", column: "email" },
    ],
    [
      sql`insert into parent (id, name, a, b) values (2, 'y', 1, 1)`,
      "unique",
      { table: "parent", column: undefined },
    ],
    [sql`insert into parent (id) values (2)`, "not_null", { table: "parent", column: "name" }],
    [sql`update parent set age = 17`, "check", { constraint: "adult" }],
    [sql`insert into child values (9)`, "foreign_key", {}],
    [sql`delete from parent`, "foreign_key", {}],
  ];
  for (const [query, kind, details] of broken) {
    for (const error of [
      await failure(exec(db, query), kind),
      await failure(batch(db, [query]), kind),
    ]) {
      for (const [name, value] of Object.entries(details))
        assert.equal(error[name], value, `${name} of ${error.message}`);
      assert.ok(error.driverError);
      assert.ok(isDbError(error, kind) && !isDbError(error, "busy") && error instanceof Error);
    }
  }
});

check("other faults have the same kind on both engines", async ({ db, by }) => {
  await execScript(db, SCHEMA);
  await execScript(
    db,
    by(
      "create trigger no after insert on child begin select raise(abort, 'not today'); end",
      "create function no() returns trigger language plpgsql as $$ begin raise 'not today'; end $$; create trigger no after insert on child execute function no()",
    ),
  );
  const faults = [
    [sql`selec 1`, "syntax"],
    [sql`select * from nowhere`, "syntax"],
    [sql`select nothing_here from parent`, "syntax"],
    [sql`select too_long(1)`, "syntax"],
    [sql`insert into parent (nope) values (1)`, "syntax"],
    [sql`insert into child values (1, 2)`, "syntax"],
    [sql`create table child (n integer)`, "syntax"],
    [sql`insert into parent (id, name) values (${"abc"}, 'y')`, "invalid_input"],
    [sql`insert into child values (1)`, "check"],
  ];
  for (const [query, kind] of faults) assert.ok((await failure(exec(db, query), kind)).sql);
});

check("no error shows a bound value or a row's", async ({ db, by }) => {
  const secret = ["Hunter", "2secret"].join("");
  await execScript(db, SCHEMA);
  await exec(db, sql`update parent set email = ${secret}`);
  const leaky = [
    sql`insert into parent (id, name, email) values (2, 'y', ${secret})`,
    sql`insert into parent (id, email) values (2, ${secret})`,
    sql`insert into parent (id, name) values (${secret}, 'y')`,
    sql`update parent set age = 1`,
    sql`select email from parent`.into(t.int),
    sql`select email from parent`.into(t.json()),
    sql`select ${`${secret}\0`}`,
    ...by(
      [
        sql`select json_extract('{}', email) from parent`,
        sql`select json_extract('{}', ${secret})`,
      ],
      [
        sql`select email::int from parent`,
        sql`select email::jsonb from parent`,
        sql`select ${secret}::regclass`,
        sql`select 1 from parent where id in ${inArgs([secret])}`,
      ],
    ),
  ];
  const inspect = globalThis.Bun?.inspect ?? globalThis.Deno?.inspect ?? String;
  for (const query of leaky) {
    for (const work of [() => scanAll(db, query), () => batch(db, [query])]) {
      const error = await work().then(
        () => undefined,
        (thrown) => thrown,
      );
      if (!error && work.toString().includes("batch")) continue;
      assert.ok(isDbError(error));
      const shown = [
        error.stack,
        JSON.stringify(error),
        inspect(error, { depth: 9 }),
        inspect(query),
      ].join();
      assert.doesNotMatch(shown, new RegExp(secret, "i"));
    }
  }
});

check("an error's stack reaches the caller", async ({ db, target }) => {
  const bad = sql`select * from nowhere`;
  const callers = [
    async function theCaller() {
      await scanAll(db, bad);
    },
    async function theCaller() {
      await scanRow(db, sql`select 'a'`.into(t.int));
    },
    async function theCaller() {
      await batch(db, [bad]);
    },
    async function theCaller() {
      await execScript(db, "select * from nowhere");
    },
    async function theCaller() {
      for await (const _ of scanIter(db, bad));
    },
    async function theCaller() {
      if (target.lacks.transactions) await exec(db, bad);
      await withTx(db, (tx) => exec(tx, bad).catch(() => {}));
    },
    async () => {
      async function theCaller(tx) {
        await exec(tx, bad);
      }
      await (target.lacks.transactions ? theCaller(db) : withTx(db, theCaller));
    },
  ];
  for (const [i, caller] of callers.entries()) {
    const error = await failure(caller, ["syntax", "decode", "rolled_back"]);
    assert.match(error.stack, /theCaller/, `caller ${i}: ${error.stack}`);
  }
});

check("a mistaken call rejects rather than throws", async ({ db }) => {
  const calls = [
    [scanAll(db, "select 1"), /sql\.params/],
    [scanAll(db, JSON.parse('{"strings":["select 1"],"values":[]}')), /fragment/],
    [exec(undefined, sql`select 1`), /Db or a Tx/],
    [scanRow(Promise.resolve(db), sql`select 1`), /await/],
    [batch(db, sql`select 1`), /array/],
    [withTx(db), /function/],
    [scanAll(sql`select 1`, db), /comes after it/],
    [scanAll(db, sql`select 1`, t.int), /a shape/],
    [scanAll(db, sql`select 1`, [1]), /not an array/],
    [exec(db, sql`select 1`, new AbortController().signal), /not an AbortSignal/],
    [batch(db, [], { timeout: 1 }), /Unknown option "timeout"/],
    [scanIter(db, sql`select 1`, { signal: 1 }).next(), /AbortSignal/],
    [execScript(db, "select 1", Promise.resolve({})), /await/],
  ];
  for (const [promise] of calls) assert.equal(promise.constructor, Promise);
  await Promise.all(calls.map(([promise, pattern]) => failure(promise, "misuse", pattern)));
});
