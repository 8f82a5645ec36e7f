import assert from "node:assert/strict";
import {
  batch,
  exec,
  execScript,
  inArgs,
  render,
  scanAll,
  scanIter,
  scanRow,
  sql,
  t,
  withTx,
} from "rowkit";
import { collect, failure } from "../contract/case.js";
import { stopPostgres } from "../support/postgres.js";
import { targets } from "../support/targets.js";
import { teardown, test } from "../support/test.js";
import { expressions, ROW } from "./expressions.js";

let count = 0;
/** A comment makes the statement one that this process has not sent before. */
const untried = (query) => sql`${sql.unsafe(`/* ${count++} */`)} ${query}`;
const selecting = (expression) => untried(sql`select (${expression})::text as v from sample`);

/** The ways to send a query, each resolving to its rows. */
function ways(db, target) {
  const inBatch = async (on, query) =>
    (await batch(on, [sql`select 1`, query.into(t.text.nullable())]))[1];
  const alone = (on, query) => scanAll(on, query.into(t.text.nullable()));
  if (target.lacks.transactions) return [alone, inBatch].map((way) => (query) => way(db, query));
  const iterated = (on, query) => collect(scanIter(on, query.into(t.text.nullable())));
  return [alone, inBatch, iterated].flatMap((way) => [
    (query) => way(db, query),
    (query) => withTx(db, (tx) => way(tx, query)),
  ]);
}

/** What no literal could do, or what only `sql.value` can say, with its answer. */
const BEYOND_LITERALS = [
  [sql`s = ${5} or ${5} = v or s in (${1}, ${1.5}) or s like ${5}`, "false"],
  [sql`lower(${5}) || lpad(${7}, ${3}, ${0})`, "5007"],
  [sql`i = ${"7"} and i + ${"1"} = ${8} and b = ${1}`, "true"],
  [sql`upper(${1}) || (ja ->> ${1}) || (d + ${1}) || (ja - ${0} ->> ${0})`, "1y2024-02-01y"],
  [sql`substring(${12345}, ${2}, ${3})`, "234"],
  [sql`s = ${1.5} or i > ${1.5} and s <> ${1}`, "true"],
  [sql`s = any(array[${1}, ${2}])`, "false"],
  [sql`coalesce(${5}, s)`, "5"],
  [sql`0.1::real = ${0.1}`, "true"],
  [sql`ts - ${new Date("2024-01-31T10:20:30Z")}`, "00:00:00"],
  [sql`(select x * x from (select ${100_000} as x) as big)`, "10000000000"],
  [sql.params("i = :x and s <> :x and :x is not null", { x: 7 }), "true"],
  [sql`ja ->> ${sql.value(1, t.int)}`, "y"],
  [sql`substr(s, ${sql.value(2, t.int)}, ${sql.value(2n, t.bigint)})`, "bc"],
  [sql`round(${sql.value(2.567, t.real)}, ${sql.value(2, t.int)})`, "2.57"],
  [sql`d + ${sql.value(1, t.int)}`, "2024-02-01"],
  [sql`${sql.value(100_000, t.int)} * 100000`, "10000000000"],
  [sql`i * ${sql.value(1.5, t.real)}`, "10.5"],
  [sql`a && ${sql.value([3], t.array(t.int))} and ${sql.value([3], t.array(t.int))} <@ a8`, "true"],
  [sql`a = ${sql.value([1, 2, 3], t.array(t.int))}`, "true"],
  [sql`i = any(${sql.value([7, 3e9], t.array(t.int))})`, "true"],
  [sql`m = any(${sql.value(["ok"], t.array(t.text))})`, "true"],
  [sql`point(0, 0) <-> ${sql.value("(3,4)", t.text)}`, "5"],
  [sql`sa || ${sql.value("{c}", t.text)}`, '{a,b,"{c}"}'],
  [sql`jsonb_build_object('k', ${sql.json({ a: 1 })})`, '{"k": {"a": 1}}'],
  [sql`concat(${sql.value("ok", t.enum(["ok"]))}, '!')`, "ok!"],
];

