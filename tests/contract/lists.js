import assert from "node:assert/strict";
import { exec, execScript, inArgs, scanAll, sql, t } from "rowkit";
import { contract, failure } from "./case.js";
import { counting, createNotes } from "./notes.js";

const { cases, check } = contract();

export { cases };

async function seed(db) {
  await execScript(
    db,
    `create table x (id integer primary key, n integer, s text);
    insert into x values (1, 5, '5'), (2, 6, 'b'), (3, null, null)`,
  );
  return (condition) =>
    scanAll(db, sql`select id from x where ${condition} order by id`.into(t.int));
}

check("an empty list matches no row, and negated it matches all", async ({ db }) => {
  const ids = await seed(db);
  for (const left of [sql`n`, sql`s`, sql`(n, s)`]) {
    assert.deepEqual(await ids(sql`${left} in ${inArgs([])}`), []);
    assert.deepEqual(await ids(sql`${left} not in (${inArgs([])})`), [1, 2, 3]);
  }
});

check("a list is written with or without parentheses, from any iterable", async ({ db }) => {
  const ids = await seed(db);
  assert.deepEqual(await ids(sql`n in ${inArgs(new Set([5, 7]))}`), [1]);
  assert.deepEqual(await ids(sql`n IN ( ${inArgs([6].values())} ) and id > ${0}`), [2]);
  assert.deepEqual(await ids(sql`n ${sql`not`} /* no */ in -- which\n(${inArgs([5])})`), [2]);
  assert.deepEqual(await ids(sql`not n in ${inArgs([5])} or s in ${inArgs([5])}`), [1, 2]);
  assert.deepEqual(await ids(sql.params("n in (:ids)", { ids: inArgs(["6"]) })), [2]);
  await failure(ids(sql`n = ${inArgs([5])}`), "misuse", /after `in`/);
  await failure(() => inArgs("56"), "misuse", /iterable/);
});

check("null is no match in a list, and is refused under not in", async ({ db }) => {
  const ids = await seed(db);
  assert.deepEqual(await ids(sql`n in ${inArgs([5, null])}`), [1]);
  await failure(ids(sql`n not in ${inArgs([5, null])}`), "misuse", /null/);
  await failure(ids(sql`(n, s) not in ${inArgs([[5, null]])}`), "misuse", /null/);
  await failure(ids(sql`n in ${inArgs([5, undefined])}`), "misuse", /undefined/);
  assert.deepEqual(await ids(sql`s not in ${inArgs(["NULL", "null"])}`), [1, 2]);
});

check("a list of tuples matches whole rows", async ({ db }) => {
  const ids = await seed(db);
  const pairs = [
    [5, "5"],
    [6, "c"],
  ];
  assert.deepEqual(await ids(sql`(n, s) in ${inArgs(pairs)}`), [1]);
  assert.deepEqual(await ids(sql`(n, s) not in (${inArgs(pairs)})`), [2]);
  assert.deepEqual(await ids(sql`(n) in ${inArgs([[6]])}`), [2]);
  const typed = Array.from({ length: 40_000 }, (_, n) => [
    sql.value(n, t.int),
    sql.value("b", t.text),
  ]);
  assert.deepEqual(await ids(sql`(n, s) in ${inArgs(typed)}`), [2]);
  await failure(ids(sql`(n, s) in ${inArgs([[5, "5"], [6]])}`), "misuse", /same length/);
});

const hex = (n) => n.toString(16).padStart(6, "0");
const SCALARS = {
  number: [["integer", "integer"], (n) => n],
  bigint: [["bigint", "bigint"], (n) => BigInt(n) + 2n ** 60n],
  float: [["real", "float8"], (n) => n + 0.1],
  text: [["text", "text"], (n) => `"${n},\\'é{`],
  date: [["text", "timestamptz"], (n) => new Date(n * 500)],
  bytes: [
    ["blob", "bytea"],
    (n) => Uint8Array.from(hex(n).match(/../g), (pair) => Number.parseInt(pair, 16)),
  ],
};

for (const [name, [types, make]] of Object.entries(SCALARS)) {
  let all;
  check(
    `lists of ${name} at and past every limit give the rows of the spelled-out list`,
    { needs: ["sizes"] },
    async ({ db, by }) => {
      await execScript(db, `create table x (id integer, v ${by(...types)})`);
      const held = [1, 100, 101, 32_767, 65_536, 65_537];
      for (const n of held) await exec(db, sql`insert into x values (${n}, ${make(n)})`);
      all ??= Array.from({ length: 65_536 }, (_, i) => make(i + 1));
      for (const length of [1, 100, 101, 32_767, 65_536]) {
        const list = inArgs(all.slice(0, length));
        const ids = (test) =>
          scanAll(db, sql`select id from x where v ${test} ${list} order by id`.into(t.int));
        assert.deepEqual(
          await ids(sql`in`),
          held.filter((n) => n <= length),
        );
        if (length < 1000 || name === "number")
          assert.deepEqual(
            await ids(sql`not in`),
            held.filter((n) => n > length),
          );
      }
    },
  );
}

check("a list of booleans matches", async ({ db }) => {
  await execScript(db, "create table x (v boolean); insert into x values (true), (false)");
  assert.deepEqual(
    await scanAll(db, sql`select v from x where v in ${inArgs([false])}`.into(t.bool)),
    [false],
  );
});

check(
  "a list of a million works, or is past the driver's stated size",
  { needs: ["sizes"] },
  async ({ db, target }) => {
    await createNotes(db);
    await exec(db, sql`insert into notes values (0), (1000000), (1000001)`);
    const list = inArgs(Array.from({ length: 1_000_000 }, (_, i) => i + 1));
    const found = scanAll(db, sql`select id from notes where id in ${list}`.into(t.int));
    if (target.lacks.largeValues) await failure(found, "limit", /bytes/);
    else assert.deepEqual(await found, [1_000_000]);
  },
);

check("a list is looked up in the index", async ({ db, by }) => {
  await execScript(
    db,
    "create table x (n integer, s text); create index x_n on x (n); create index x_s on x (s)",
  );
  await exec(db, sql`insert into x select n, 's' || n from (${counting(20_000)}) as c`);
  if (db.dialect === "postgres") await exec(db, sql`analyze x`);
  const explain = sql.unsafe(by("explain query plan", "explain"));
  for (const [column, list] of [
    ["n", [1, 2, 3]],
    ["s", ["s1", "s2"]],
  ]) {
    const plan = await scanAll(
      db,
      sql`${explain} select * from x where ${sql.id(column)} in ${inArgs(list)}`,
    );
    assert.match(JSON.stringify(plan), new RegExp(`(USING INDEX|using|Index Scan on) x_${column}`));
  }
});
