import { type Db, exec, type Fragment, type Query, type RowOf, scanAll, sql, t } from "rowkit";
import {
  asc,
  count,
  deleteFrom,
  desc,
  eq,
  fold,
  gt,
  insertInto,
  isNull,
  max,
  not,
  or,
  type Rows,
  type Select,
  scalar,
  select,
  update,
} from "rowkit/table";
import { type Post, posts, type User, users } from "./blog-tables.ts";
import { is } from "./is.ts";

declare const db: Db;
declare const flag: boolean;
declare const note: string | null;
declare function rowOf<Q extends Fragment>(query: Q): RowOf<Q>;

const wrote = eq(posts.c.authorId, users.c.id);

// What is selected

is<Post>()(rowOf(select().from(posts)));
is<Post>()(rowOf(select(posts).from(posts)));
is<string>()(rowOf(select(posts.c.title).from(posts)));
is<unknown>()(rowOf(select(sql`1`)));
is<{ a: { b: { id: number } }; isNew: boolean | null; most: number | null; own: number }>()(
  rowOf(
    select({
      a: { b: { id: posts.c.id } },
      isNew: gt(posts.c.id, 1),
      most: scalar(select(max(posts.c.id)).from(posts)),
      own: select(count()).from(users),
    }),
  ),
);
is<{
  following: boolean;
  me: number;
  kind: string;
  big: bigint;
  at: Date;
  key: Uint8Array;
  none: null;
  note: string | null;
  flag: boolean;
}>()(
  rowOf(
    select({
      following: false,
      me: 7,
      kind: "post",
      big: 1n,
      at: new Date(),
      key: new Uint8Array(),
      none: null,
      note,
      flag,
    }),
  ),
);
const me = sql.value(7, t.int);
is<{ me: number; note: string | null; state: "a" | "b" }>()(
  rowOf(select({ me, note: sql.value(note, t.text), state: sql.value("a", t.enum(["a", "b"])) })),
);
is<number>()(rowOf(select(me)));
[me].push(sql.value("a", t.text), sql`1`);
insertInto(posts).select(
  select({ authorId: users.c.id, title: "Hi", state: sql.value("live", t.enum(["live"])) }).from(
    users,
  ),
);
// @ts-expect-error: a name is no column
select("title");
// @ts-expect-error: undefined is no constant
select({ me: undefined });
// @ts-expect-error: nor is an array
select({ ids: [1] });

// Sources

const totals = select({ authorId: posts.c.authorId, n: count() })
  .from(posts)
  .groupBy("authorId")
  .as("totals");
const boss = users.as("boss");
const names = select({ name: users.c.name, boss: boss.c.name, n: totals.c.n }).from(users);
const isBoss = eq(boss.c.id, users.c.managerId);
type Names<Name, Boss, N> = { name: Name; boss: Boss; n: N };
is<{ authorId: number; n: number }>()(rowOf(select().from(totals)));
is<{ n: number }>()(rowOf(select({ n: sql`n`.into(t.int) }).from(sql`(select 1 as n) as x`)));
is<Names<string, string, number>>()(
  rowOf(names.innerJoin(boss, isBoss).innerJoin(sql`x`, sql`true`)),
);
is<Names<string, string | null, number>>()(
  rowOf(names.leftJoin(boss, isBoss).innerJoin(totals, sql`true`)),
);
is<Names<string | null, string | null, number>>()(
  rowOf(names.innerJoin(boss, isBoss).rightJoin(totals, sql`true`)),
);
is<Names<string | null, string | null, number>>()(rowOf(names.fullJoin(boss, isBoss)));

// Clauses

const joined = select({
  author: users,
  post: { title: posts.c.title },
  meta: posts.c.meta,
  n: count(),
  me: 7,
})
  .from(posts)
  .innerJoin(users, wrote);
is<typeof joined>()(
  joined
    .where(wrote, posts.c.isPinned, sql`true`, undefined, flag && isNull(posts.c.price))
    .where({ state: "live", views: gt(1) }, or({ id: 1 }, not({ title: "a" })), flag && { id: 1 })
    .groupBy("author.id", "post.title", "me", posts.c.id, sql`lower(title)`)
    .having(gt(count(), 1), sql`true`, undefined, false)
    .distinct()
    .distinctOn("author.name", posts.c.id, sql`lower(title)`)
    .orderBy(
      "author.name",
      "-post.title",
      "meta",
      "-n",
      asc("author.id"),
      desc("n", { nulls: "last" }),
    )
    .orderBy(posts.c.views, desc(posts.c.views), asc(sql`random()`), desc(count()), sql`1 desc`)
    .limit(10)
    .offset(10)
    .forUpdate()
    .forUpdate({ of: [posts, boss], ifLocked: flag ? "skip" : undefined }),
);
select().from(posts).where({ state: "live" }).orderBy("-views", desc(posts.c.id));
select()
  .from(totals)
  .where({ n: gt(1) })
  .orderBy("-n");
