import assert from "node:assert/strict";
import fc from "fast-check";
import { execScript, inArgs, sql, t } from "rowkit";
import {
  and,
  between,
  contains,
  endsWith,
  eq,
  gt,
  gte,
  isIn,
  isNotNull,
  isNull,
  like,
  lt,
  lte,
  ne,
  not,
  optional,
  or,
  startsWith,
  store,
  table,
} from "rowkit/table";
import { failure } from "../../contract/case.js";
import { stopPostgres } from "../../support/postgres.js";
import { teardown } from "../../support/test.js";
import { blog, ids, onEngines, posts } from "../blog.js";

onEngines("each operator works as a field's test and as a condition", async ({ db, by }) => {
  const all = (await blog({ db, by })).posts;
  const find = async (where) => ids(await all.find({ where, orderBy: ["id"] }));
  for (const [operator, args, expected] of [
    [eq, [20], [2]],
    [ne, [20], [1, 3]],
    [gt, [20], [3]],
    [gte, [20], [2, 3]],
    [lt, [20], [1]],
    [lte, [20], [1, 2]],
    [lt, [2 ** 40], [1, 2, 3]],
    [gt, [sql`id * 9 + 1`], [2, 3]],
    [between, [10, 20], [1, 2]],
    [isIn, [new Set([10, 30, 2 ** 40])], [1, 3]],
    [isIn, [[]], []],
    [isNull, [], []],
    [isNotNull, [], [1, 2, 3]],
  ]) {
    assert.deepEqual(await find({ views: operator(...args) }), expected);
    assert.deepEqual(await find(operator(posts.c.views, ...args)), expected);
    assert.equal((await find({ views: not(operator(...args)) })).length, 3 - expected.length);
  }
  assert.deepEqual(await find({ authorId: 1, views: or(lt(15), inArgs([30])) }), [1]);
  assert.deepEqual(await find({ views: and(gt(10), not(inArgs([30]))) }), [2]);
  assert.deepEqual(
    await find(and(or(eq(posts.c.id, 1), isNull(posts.c.price)), undefined)),
    [1, 3],
  );
  assert.deepEqual(await find({ createdAt: inArgs([new Date("2024-01-02Z")]) }), [2]);
  assert.deepEqual(await find({ price: inArgs(["9", "10.0"]) }), [1, 2]);
  assert.deepEqual(await find({ price: between("9.5", "100") }), [2]);
});

onEngines("optional skips a filter that is absent, and only then", async ({ db, by }) => {
  const all = (await blog({ db, by })).posts;
  const count = (views) => all.count({ where: { views } });
  for (const absent of [
    optional(undefined),
    optional(null, gte),
    not(optional(null)),
    and(optional(null), optional(null)),
  ]) {
    assert.equal(await count(absent), 3);
  }
  assert.equal(await count(optional(0)), 0);
  assert.equal(await count(optional(20, gte)), 2);
  assert.equal(await count(optional([10], inArgs)), 1);
  await failure(count(optional({ gte: 0 })), "misuse", /can't be an object/);
});

onEngines(
  "nothing that JSON can hold turns an equality into something else",
  async ({ db, by, queries }) => {
    const all = (await blog({ db, by })).posts;
    queries.length = 0;
    for (const [where, kind, pattern] of [
      [{ title: null }, "misuse", /posts.title: .*isNull\(\)/],
      [{ title: undefined }, "misuse", /optional\(\)/],
      [{ title: { apply: "x" } }, "misuse", /can't be an object/],
      [{ title: ["one"] }, "misuse", /inArgs/],
      [{ title: inArgs([null]) }, "misuse", /null in a list/],
      [{ titel: "one" }, "misuse", /"titel" is no field of posts/],
      [JSON.parse('{"__proto__": 1}'), "misuse", /is no field/],
      [{ views: "10" }, "invalid_input", /posts.views: t.int takes/],
      [{ title: contains(5) }, "invalid_input", /takes a string/],
      [{ title: like("a\\") }, "invalid_input", /backslash/],
      ["1 = 1", "misuse", /where takes/],
      [null, "misuse", /where takes/],
      [gte(1), "misuse", /no field/],
    ]) {
      await failure(all.find({ where }), kind, pattern);
    }
    await failure(all.find({ were: { id: 1 } }), "misuse", /Unknown option "were"/);
    assert.deepEqual(queries, []);
  },
);

onEngines("a text search finds what the same search in JavaScript does", async ({ db }) => {
  await execScript(db, "create table words (id int primary key, word text)");
  const words = store(db, table("words", { id: t.int, word: t.text }, { key: ["id"] }));
  const word = (maxLength) =>
    fc.string({ unit: fc.constantFrom(..."aAéÉяЯ%_\\*?[]^😀\n"), maxLength });
  const rows = fc.sample(word(5), { seed: 1, numRuns: 400 }).map((word, id) => ({ id, word }));
  await words.insertMany(rows);
  const quote = (text) => text.replace(/[\\%_]/g, "\\$&");
  const searches = [
    [contains, (text, part) => text.includes(part)],
    [startsWith, (text, part) => text.startsWith(part)],
    [endsWith, (text, part) => text.endsWith(part)],
    [
      (part, how) => like(`_${quote(part)}%`, how),
      (text, part) => text !== "" && [...text].slice(1).join("").startsWith(part),
    ],
  ];
  const property = fc.asyncProperty(
    fc.constantFrom(...searches),
    word(2),
    fc.boolean(),
    async ([search, test], part, ignoreCase) => {
      const fold = (text) => (ignoreCase ? text.toLowerCase() : text);
      assert.deepEqual(
        await words.find({ where: { word: search(part, { ignoreCase }) }, orderBy: ["id"] }),
        rows.filter(({ word }) => test(fold(word), fold(part))),
      );
    },
  );
  await fc.assert(property, { seed: 2, numRuns: 250 });
});

onEngines(
  "values take the type of the live column, whatever that is",
  async ({ db }) => {
    await execScript(
      db,
      `create type mood as enum ('sad', 'glad');
     create domain code as text not null default 'none';
     create table odd (id uuid primary key, mood mood, moods mood[], at timestamp, doc json, ratio float4, short varchar(2), code code);`,
    );
    const mood = t.enum(["sad", "glad"]);
    const fields = {
      id: t.text,
      mood,
      moods: t.array(mood).nullable(),
      at: t.timestamp,
      doc: t.json(),
      ratio: t.real,
      short: t.text,
    };
    const odd = store(db, table("odd", fields, { key: ["id"] }));
    const row = (more) => ({
      id: crypto.randomUUID(),
      mood: "glad",
      at: new Date(5),
      doc: "text",
      ratio: 0.1,
      short: "ab",
      ...more,
    });
    await odd.insertMany([
      row(),
      row({ doc: null, mood: "sad" }),
      row({ moods: ["sad"] }),
      row({ moods: [] }),
    ]);
    const where = { mood: "glad", at: new Date(5), ratio: 0.1, id: contains("-") };
    assert.deepEqual(await odd.find({ where, select: ["doc"] }), Array(3).fill({ doc: "text" }));
    const moods = [];
    for await (const each of odd.iterate({ orderBy: ["mood", "-ratio", "at"], batchSize: 1 }))
      moods.push(each.mood);
    assert.deepEqual(moods, ["sad", "glad", "glad", "glad"]);
    await failure(odd.insertMany([row(), row({ short: "abc" })]), "invalid_input");
  },
  { only: "postgres" },
);

teardown("Postgres", stopPostgres);
