import { type Db, type Fragment, inArgs, type Query, sql, t } from "rowkit";
import {
  and,
  asc,
  avg,
  between,
  type Condition,
  coalesce,
  contains,
  count,
  countRows,
  desc,
  type Expression,
  endsWith,
  eq,
  exists,
  gt,
  gte,
  hasMany,
  isIn,
  isNotNull,
  isNull,
  like,
  lt,
  lte,
  max,
  min,
  ne,
  not,
  type Order,
  optional,
  or,
  scalar,
  select,
  startsWith,
  store,
  sum,
  type Test,
  type Where,
} from "rowkit/table";
import { type Post, posts, type State, users } from "./blog-tables.ts";
import { is } from "./is.ts";

declare const db: Db;
declare const flag: boolean;
declare const maybe: { id?: number; ids?: number[]; text: string | null; state?: State; at?: Date };

const { c } = posts;
const all = store(db, posts);
const ids = select(users.c.id).from(users);
const where = (given: Where<Post>): Where<Post> => given;

// Comparisons

for (const compare of [eq, ne, gt, gte, lt, lte]) {
  is<Condition>()(compare(c.views, 1));
  is<Condition>()(compare(c.state, "live"));
  is<Condition>()(compare(c.price, "1.50"));
  is<Condition>()(compare(c.createdAt, new Date()));
  is<Condition>()(compare(c.isPinned, flag));
  is<Condition>()(compare(c.meta, { color: "red" }));
  is<Condition>()(compare(c.authorId, users.c.managerId));
  is<Condition>()(compare(users.c.managerId, c.authorId));
  is<Condition>()(compare(c.authorId, ids));
  is<Condition>()(compare(c.views, sql`1 + 1`));
  is<Condition>()(compare(c.views, sql.value(1, t.int)));
  is<Condition>()(compare(sql`length(title)`, 3));
  is<Condition>()(compare(sql`length(title)`, c.views));
  is<Condition>()(compare(count(), 3));
  is<Condition>()(compare(max(c.createdAt), new Date()));
  is<Test<number>>()(compare(c.views));
  is<Test<Date>>()(compare(new Date()));
  where({ views: compare(1), state: compare("live"), price: compare("1"), id: compare(sql`1`) });
  where({
    authorId: compare(ids),
    views: compare(users.c.managerId),
    meta: compare({ color: "" }),
  });
}

is<Condition>()(between(c.views, 1, 2));
is<Condition>()(between(c.views, c.id, sql`2`));
is<Condition>()(between(sql`length(title)`, 1, 2));
is<Test<Date>>()(between(new Date(), new Date()));
where({ views: between(1, 2), id: between(c.views, sql`2`), state: between("draft", "live") });
where({ views: between(sql`1`, sql`2`) });
// @ts-expect-error: a column of another type
where({ views: eq(c.title) });
// @ts-expect-error: a bound of another type
between(c.views, 1, "2");

for (const test of [isNull, isNotNull]) {
  is<Condition>()(test(c.price));
  is<Condition>()(test(sql`1`));
  is<Test<never>>()(test());
}

is<Condition>()(isIn(c.id, [1, 2]));
is<Condition>()(isIn(c.id, []));
is<Condition>()(isIn(c.id, new Set([1])));
is<Condition>()(isIn(c.id, inArgs([1])));
is<Condition>()(isIn(c.state, ["live"]));
is<Condition>()(isIn(c.id, ids));
is<Condition>()(isIn(c.id, sql`select 1`));
is<Condition>()(isIn(sql`lower(title)`, ["a"]));
is<Test<number>>()(isIn(ids));
where({ id: isIn([1]), authorId: isIn(ids), views: isIn(new Set([1])), state: isIn(["live"]) });
where({ id: isIn([]), authorId: isIn(inArgs([1])), views: isIn(sql`select 1`) });

for (const search of [contains, startsWith, endsWith, like]) {
  is<Condition>()(search(c.title, "a"));
  is<Condition>()(search(c.state, "a", { ignoreCase: flag }));
  is<Condition>()(search(sql`title || '!'`, "a"));
  is<Test<string>>()(search("a", { ignoreCase: true }));
  where({ title: search("a"), price: search("1") });
}

where({ id: ne(1), views: lte(1), price: isNotNull(), title: like("a%") });
where({ title: and(startsWith("a"), endsWith("z")), createdAt: eq(select(min(c.createdAt))) });

is<Condition>()(exists(ids));
is<Condition>()(exists(sql`select 1`));

is<Test<number>>()(optional(maybe.id));
is<Test<number>>()(optional(maybe.ids, inArgs));
is<Test<Date>>()(optional(maybe.at, gte));
where({
  state: optional(maybe.state),
  id: optional(maybe.ids, isIn),
  views: optional(maybe.id, lt),
});
where({ title: optional(maybe.text, (text) => contains(text, { ignoreCase: true })) });
where({ state: optional(maybe.state, ne), title: optional(maybe.text, startsWith) });

