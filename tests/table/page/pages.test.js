import assert from "node:assert/strict";
import fc from "fast-check";
import { execScript, sql, t } from "rowkit";
import {
  and,
  asc,
  between,
  desc,
  eq,
  gt,
  isIn,
  isNull,
  lte,
  ne,
  not,
  or,
  store,
  table,
} from "rowkit/table";
import { collect, failure } from "../../contract/case.js";
import { stopPostgres } from "../../support/postgres.js";
import { teardown } from "../../support/test.js";
import { blog, ids, onEngines } from "../blog.js";

const VALUES = {
  n: [-1, 0, 1, 2],
  word: ["", "a", "ab", "b", null],
  price: ["-1.5", "9.00", "9", "10.00", null],
  ratio: [0.1 + 0.2, 0.3, 1, 1e300],
  flag: [true, false, null],
  at: [new Date(0), new Date(1), new Date(1000), null],
};
const items = table(
  "items",
  {
    id: t.int,
    n: t.int,
    word: t.text.nullable(),
    price: t.decimal.nullable(),
    ratio: t.real,
    flag: t.bool.nullable(),
    at: t.timestamp.nullable(),
  },
  { key: ["id"] },
);
const field = fc.constantFrom(...Object.keys(VALUES));
const rank = (name, value) => (name === "word" ? value : Number(value));

/** A condition, and the same in JavaScript, with `null` for SQL's unknown. */
const { filter } = fc.letrec((tie) => ({
  leaf: field.chain((name) => {
    const value = fc.constantFrom(...VALUES[name].filter((it) => it !== null));
    return fc.tuple(value, value, fc.nat(6)).map(([a, b, choice]) => {
      const [column, x, y] = [items.c[name], rank(name, a), rank(name, b)];
      if (choice === 6) return [isNull(column), (row) => row[name] === null];
      const [condition, test] = [
        [eq(column, a), (v) => v === x],
        [ne(column, a), (v) => v !== x],
        [gt(column, a), (v) => v > x],
        [lte(column, a), (v) => v <= x],
        [between(column, a, b), (v) => v >= x && v <= y],
        [isIn(column, [a, b]), (v) => v === x || v === y],
      ][choice];
      return [condition, (row) => (row[name] === null ? null : test(rank(name, row[name])))];
    });
  }),
  filter: fc.oneof(
    { maxDepth: 2 },
    tie("leaf"),
    tie("filter").map(([inner, test]) => [
      not(inner),
      (row) => (test(row) === null ? null : !test(row)),
    ]),
    fc
      .tuple(tie("filter"), tie("filter"), fc.boolean())
      .map(([[a, p], [b, q], isOr]) => [
        (isOr ? or : and)(a, b),
        (row) =>
          p(row) === isOr || q(row) === isOr
            ? isOr
            : p(row) === null || q(row) === null
              ? null
              : !isOr,
      ]),
  ),
}));

const order = fc.array(fc.tuple(field, fc.boolean(), fc.constantFrom(undefined, "first", "last")), {
  maxLength: 4,
});

const comparing = (steps) => (a, b) => {
  for (const [name, isDescending, nulls] of [...steps, ["id", steps.at(-1)?.[1]]]) {
    const nullsFirst = nulls ? nulls === "first" : isDescending;
    if ((a[name] === null) !== (b[name] === null))
      return (a[name] === null) === nullsFirst ? -1 : 1;
    const [x, y] = [rank(name, a[name]), rank(name, b[name])];
    if (x !== y) return x < y !== !!isDescending ? -1 : 1;
  }
  return 0;
};

onEngines(
  "any filter, order and page size gives what JavaScript does, in both directions",
  async ({ db, by }) => {
    await execScript(
      db,
      `create table items (id int primary key, n int, word text, price ${by("text", "numeric")}, ratio float8,
       flag boolean, at ${by("text", "timestamptz")})`,
    );
    const row = fc.record(
      Object.fromEntries(
        Object.entries(VALUES).map(([name, all]) => [name, fc.constantFrom(...all)]),
      ),
    );
    const rows = fc.sample(row, { seed: 3, numRuns: 40 }).map((it, id) => ({ id, ...it }));
    const all = store(db, items);
    await all.insertMany(rows);
    const property = fc.asyncProperty(
      filter,
      order,
      fc.integer({ min: 1, max: 12 }),
      async ([where, test], steps, limit) => {
        const orderBy = steps.map(([name, isDescending, nulls]) =>
          (isDescending ? desc : asc)(name, { nulls }),
        );
        const expected = rows.filter(test).sort(comparing(steps));
        const options = { where, orderBy, limit };
        assert.deepEqual(await all.find({ where, orderBy }), expected);
        const pages = [await all.page(options)];
        while (pages.at(-1).next)
          pages.push(await all.page({ ...options, after: pages.at(-1).next }));
        assert.deepEqual(
          pages.flatMap((page) => page.rows),
          expected,
        );
        assert.equal(pages.length, Math.max(1, Math.ceil(expected.length / limit)));
        assert.equal(pages[0].prev, undefined);
        for (let i = pages.length - 1; i > 0; i--) {
          assert.deepEqual(await all.page({ ...options, before: pages[i].prev }), pages[i - 1]);
        }
        assert.deepEqual(await all.numberedPage({ ...options, page: 2 }), {
          rows: expected.slice(limit, 2 * limit),
          total: expected.length,
          page: 2,
          pages: Math.ceil(expected.length / limit),
        });
      },
    );
    await fc.assert(property, { seed: 4, numRuns: 120 });
  },
);

