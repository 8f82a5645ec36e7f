import assert from "node:assert/strict";
import {
  batch,
  exec,
  execScript,
  expectRows,
  inArgs,
  scanAll,
  scanIter,
  scanRow,
  sql,
  t,
  withTx,
} from "rowkit";
import { collect, contract, failure } from "./case.js";

const { cases, check } = contract();

export { cases };

const ACCOUNTS = `create table accounts (id integer primary key, balance integer not null);
  insert into accounts values (1, 100), (2, 50), (3, 0)`;

const balances = (db) => scanAll(db, sql`select balance from accounts order by id`.into(t.int));
const credit = (id, amount) =>
  sql`update accounts set balance = balance + ${amount} where id = ${id}`;
const debit = (id, amount) =>
  sql`update accounts set balance = balance - ${amount} where id = ${id} and balance >= ${amount}`;
const above = (amount) => sql`select id from accounts where balance > ${amount} order by id desc`;

check("expectRows leaves each result as it would be without it", async ({ db, by }) => {
  await execScript(db, ACCOUNTS);
  const twins = t.row({ a: t.row({ id: t.int }), b: t.row({ id: t.int }) });
  const results = await batch(db, [
    expectRows(debit(1, 30), 1),
    expectRows(sql`${credit(2, 30)} returning balance`.into(t.int), 1),
    expectRows(above(0), 2).into(t.int),
    expectRows(above(1000).into(t.int), 0),
    expectRows(sql`select 1 as "a.id", 2 as "b.id"; -- the end`.into(twins), 1),
    expectRows(sql`delete from accounts where id in ${inArgs([7, 8])};`, 0),
    expectRows(sql`insert into accounts values (4, 0), (5, 0) -- returning`, 2),
  ]);
  assert.deepEqual(results, [
    { rowsAffected: 1, lastInsertId: undefined },
    [80],
    [2, 1],
    [],
    [{ a: { id: 1 }, b: { id: 2 } }],
    { rowsAffected: 0, lastInsertId: undefined },
    { rowsAffected: 2, lastInsertId: by(5, undefined) },
  ]);
  assert.deepEqual(await balances(db), [70, 80, 0, 0, 0]);
});

check("another number of rows undoes the whole batch, and names its statement", async ({ db }) => {
  await execScript(db, ACCOUNTS);
  const wrong = [
    [debit(1, 101), 1, "not_found", /changed 0 rows, not the expected 1/],
    [sql`${debit(1, 101)} returning id`.into(t.int), 1, "not_found", /0 rows/],
    [sql`delete from accounts`, 1, "too_many_rows", /changed 3 rows/],
    [
      sql`insert into accounts values (1, 0), (9, 0) on conflict do nothing`,
      2,
      "not_found",
      /1 row,/,
    ],
    [above(1000), 1, "not_found", /returned 0 rows/],
    [above(-1).into(t.int), 4, "not_found", /returned 3 rows/],
    [sql`select 1 where ${1} = 1`, 0, "too_many_rows", /returned 1 row,/],
  ];
  for (const [query, count, kind, message] of wrong) {
    const queries = [
      expectRows(credit(2, 5), 1),
      credit(3, 5),
      expectRows(query, count),
      credit(1, 5),
    ];
    const error = await failure(batch(db, queries), kind, message);
    assert.equal(error.index, 2);
    assert.doesNotMatch(error.sql, /rowkit/);
  }
  assert.deepEqual(await balances(db), [100, 50, 0]);
});

check("another failure after expectRows keeps its own kind and index", async ({ db, target }) => {
  await execScript(db, ACCOUNTS);
  const twice = sql`insert into accounts values (1, 0)`;
  for (const last of [twice, expectRows(twice, 1)]) {
    const error = await failure(batch(db, [expectRows(credit(2, 5), 1), last]), "unique");
    assert.equal(error.index, target.lacks.failedIndex ? undefined : 1);
  }
});

check("expectRows counts a statement's own rows, and not a cascade's", async ({ db }) => {
  await execScript(
    db,
    `${ACCOUNTS}; create table cards (account integer references accounts on delete cascade);
     insert into cards values (1), (1)`,
  );
  const done = await exec(db, expectRows(sql`delete from accounts where id = 1`, 1));
  assert.equal(done.rowsAffected, 1);
  assert.equal(await scanRow(db, sql`select count(*) from cards`.into(t.int)), 0);
});