// and, or and not

for (const join of [and, or]) {
  is<Condition>()(join(eq(c.id, 1), c.isPinned, sql`true`, undefined, flag && isNull(c.price)));
  is<Condition>()(join(...[1, 2].map((id) => eq(c.id, id))));
  where({ views: join(isNull(), gt(3), inArgs([1])), state: join(eq("live"), isNull()) });
  where({ views: join(optional(maybe.id, gte), lt(10)) });
  where({ views: join(eq(sql`1`), gt(c.id)), state: join(eq("live"), eq("draft")) });
  // @ts-expect-error: no member
  where({ state: join(eq("lvie"), isNull()) });
  where(join({ views: eq(sql`1`) }, { state: optional(maybe.state, ne), id: isIn([]) }));
  where(join({ state: isIn(["live"]) }, { state: or(eq("live"), isNull()), id: between(1, 2) }));
  where(join({ title: "a" }, { views: gt(10), state: "live" }));
  where(join({ state: eq("live") }, { state: inArgs(["draft"]) }, { price: isNull() }));
  where(join({ title: "a" }, eq(c.id, 1), sql`true`, undefined, flag && { isPinned: true }));
  where(join(not({ title: "a" }), and({ id: 1 }, or({ views: 1 }, { state: "live" }))));
  where(join(...["a", "b"].map((title) => ({ title }))));
  where(join(where({}), { id: 1 }));
  // @ts-expect-error: no such field
  where(join({ title: "a" }, { views: 1, titel: "a" }));
  // @ts-expect-error: no such field, further in
  where(join({ title: "a" }, not(or({ id: 1, titel: "a" }))));
  // @ts-expect-error: a value of another type
  where(join({ title: "a" }, { views: "1" }));
  // @ts-expect-error: an absent value needs optional()
  where(join({ title: "a" }, { id: maybe.id }));
  // @ts-expect-error: a test has no field
  where(join({ title: "a" }, gt(1)));
}
const popular = or({ state: "live" }, { views: gt(10) });
is<Post[]>()(await all.find({ where: popular }));
is<number>()(await all.deleteWhere(not(popular)));
await store(db, users).find({ with: { posts: hasMany(posts, "authorId", { where: popular }) } });
// @ts-expect-error: they are another table's fields
await store(db, users).find({ where: popular });
// @ts-expect-error: a template has no table to find the fields in
sql`select 1 where ${popular}`;

is<Condition>()(not(eq(c.id, 1)));
is<Condition>()(not(c.isPinned));
is<Condition>()(not(sql`true`));
where({ id: not(inArgs([1])), views: not(between(1, 2)), state: not(eq("live")) });
where(not({ state: "live", views: 0 }));

// Aggregates

is<Query<number>>()(count());
is<Query<number>>()(count(c.price));
is<Query<number>>()(count(sql`lower(title)`, { distinct: flag }));
is<Query<number | null>>()(avg(c.price));
is<Query<number | null>>()(avg(sql`length(title)`));
is<Query<number | null>>()(sum(c.views));
is<Query<string | null>>()(sum(c.price));
is<Query<unknown>>()(sum(sql`views * 2`));
is<Query<number | null>>()(sum(sql`views * 2`.into(t.int)));
for (const extreme of [min, max]) {
  is<Query<Date | null>>()(extreme(c.createdAt));
  is<Query<State | null>>()(extreme(c.state));
  is<Query<unknown>>()(extreme(sql`views`));
}
is<Query<string>>()(coalesce(c.price, "0"));
is<Query<number>>()(coalesce(users.c.managerId, max(c.id), users.c.id));
is<Query<number | null>>()(coalesce(users.c.managerId, max(c.id)));
is<Query<number | null>>()(coalesce(users.c.managerId, sql`0`));
is<Query<number | null>>()(scalar(ids));
is<Query<Date | null>>()(scalar(sql`select now()`.into(t.timestamp)));
is<Query<number>>()(countRows(ids));
is<Query<number>>()(countRows(sql`select 1`));
export const expressions: Expression<number>[] = [c.id, count(), ids, sql`1`];

// Order

for (const direction of [asc, desc, flag ? asc : desc]) {
  const order: Order<keyof Post>[] = [
    direction("views"),
    direction("price", { nulls: "last" }),
    direction(c.views),
    direction(sql`length(title)`, { nulls: flag ? "first" : undefined }),
    direction(count()),
    direction(flag ? "title" : c.views),
  ];
  is<Post[]>()(await all.find({ orderBy: order }));
  await all.page({ orderBy: [direction(c.createdAt), "-id"] });
  hasMany(posts, "authorId", { orderBy: [direction(c.views), direction("title")] });
  is<Fragment>()(sql`order by ${direction(c.views)}, ${sql.join([direction(sql`random()`)])}`);
  // @ts-expect-error: a template has no table to find the name in
  sql`order by ${direction("views")}`;
  // @ts-expect-error: no such field
  await all.find({ orderBy: [direction("veiws")] });
}
