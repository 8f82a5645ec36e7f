import assert from "node:assert/strict";
import { execScript, fromPostgres, scanAll, sql } from "../../mod.ts";
import { createAnalyzer } from "../../src/analyze/create-analyzer.ts";
import { stopPostgres } from "../support/postgres.js";
import { noPermissions } from "../support/runtime.js";
import { teardown, test } from "../support/test.js";
import { analyzeIn, withEngine } from "./engines.js";
import { ordinaryQueries, SHOP } from "./ordinary.js";
import { seeded } from "./random.js";

const needs = { skip: noPermissions };
const SCHEMA = `${SHOP.join(";\n")};
create table tickets (id integer primary key, state text not null check (state in ('open', 'closed')))`;

function typeText(type) {
  if (!type) return "unknown";
  const element = (type.members?.join("|") ?? type.kind) + (type.hasNullElements ? "?" : "");
  return element + "[]".repeat(type.dimensions);
}
const list = (items) =>
  items
    .map(({ name = "_", type, nullable }) => `${name} ${typeText(type)}${nullable ? "?" : ""}`)
    .join(", ");

/** Each case is a statement, and what is expected of one part of its analysis. */
async function expect(dialect, schema, part, cases) {
  const analyses = await analyzeIn(
    dialect,
    schema,
    cases.map(([statement]) => statement),
  );
  assert.deepEqual(
    analyses.map((analysis) =>
      analysis.problem && part !== placed ? analysis.problem.message : part(analysis),
    ),
    cases.map(([, expected]) => expected),
  );
}
const params = (analysis) => list(analysis.params);
const columns = (analysis) => list(analysis.columns);
const placed = ({ problem }) => [problem?.offset, problem?.suggestion];

test("a parameter with several uses takes its column's type on Postgres", needs, () =>
  expect("postgres", "create type s as enum ('a'); create table a (s s, v varchar(9))", params, [
    ["update a set s = $1, v = case when $1 = 'a' then 'x' end", "s a"],
    ["insert into a (v) select $1 where not exists (select from a where v = $1)", "v text"],
  ]),
);

test("a table-valued function of SQLite's gives its parameters a type", needs, () =>
  expect("sqlite", "create virtual table search using fts5(body)", params, [
    ["select type from json_each($1, $2)", "_ json, _ text"],
    ["select body from search($1)", "_ text"],
  ]),
);