check("expectRows takes a statement with its own with list", async ({ db }) => {
  await execScript(db, ACCOUNTS);
  const numbers = sql`/* with */ with recursive n(i) as (select 1 union all select i + 1 from n where i < ${2})`;
  const clear = sql`${numbers} update accounts set balance = 0 where id in (select i from n)`;
  await failure(exec(db, expectRows(clear, 3)), "not_found");
  const listed = sql`${numbers}, m as (select i from n) select i from m`.into(t.int);
  assert.deepEqual(await scanAll(db, expectRows(listed, 2)), [1, 2]);
  assert.deepEqual(await balances(db), [100, 50, 0]);
  await exec(db, expectRows(clear, 2));
  assert.deepEqual(await balances(db), [0, 0, 0]);
});

check(
  "expectRows takes writes in a with list, locks and unions",
  { needs: ["postgres"] },
  async ({ db }) => {
    await execScript(db, ACCOUNTS);
    const gone = sql`with update as (delete from accounts where id > 1 returning id) (select id from update)`;
    await failure(scanAll(db, expectRows(gone, 1)), "too_many_rows");
    const union = sql`(select 1) union all (select 2)`.into(t.int);
    assert.deepEqual(await scanAll(db, expectRows(union, 2)), [1, 2]);
    await scanAll(db, expectRows(sql`select * from accounts for update`, 3));
    await exec(db, expectRows(sql`with kept as (select 1) delete from accounts where id = 3`, 1));
    assert.deepEqual(await balances(db), [100, 50]);
  },
);

check("outside a batch, expectRows undoes its own statement", async ({ db }) => {
  await execScript(db, ACCOUNTS);
  const error = await failure(exec(db, expectRows(sql`delete from accounts`, 1)), "too_many_rows");
  assert.equal(error.index, undefined);
  await failure(scanAll(db, expectRows(above(0), 3)), "not_found");
  assert.deepEqual(await scanAll(db, expectRows(debit(1, 1), 1)), []);
  assert.deepEqual(await balances(db), [99, 50, 0]);
});

check("of debits made at once, only those that the balance covers go through", async ({ db }) => {
  await execScript(db, ACCOUNTS);
  const transfer = () => batch(db, [expectRows(debit(1, 30), 1), credit(3, 30)]);
  const outcomes = await Promise.allSettled(Array.from({ length: 5 }, transfer));
  const refusals = outcomes.flatMap(({ reason }) => reason?.kind ?? []);
  assert.deepEqual(refusals, ["not_found", "not_found"]);
  assert.deepEqual(await balances(db), [10, 50, 90]);
});

check(
  "in a transaction, expectRows fails as any statement does",
  { needs: ["transactions"] },
  async ({ db }) => {
    await execScript(db, ACCOUNTS);
    const wipe = expectRows(sql`update accounts set balance = 0`, 1);
    for (const query of [wipe, expectRows(above(0), 1)]) {
      const swallowed = withTx(db, async (tx) => {
        await exec(tx, expectRows(credit(3, 1), 1));
        await failure(exec(tx, query), "too_many_rows");
      });
      assert.equal((await failure(swallowed, "rolled_back")).cause.kind, "too_many_rows");
    }
    await withTx(db, async (tx) => {
      await batch(tx, [expectRows(credit(3, 2), 1)]);
      await failure(
        withTx(tx, (inner) => batch(inner, [wipe])),
        "too_many_rows",
      );
    });
    assert.deepEqual(await balances(db), [100, 50, 2]);
  },
);

check("expectRows is refused wherever it could not be checked", async ({ db }) => {
  const one = expectRows(sql`select 1`, 1);
  for (const count of [-1, 1.5, "1", undefined]) {
    await failure(() => expectRows(sql`select 1`, count), "misuse", /whole number/);
  }
  await failure(() => expectRows("select 1", 1), "misuse", /fragment/);
  for (const nested of [sql`select * from (${one}) as x`, sql`${one}`, expectRows(one, 1)]) {
    await failure(scanAll(db, nested), "misuse", /whole query/);
  }
  await failure(() => collect(scanIter(db, one)), "misuse", /whole query/);
  await failure(exec(db, expectRows(sql`create table x (id int)`, 0)), "misuse", /"create"/);
});
