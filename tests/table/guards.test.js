import assert from "node:assert/strict";
import { scanAll, sql, t } from "rowkit";
import {
  and,
  asc,
  coalesce,
  desc,
  eq,
  fold,
  gte,
  insertInto,
  isIn,
  manyToMany,
  optional,
  scalar,
  select,
  store,
  table,
} from "rowkit/table";
import { collect, failure } from "../contract/case.js";
import { stopPostgres } from "../support/postgres.js";
import { teardown } from "../support/test.js";
import { blog, ids, onEngines, posts, postTags, tags, users } from "./blog.js";

onEngines("a builder or a store that is called wrongly says what it takes", async ({ db, by }) => {
  const stores = await blog({ db, by });
  const { id, title } = posts.c;
  const pairs = { through: postTags, from: "postId", to: ["tagId", "postId"] };
  for (const [call, pattern] of [
    [() => table({ id: t.int }), /a name and its fields/],
    [() => eq("title", "a"), /column such as/],
    [() => isIn(id, 1), /list or a subquery/],
    [() => and(eq(id, 1), gte(1)), /not some of each/],
    [() => optional(1, gte(1)), /uncalled/],
    [() => coalesce(title), /fallback/],
    [() => scalar(select({ id, title }).from(posts)), /one value/],
    [() => asc(1), /field's name/],
    [() => scanAll(db, select({ title: ["title"] }).from(posts)), /select an array as title/],
    [() => select(id).from(posts).distinctOn(), /at least one/],
    [() => select(id).from(posts).as("p"), /flat object/],
    [() => insertInto(tags).select(sql`select 1, 'a'`), /named fields/],
    [() => insertInto(tags).values({ id: 9, label: "a" }).returning(id, title), /one selection/],
    [() => manyToMany(tags, pairs), /each of the key/],
    [() => fold([], {}), /needs a key/],
    [() => store(posts, db), /comes after it/],
    [() => stores.users.restore(1), /softDelete/],
    [() => stores.users.load(1, {}), /array of rows/],
    [() => stores.users.find({ orderBy: [1] }), /orderBy takes/],
  ]) {
    await failure(call, "misuse", pattern);
  }
  const { prev } = await stores.users.page({ offset: 1 });
  await failure(collect(stores.users.iterate({ before: prev })), "invalid_input", /forward/);
});

onEngines("a store sorts by an expression, but not into keyset pages", async ({ db, by }) => {
  const stores = await blog({ db, by });
  const orderBy = [desc(sql`length(${users.c.name})`)];
  assert.deepEqual(ids(await stores.users.find({ orderBy })), [2, 1, 3]);
  await failure(stores.users.page({ orderBy }), "misuse", /numberedPage/);
});

teardown("Postgres", stopPostgres);