for (const dialect of ["sqlite", "postgres"]) {
  test(
    `on ${dialect}, a parameter has the type and name of what it meets, and allows NULL where that makes sense`,
    needs,
    () =>
      expect(dialect, SCHEMA, params, [
        [
          "select id from posts where views >= $1 and title like $2 limit $3 offset $4",
          "views int, title text, limit int, offset int",
        ],
        ["select id from users where bio = $1", "bio text"],
        ["select id from users where bio = $1 or $1 is null", "bio text?"],
        ["select id from users where $1 is null or age = $1", "age int?"],
        ["select id from users where lower(email) = lower($1)", "email text"],
        ["select id from posts where (created_at, id) > ($1, $2)", "created_at timestamp, id int"],
        ["select id from tickets where state = $1", "state open|closed"],
        [{ text: "select id from tickets where state in ($1)", lists: [1] }, "state open|closed"],
        [
          "insert into users (id, name, role, age) values ($1, $2, $3, $4)",
          "id int, name text, role text, age int?",
        ],
        [
          "update users set name = coalesce($1, name), bio = $2 where id = $3",
          "name text?, bio text?, id int",
        ],
        ["update users set bio = $1 where name = $1", "name text"],
        ["update posts set views = views + $1, pinned = $2", "views int, pinned bool"],
      ]),
  );

  test(`on ${dialect}, a column that depends on a parameter is as nullable as it is`, needs, () =>
    expect(dialect, SCHEMA, columns, [
      ["select views + $1 as n from posts", "n int"],
      [{ text: "select views + $1 as n from posts", nullable: { 1: true } }, "n int?"],
      ["update users set bio = $1 returning bio", "bio text?"],
      [{ text: "update users set bio = $1 returning bio", nullable: { 1: false } }, "bio text"],
      [{ text: "select age from users where age not in ($1)", lists: [1] }, "age int?"],
    ]),
  );

  test(
    `on ${dialect}, a column tells its table through a view, and which others are NULL with it`,
    needs,
    async () => {
      const [view, join] = await analyzeIn(dialect, SCHEMA, [
        "select max(editor) as last, count(*) as n from post_list",
        "select p.id, e.id as a, e.name, e.bio from posts p left join users e on e.id = p.editor_id",
      ]);
      const schema = dialect === "sqlite" ? "main" : "public";
      assert.deepEqual(
        view.columns.map(({ source }) => source),
        [{ schema, table: "users", column: "name" }, undefined],
      );
      assert.deepEqual(
        join.columns.map(({ nullWith }) => nullWith),
        [[], [2, 3], [1, 3], []],
      );
    },
  );

  test(`on ${dialect}, a problem has its place and the name that was meant`, needs, () =>
    expect(dialect, SCHEMA, placed, [
      ["select titel from posts", [7, "title"]],
      ["select 'é😀', p.authorId from posts p", [14, "author_id"]],
      ["select 1 from posts where id = $1 and sum(id) > 1", [38, undefined]],
      ["select * from post", [14, "posts"]],
      ["select lenght(title) from posts", [7, "length"]],
      ["select 'é😀' form posts", [18, "from"]],
      ["insert into users (nmae) values ('a')", [19, "name"]],
      ["update users set boi = 'a'", [17, "bio"]],
      ['select "nothing" from users', [7, undefined]],
      ["select 1;\r\n-- é\r\ndrop table users", [17, undefined]],
      ["-- nothing", [0, undefined]],
      ["select 1; -- fine", [undefined, undefined]],
    ]),
  );

  test(`on ${dialect}, damaged and very long statements get an answer`, needs, async () => {
    const random = seeded(1);
    const damaged = ordinaryQueries(dialect).map((text) => {
      const words = text.split(" ");
      return words
        .toSpliced(random.below(words.length), 1, random.pick(["", random.pick(words)]))
        .join(" ");
    });
    const long = `select ${Array.from({ length: 200 }, (_, i) => `id = ${i}`).join(" or ")} as found from users`;
    const deep = `select ${"(1 + ".repeat(20_000)}1${")".repeat(20_000)}`;
    const [first, second, ...rest] = await analyzeIn(dialect, SCHEMA, [long, deep, ...damaged]);
    assert.equal(columns(first), "found bool");
    assert.ok(second.problem);
    for (const [i, { problem }] of rest.entries())
      assert.ok(!problem || problem.offset <= damaged[i].length);
    assert.ok(rest.filter(({ problem }) => problem).length > damaged.length / 2);
  });

  test(`on ${dialect}, no statement is run`, needs, () =>
    withEngine(dialect, async ({ db }) => {
      await execScript(db, "create table t (a integer); insert into t values (1)");
      const texts = [
        "delete from t",
        "insert into t values (2) returning a",
        "drop table t",
        "create table u as select 1",
      ];
      texts.push(
        dialect === "sqlite" ? "pragma user_version = 5" : "explain analyze delete from t",
      );
      const analyses = await (await createAnalyzer(db)).analyze(texts.map((text) => ({ text })));
      assert.deepEqual(analyses.map(({ verb }) => verb).slice(0, 4), [
        "delete",
        "insert",
        "drop",
        "create",
      ]);
      assert.equal(analyses[4].columns, undefined);
      assert.deepEqual(await scanAll(db, sql`select a from t`), [{ a: 1 }]);
      await assert.rejects(scanAll(db, sql`select * from u`), { kind: "syntax" });
      if (dialect === "sqlite")
        assert.deepEqual(await scanAll(db, sql`pragma user_version`), [{ user_version: 0 }]);
    }),
  );
}