onEngines(
  "rows inserted or deleted between pages make none of the others skip or repeat",
  async ({ db, by }) => {
    const { users } = await blog({ db, by });
    const options = { orderBy: ["name"], limit: 2 };
    const names = ({ rows }) => rows.map(({ name }) => name);
    const first = await users.page(options);
    await users.insertMany([{ name: "Al" }, { name: "Bud" }]);
    await users.update(2, { name: "Ben" });
    const second = await users.page({ ...options, after: first.next });
    assert.deepEqual(
      [names(first), names(second), second.next],
      [["Ann", "Bob"], ["Bud", "Cy"], undefined],
    );
    assert.deepEqual(names(await users.page({ ...options, before: second.prev })), ["Ann", "Ben"]);
  },
);

onEngines("an empty page past the end leads back to the last row", async ({ db, by }) => {
  const { posts } = await blog({ db, by });
  const { next } = await posts.page({ limit: 2 });
  await posts.delete(3);
  const empty = await posts.page({ after: next });
  assert.deepEqual([empty.rows, empty.next], [[], undefined]);
  assert.deepEqual(ids((await posts.page({ before: empty.prev })).rows), [1, 2]);
});

onEngines(
  "a cursor that is damaged, or from another order or table, is refused",
  async ({ db, by }) => {
    const { posts, users } = await blog({ db, by });
    const orderBy = ["-price"];
    const { next } = await posts.page({ orderBy, limit: 2 });
    assert.match(next, /^1\.[\w-]+\.[\da-f]{8}$/);
    const damaged = [...next].flatMap((_, i) => [
      next.slice(0, i),
      `${next.slice(0, i)}${next[i] === "A" ? "B" : "A"}${next.slice(i + 1)}`,
    ]);
    for (const after of [...damaged, `${next}.`, null, 5, {}]) {
      await failure(posts.page({ orderBy, after }), "invalid_input", /cursor is (damaged|text)/);
    }
    for (const other of [
      ["price"],
      ["-views"],
      [desc("price", { nulls: "last" })],
      ["-price", "id"],
    ]) {
      await failure(
        posts.page({ orderBy: other, after: next }),
        "invalid_input",
        /another table or order/,
      );
    }
    await failure(users.page({ after: (await posts.page({ limit: 1 })).next }), "invalid_input");
    await failure(
      posts.page({ orderBy, after: next, before: next }),
      "invalid_input",
      /only one of/,
    );
    await failure(posts.page({ orderBy, after: next, offset: 1 }), "invalid_input", /only one of/);
    await failure(posts.page({ limit: 0 }), "invalid_input", /1 or more/);
    await failure(posts.page({ orderBy: [sql`random()`] }), "misuse", /ordered by fields/);
  },
);

onEngines("a cursor of the first format is still written and read", async ({ db, by }) => {
  const { posts } = await blog({ db, by });
  const options = { orderBy: ["-price", "title"], limit: 2 };
  const cursor = by(
    "1.WyJhIiwidDEwLjAwIiwidHR3byIsImkyIl0.52a42f78",
    "1.WyJhIiwidDEwLjAwIiwidHR3byIsInQyIl0.3abe227a",
  );
  assert.equal((await posts.page(options)).next, cursor);
  assert.deepEqual(ids(await posts.find({ ...options, after: cursor })), [1]);
});

onEngines("numbered pages have a total, also past the last", async ({ db, by }) => {
  const { users } = await blog({ db, by });
  await failure(users.numberedPage({ offset: 2, page: 1 }), "invalid_input", /not both/);
  await failure(users.page({ after: null }), "invalid_input", /undefined for the first page/);
  const page = async (number) => {
    const { rows, total, pages } = await users.numberedPage({ page: number, limit: 2 });
    return [ids(rows), total, pages];
  };
  assert.deepEqual(
    [await page(1), await page(2), await page(2 ** 53 - 1)],
    [
      [[1, 2], 3, 2],
      [[3], 3, 2],
      [[], 3, 2],
    ],
  );
  await failure(page(0), "invalid_input", /page must be/);
});

onEngines(
  "iterate reads a batch at a time, and no further than it is asked",
  async ({ db, by, queries }) => {
    const { users } = await blog({ db, by });
    await users.insertMany(Array.from({ length: 97 }, (_, i) => ({ name: `${i}` })));
    queries.length = 0;
    for await (const { id } of users.iterate({ batchSize: 10 })) if (id === 15) break;
    assert.equal(queries.length, 2);
    assert.deepEqual(
      ids(await collect(users.iterate({ batchSize: 2, offset: 4, limit: 5 }))),
      [5, 6, 7, 8, 9],
    );
    let seen = 0;
    for await (const { id } of users.iterate({ batchSize: 30, orderBy: ["-id"] })) {
      if (id > 2) await users.delete(id);
      seen++;
    }
    assert.equal(seen, 100);
  },
);

teardown("Postgres", stopPostgres);