for (const target of targets.filter(({ dialect }) => dialect === "postgres")) {
  const check = (name, run) =>
    test(`${target.name}: ${name}`, { skip: target.skip }, async () => {
      await using db = await target.open();
      await execScript(db, ROW);
      await run(db);
    });

  check("a bound value gives what the same value written in gives", async (db) => {
    assert.ok(expressions.length > 350);
    const all = ways(db, target);
    const wrong = [];
    for (const [i, { bound, values, written }] of expressions.entries()) {
      const outcome = (rows) =>
        rows.then(
          ([value]) => value,
          (error) => `${error.kind}: ${error.message}`,
        );
      const expected = await outcome(all[0](selecting(sql.unsafe(written))));
      if (/^(syntax|invalid_input): /.test(expected)) wrong.push([written, expected]);
      const actual = await outcome(all[i % all.length](selecting(sql.params(bound, values))));
      if (actual !== expected) wrong.push([written, expected, actual]);
    }
    assert.deepEqual(wrong, []);
  });

  check("a value also serves where no literal would, on first use and after", async (db) => {
    for (const [expression, expected] of BEYOND_LITERALS) {
      for (const way of ways(db, target)) {
        const query = selecting(expression);
        const { text } = render(expression, "postgres");
        assert.deepEqual(
          [text, await way(query), await way(query)],
          [text, [expected], [expected]],
        );
      }
    }
  });

  check(
    "a statement whose first types are refused writes once, and keeps its transaction",
    async (db) => {
      await execScript(
        db,
        `create table log (id serial, line text);
      create procedure note(line text) language sql as $$ insert into log (line) values (line) $$`,
      );
      const write = (n) => untried(sql`insert into log (line) values (lower(${n}))`);
      await exec(db, write(1));
      await batch(db, [write(2), write(3)]);
      await exec(db, untried(sql`call note(${4})`));
      const rest = [write(5), untried(sql`call note(${6})`), write(7)];
      if (target.lacks.transactions) for (const query of rest) await exec(db, query);
      else await withTx(db, (tx) => Promise.all(rest.map((query) => exec(tx, query))));
      const lines = await scanAll(db, sql`select line from log order by id`.into(t.text));
      assert.equal(lines.join(""), "1234567");
    },
  );

  check("types are found again after a column's type changes", async (db) => {
    const query = untried(sql`select coalesce(${5}, s)::text from sample`).into(t.text);
    for (const type of ["text", "int", "text"]) {
      await execScript(db, `alter table sample drop s; alter table sample add s ${type}`);
      assert.equal(await scanRow(db, query), "5");
    }
  });

  check("what no type can mend is an error whose advice works", async (db) => {
    await failure(
      scanRow(db, sql`select to_jsonb(${"a"} -> 1)`),
      "syntax",
      /::int, or use sql\.value/,
    );
    assert.equal(await scanRow(db, sql`select ${"[1,2]"}::jsonb ->> 1`.into(t.text)), "2");
    await failure(exec(db, sql`update sample set i = ${1.5}`), "invalid_input", /cast it/);
    await failure(
      exec(db, sql`insert into sample (i) values (${1.5})`),
      "invalid_input",
      /cast it/,
    );
    await exec(db, sql`update sample set i = ${1.5}::int`);
    assert.equal(await scanRow(db, sql`select i from sample`.into(t.int)), 2);
    await failure(scanAll(db, sql`select s, i from sample order by ${2}`), "misuse", /sql\.id/);
  });

  check("a list that is both selected and grouped is one parameter", async (db) => {
    const isListed = sql`i in ${inArgs([7])}`;
    const query = sql`select ${isListed} from sample group by ${isListed}`;
    assert.equal(await scanRow(db, query.into(t.bool)), true);
  });

  if (target.stop && !target.skip) teardown(target.name, () => target.stop());
}

test("a value is one parameter where Postgres needs that, and else one for each use", () => {
  const rendered = (text) => render(sql.params(text, ["a"]), "postgres");
  assert.deepEqual(rendered("email = $1 or $1 is null"), {
    text: "email = $1 or $1 is null",
    args: ["a"],
  });
  assert.deepEqual(rendered("select s || $1 group by s || $1").args, ["a"]);
  assert.deepEqual(rendered("name = $1 or email = $1").args, ["a", "a"]);
});

teardown("Postgres", stopPostgres);