test("columns that the text does not tell are left open, and are no problem", needs, async () => {
  const [lite] = await analyzeIn("sqlite", SCHEMA, ["select * from pragma_table_info('users')"]);
  const [server] = await analyzeIn("postgres", SCHEMA, ["select (json_each($1)).*"]);
  for (const { problem, columns } of [lite, server])
    assert.deepEqual([problem, columns], [undefined, undefined]);
  assert.equal(params(server), "_ json");
});

test("on sqlite, a type that the schema and the statement leave open is not guessed", () =>
  expect(
    "sqlite",
    `${SCHEMA}; create table loose (a, b any, c text collate nocase check (c in ('x')))`,
    columns,
    [
      ["select * from loose", "a unknown?, b unknown?, c text?"],
      [
        "select cast(a as integer) as n, settings ->> 'a' as item from loose, users",
        "n int?, item unknown?",
      ],
      [
        "select coalesce(age, name) as mixed, coalesce(age, 0.5) as number from users",
        "mixed unknown, number real",
      ],
      ["select state from tickets union select 'lost'", "state text"],
      ["select date('now', '-1 day') as a, date('now', name) as b from users", "a date, b text?"],
      [
        "select coalesce(max(state), 'open') as state, $1 as given from tickets",
        "state open|closed, given unknown",
      ],
    ],
  ));

test(
  "on postgres, enums, domains and arrays have their types, and elements may be NULL",
  needs,
  () =>
    expect(
      "postgres",
      `create type mood as enum ('sad', 'ok'); create domain moods as mood[];
    create table t (id int8 not null, m mood not null, ms moods not null, grid int[][] not null, n numeric, at timestamptz)`,
      (analysis) => `${params(analysis)} -> ${columns(analysis)}`,
      [
        [
          "select * from t",
          " -> id int, m sad|ok, ms sad|ok?[], grid int?[][], n decimal?, at timestamp?",
        ],
        [
          "select array_agg(id) as a, array_agg(n) as b, array_agg(n) filter (where n > 0) as c from t group by m",
          " -> a int[], b decimal?[], c decimal[]?",
        ],
        [
          "select array[array[id]] as a, unnest($1::text[]) as b from t",
          "_ text[] -> a int[][], b text",
        ],
        ["select id from t where m = any ($1)", "m sad|ok[] -> id int"],
        [{ text: "select id from t where m = any ($1)", lists: [1] }, "m sad|ok -> id int"],
        [
          "with recursive r (a) as (select array[1] union all select array[a] from r where false) select 1 as n from r",
          " -> n int",
        ],
      ],
    ),
);

test(
  "on postgres, a role that can only read gets the same answers, and nothing stays prepared",
  needs,
  () =>
    withEngine("postgres", async ({ db, run, url }) => {
      const { default: postgres } = await import("postgres");
      const role = `reader_${crypto.randomUUID().slice(0, 8)}`;
      await execScript(
        db,
        `${SCHEMA}; create role ${role} login password 'a'; grant usage on schema public to ${role};
      alter role ${role} set default_transaction_read_only = on`,
      );
      const reader = fromPostgres(
        postgres(Object.assign(new URL(url), { username: role, password: "a" }).href, { max: 1 }),
      );
      try {
        const statements = [...ordinaryQueries("postgres"), "select nothing"].map((text) => ({
          text,
        }));
        const [own, read] = await Promise.all(
          [db, reader].map(async (each) => (await createAnalyzer(each)).analyze(statements)),
        );
        assert.deepEqual(read, own);
        assert.equal(read.filter(({ problem }) => problem).length, 1);
        assert.deepEqual(
          await scanAll(reader, sql`select name from pg_prepared_statements where from_sql`),
          [],
        );
      } finally {
        await reader.close();
        await run(`drop owned by ${role}`);
        await run(`drop role ${role}`);
      }
    }),
);

teardown("Postgres", stopPostgres);
