import assert from "node:assert/strict";
import { exec, execScript, scanAll, scanFirst, scanIter, scanMaybe, scanRow, sql, t } from "rowkit";
import { collect, contract, failure } from "./case.js";
import { counting } from "./notes.js";

const { cases, check } = contract();

export { cases };

check("each scan helper keeps its promise about the number of rows", async ({ db }) => {
  const rows = (count) =>
    sql`select n from (${counting(2)}) as s where n <= ${count} order by n`.into(t.int);
  await failure(scanRow(db, rows(0)), "not_found");
  assert.equal(await scanRow(db, rows(1)), 1);
  await failure(scanRow(db, rows(2)), "too_many_rows");
  assert.equal(await scanMaybe(db, rows(0)), undefined);
  assert.equal(await scanMaybe(db, rows(1)), 1);
  await failure(scanMaybe(db, rows(2)), "too_many_rows");
  assert.equal(await scanFirst(db, rows(0)), undefined);
  assert.equal(await scanFirst(db, rows(2)), 1);
  assert.deepEqual(await scanAll(db, rows(0)), []);
  assert.deepEqual(await scanAll(db, rows(2)), [1, 2]);
  assert.equal(await scanRow(db, sql`select null`.into(t.int.nullable())), null);
});

check("a field finds its column by name, else ignoring case and underscores", async ({ db }) => {
  const query = sql`select 1 as created_at, 2 as "UserId", 3 as "a_b", 4 as "aB", 5 as other, 6 as unasked`;
  const shape = t.row({ createdAt: t.int, userId: t.int, aB: t.int, renamed: t.int.from("other") });
  assert.deepEqual(await scanRow(db, query.into(shape)), {
    createdAt: 1,
    userId: 2,
    aB: 4,
    renamed: 5,
  });
  assert.equal(await scanRow(db, query.into(t.int.from("other"))), 5);
  await failure(scanRow(db, query.into(t.row({ AB: t.int }))), "decode", /a_b and aB/);
  await failure(scanRow(db, query.into(t.int)), "decode", /t\.row/);
});

check("a missing column is an error, even with no rows", async ({ db }) => {
  const query = sql`select 1 as id where 1 = 0`.into(t.row({ nmae: t.text }));
  await failure(scanAll(db, query), "decode", /"nmae".*returned id/);
  await failure(scanMaybe(db, query), "decode");
  await failure(collect(scanIter(db, query)), "decode");
});

check("twin columns are an error, unless no field asks for them", async ({ db }) => {
  const query = sql`select 1 as id, 2 as id, 3 as n`;
  await failure(scanRow(db, query.into(t.row({ id: t.int }))), "decode", /twin columns id and id/);
  await failure(scanRow(db, query), "decode", /twin/);
  await failure(collect(scanIter(db, query)), "decode", /twin/);
  assert.deepEqual(await scanRow(db, query.into(t.row({ n: t.int }))), { n: 3 });
  assert.deepEqual(await collect(scanIter(db, query.into(t.row({ n: t.int })))), [{ n: 3 }]);
});

check("columns with JavaScript's own names are ordinary fields", async ({ db }) => {
  const names = ["length", "1", "0", "constructor", "__proto__", 'a"b}\u2028'];
  const query = sql`select ${sql.join(names.map((name, i) => sql`${sql.unsafe(String(i))} as ${sql.id(name)}`))}`;
  const shape = t.row(Object.fromEntries(names.map((name) => [name, t.int])));
  const rows = [
    await scanRow(db, query),
    await scanRow(db, query.into(shape)),
    ...(await collect(scanIter(db, query))),
  ];
  for (const row of rows) {
    assert.equal(Object.getPrototypeOf(row), Object.prototype);
    assert.deepEqual(
      names.map((name) => Object.getOwnPropertyDescriptor(row, name).value),
      [0, 1, 2, 3, 4, 5],
    );
  }
});

check("a nested row is null only if all its columns are", async ({ db }) => {
  const shape = t.row({
    id: t.int,
    author: t.row({ bio: t.text.nullable(), userName: t.text }).nullable(),
  });
  const query = (bio, name) =>
    sql`select 1 as id, ${bio} as "author.bio", ${name} as "author.user_name"`.into(shape);
  assert.deepEqual(await scanRow(db, query(null, "x")), {
    id: 1,
    author: { bio: null, userName: "x" },
  });
  assert.deepEqual(await scanRow(db, query(null, null)), { id: 1, author: null });
  await failure(scanRow(db, query("x", null)), "decode", /"author\.user_name"/);
});

check("shapes of one outline, written inline, keep their own types", async ({ db }) => {
  const read = (type) => scanRow(db, sql`select 1 as v`.into(t.row({ v: type })));
  assert.deepEqual(
    [await read(t.int), await read(t.bool), await read(t.bigint)],
    [{ v: 1 }, { v: true }, { v: 1n }],
  );
  const pick = (members) => scanRow(db, sql`select 'a' as v`.into(t.row({ v: t.enum(members) })));
  assert.deepEqual(await pick(["a"]), { v: "a" });
  await failure(pick(["b"]), "decode");
});

check("one shape reads the same columns in another order", async ({ db }) => {
  const shape = t.row({ a: t.int, b: t.int });
  for (const query of [
    sql`select 1 as a, 2 as b`,
    sql`select 2 as b, 1 as a`,
    sql`select 1 as a, 2 as b`,
  ]) {
    assert.deepEqual(await scanRow(db, query.into(shape)), { a: 1, b: 2 });
  }
});

check("a custom type converts both ways, and its failures have a kind", async ({ db }) => {
  const url = t.custom(t.text, {
    decode: (text) => new URL(text),
    encode: (value) => value.href.toString(),
  });
  await execScript(db, "create table x (v text)");
  await exec(
    db,
    sql`insert into x values (${sql.value(new URL("https://a.example/b"), url)}), (null)`,
  );
  const found = await scanAll(db, sql`select v from x`.into(url.nullable()));
  assert.deepEqual(
    found.map((value) => value?.pathname),
    ["/b", undefined],
  );
  const error = await failure(
    scanRow(db, sql`select 'hunter2' as v`.into(url)),
    "decode",
    /column "v"/,
  );
  assert.ok(error.driverError instanceof TypeError);
  assert.doesNotMatch(error.message, /hunter2/);
  await failure(exec(db, sql`insert into x values (${sql.value("text", url)})`), "invalid_input");
});

check("an array's elements are checked", async ({ db, by }) => {
  const query = sql`select ${sql.unsafe(by("'[1,null]'", "array[1,null]"))} as v`;
  assert.deepEqual(await scanRow(db, query.into(t.array(t.int.nullable()))), [1, null]);
  await failure(scanRow(db, query.into(t.array(t.int))), "decode", /one is null/);
  await failure(scanRow(db, query.into(t.array(t.text.nullable()))), "decode", /t\.text/);
  await failure(scanRow(db, sql`select ${sql.value([1, null], t.array(t.int))}`), "invalid_input");
});