select(count()).from(boss).where({ managerId: isNull() }).orderBy("value");
// @ts-expect-error: a nested row is no column
joined.orderBy("author");
// @ts-expect-error: a nested row is no column
joined.groupBy("post");
// @ts-expect-error: no such column
joined.distinctOn("author.nmae");
// @ts-expect-error: what is inside JSON is no column
joined.orderBy("meta.color");
// @ts-expect-error: what is inside JSON is no column
select(posts.c.meta).from(posts).orderBy("color");
// @ts-expect-error: an object names the fields of from()'s table
joined.where({ name: "Ann" });
// @ts-expect-error: a value of another type
joined.where({ views: "1" });
// @ts-expect-error: a number is no condition
joined.where(posts.c.views);
const fromFragment = select(count()).from(sql`posts`);
// @ts-expect-error: a fragment has no fields
fromFragment.where({ id: 1 });
// @ts-expect-error: groups have no fields
joined.having({ views: 1 });

const left = select({ user: { name: users.c.name }, isPost: false }).from(users);
const right = select({ user: { name: posts.c.title }, isPost: true }).from(posts);
type Either = { user: { name: string }; isPost: boolean };
is<Either>()(rowOf(left.union(right).orderBy("-user.name", desc("isPost")).limit(1).offset(1)));
is<Either>()(rowOf(left.unionAll(right).intersect(left).except(right)));
is<number>()(rowOf(select(users.c.id).from(users).union(sql`select 1`.into(t.int))));
// @ts-expect-error: a nested row is no column
left.union(right).orderBy("user");

// Types that a user writes out still take what the builders return.
export const rows: Rows<Either>[] = [left, left.union(right)];
export const annotated: Select<typeof posts, "posts"> = select().from(posts);
export const firstTen = <Row>(query: Rows<Row>): Query<Row> => query.limit(10);
is<Query<Either>>()(firstTen(left));
is<Query<Post>>()(firstTen(select().from(posts)));

// Writes

const insert = insertInto(users).values({ name: "Ann" });
is<number>()((await exec(db, insert)).rowsAffected);
is<User>()(rowOf(insert.returning()));
is<User>()(rowOf(insert.returning(users)));
is<number>()(rowOf(insert.returning(users.c.id)));
is<{ id: number; isNew: boolean }>()(rowOf(insert.returning({ id: users.c.id, isNew: true })));
insertInto(users).values([
  { name: sql`upper('a')` },
  { name: "b", managerId: null, id: undefined },
]);
insertInto(users).select(select({ name: posts.c.title, managerId: 1 }).from(posts));
insertInto(users).select(sql`select 'a' as name`.into(t.row({ name: t.text })));
is<User>()(rowOf(insert.onConflictDoNothing().returning()));
is<User>()(rowOf(insert.onConflictDoNothing(["name"]).returning()));
is<User>()(
  rowOf(insert.onConflictDoUpdate(["id"], { name: "b" }, { managerId: isNull() }).returning()),
);
insert.onConflictDoUpdate(
  ["id"],
  (it) => ({ name: sql`lower(${it.name})` }),
  gt(users.c.id, 1),
  undefined,
);
// @ts-expect-error: no such field
insert.onConflictDoNothing(["nmae"]);

const change = update(posts).set({ views: sql`views + 1`, price: null, title: undefined });
is<Post>()(rowOf(change.where(eq(posts.c.id, 1)).where(undefined, false).returning()));
is<string>()(rowOf(change.where({ id: 1 }).returning(posts.c.title)));
is<Post>()(rowOf(deleteFrom(posts).where(sql`true`).returning()));
is<Post>()(
  rowOf(
    deleteFrom(posts)
      .where(or({ state: "draft" }, { views: 0 }))
      .returning(),
  ),
);
// @ts-expect-error: no such field
deleteFrom(posts).where({ di: 1 });
// @ts-expect-error: it is generated
update(posts).set({ id: 1 });

// fold

const flat = await scanAll(
  db,
  select({ id: users.c.id, post: posts, boss }).from(users).leftJoin(posts, wrote),
);
is<{ id: number; boss: User; posts: Post[] }[]>()(
  fold(flat, { key: ["id"], with: { posts: { from: "post", key: ["id", "title"] } } }),
);
is<User[]>()(fold(flat, { from: "boss", key: "id" }));
