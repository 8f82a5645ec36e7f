import { batch, type Db, inArgs, type Query, scanAll, scanRow, sql, t } from "rowkit";
import {
  and,
  asc,
  belongsTo,
  between,
  coalesce,
  contains,
  count,
  deleteFrom,
  desc,
  eq,
  fold,
  gt,
  gte,
  hasMany,
  hasOne,
  type InferInsert,
  type InferPatch,
  type InferRow,
  insertInto,
  isIn,
  isNull,
  manyToMany,
  not,
  optional,
  or,
  type StoreOf,
  scalar,
  select,
  store,
  sum,
  type Table,
  table,
  update,
  type Where,
} from "rowkit/table";

declare const db: Db;

type Same<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
/** Compiles only if the value's type is exactly `Wanted`. */
declare function is<Wanted>(): <Found>(
  value: Found,
  ...mismatch: Same<Wanted, Found> extends true ? [] : [never]
) => void;

const users = table(
  "users",
  { id: t.int, name: t.text, managerId: t.int.nullable() },
  { key: ["id"], generated: ["id"], references: [{ fields: ["managerId"], table: () => users }] },
);
const posts = table(
  "posts",
  {
    id: t.int,
    authorId: t.int,
    title: t.text,
    state: t.enum(["draft", "live"]),
    editor: t.text.nullable(),
    createdAt: t.timestamp,
  },
  {
    key: ["id"],
    generated: ["id"],
    defaults: { state: "draft" },
    indexes: [["authorId", "-createdAt"]],
    references: [{ fields: ["authorId"], table: users, onDelete: "cascade" }],
    createOnly: ["authorId"],
    updateOnly: ["editor"],
    createdAt: "createdAt",
  },
);
const likes = table("likes", { userId: t.int, postId: t.int }, { key: ["userId", "postId"] });

type User = { id: number; name: string; managerId: number | null };
type Post = InferRow<typeof posts>;
type State = "draft" | "live";

// Declarations

export const anyTable: Table[] = [users, posts, table("log", { line: t.text })];
is<User>()({} as InferRow<typeof users>);
is<{
  authorId: number;
  title: string;
  id?: number | undefined;
  state?: State | undefined;
  createdAt?: Date | undefined;
}>()({} as InferInsert<typeof posts>);
is<{ title?: string | undefined; state?: State | undefined; editor?: string | null | undefined }>()(
  {} as InferPatch<typeof posts>,
);
// @ts-expect-error: no such field
table("x", { id: t.int }, { key: ["di"] });
// @ts-expect-error: no such field
table("x", { id: t.int }, { indexes: [["-di"]] });
// @ts-expect-error: no such field
table("x", { id: t.int }, { defaults: { di: 1 } });
// @ts-expect-error: a default of another type
table("x", { id: t.int }, { defaults: { id: "1" } });
// @ts-expect-error: no such option
table("x", { id: t.int }, { keys: ["id"] });
table(
  "x",
  { id: t.uuid, at: t.timestamp },
  { defaults: { id: () => crypto.randomUUID(), at: sql`now()` } },
);

// Builders

const wrote = eq(posts.c.authorId, users.c.id);
const pairs = select({ name: users.c.name, title: posts.c.title, n: count() }).from(users);
type Pair<Name, Title> = { name: Name; title: Title; n: number }[];
is<Pair<string, string>>()(
  await scanAll(db, pairs.innerJoin(posts, wrote).where(wrote).orderBy("-n").limit(1)),
);
is<Pair<string, string | null>>()(await scanAll(db, pairs.leftJoin(posts, wrote)));
is<Pair<string | null, string>>()(await scanAll(db, pairs.rightJoin(posts, wrote)));
is<Pair<string | null, string | null>>()(await scanAll(db, pairs.fullJoin(posts, wrote)));
is<User[]>()(await scanAll(db, select().from(users.as("u"))));
is<number>()(await scanRow(db, select(coalesce(sum(posts.c.id), 0)).from(posts)));
is<Query<string | null>>()(scalar(select(users.c.name).from(users)));
is<{ a: unknown; b: Date }>()(
  await scanRow(db, select({ a: sql`1`, b: sql`now()`.into(t.timestamp) })),
);
const totals = select({ authorId: posts.c.authorId, n: count() })
  .from(posts)
  .groupBy("authorId")
  .as("totals");
is<(number | null)[]>()(
  await scanAll(
    db,
    select(totals.c.n).from(users).leftJoin(totals, eq(totals.c.authorId, users.c.id)),
  ),
);
const joined = await scanAll(
  db,
  select({ user: users, post: posts }).from(users).leftJoin(posts, wrote),
);
is<{ user: User; post: Post | null }[]>()(joined);
is<{ id: number; name: string; managerId: number | null; posts: Post[] }[]>()(
  fold(joined, { from: "user", key: "id", with: { posts: { from: "post", key: "id" } } }),
);
is<{ id: number; tags: { label: string }[] }[]>()(
  fold([{ id: 1, tag: { label: "a" } }], {
    key: "id",
    with: { tags: { from: "tag", key: "label" } },
  }),
);
// @ts-expect-error: no such field
fold(joined, { from: "user", key: "title" });
// @ts-expect-error: none of its columns
pairs.orderBy(desc("views"));
// @ts-expect-error: the sides differ
select(users.c.id).from(users).union(select(users.c.name).from(users));
// @ts-expect-error: a value of another type
eq(posts.c.id, "1");
// @ts-expect-error: a column of another type
eq(posts.c.id, users.c.name);
// @ts-expect-error: null is never equal
eq(users.c.managerId, null);
// @ts-expect-error: not text
contains(posts.c.id, "1");
// @ts-expect-error: a list of another type
isIn(posts.c.id, ["1"]);
and(
  gt(sql`length(title)`, 3),
  isIn(posts.c.authorId, select(users.c.id).from(users)),
  not(isNull(posts.c.editor)),
  sql`true`,
  undefined,
);

const [inserted, { rowsAffected }] = await batch(db, [
  insertInto(users)
    .values({ name: "Ann" })
    .onConflictDoUpdate(["id"], (it) => ({ name: it.name }))
    .returning(),
  update(posts).set({ title: sql`upper(title)` }).where(eq(posts.c.state, "live")),
]);
is<User[]>()(inserted);
is<number>()(rowsAffected);
insertInto(users).select(select({ name: posts.c.title }).from(posts));
// @ts-expect-error: it lacks a required field
insertInto(users).select(select({ id: posts.c.id }).from(posts));
// @ts-expect-error: it doesn't say which rows
await scanAll(db, deleteFrom(posts));
// @ts-expect-error: it doesn't say which rows
await scanAll(db, update(posts).set({ title: "x" }));

// Stores

const all = store(db, posts);
const mine = store(db, posts, { scope: { authorId: 7 } });
export const named: [StoreOf<typeof posts>, StoreOf<typeof posts, "authorId">] = [all, mine];
is<Post>()(await mine.insert({ title: "Hello" }));
is<Post>()(await mine.save(await mine.get(1)));
is<{ title: string }>()(await mine.get(1, { select: ["title"] }));
is<User | undefined>()(await store(db, users).findOne());
await store(db, likes).get({ userId: 1, postId: 2 });
await store(db, likes, { scope: { userId: 1 } }).delete({ postId: 2 });
declare const maybe: { id?: number; ids?: number[]; text: string | null; state?: State };
export const filters: Where<Post>[] = [
  {
    id: inArgs([1]),
    title: contains("100%"),
    state: "live",
    editor: isNull(),
    createdAt: gte(new Date()),
  },
  { id: or(between(1, 2), not(inArgs([5]))), state: inArgs(["live"]), editor: posts.c.title },
  {
    id: optional(maybe.id, gte),
    authorId: optional(maybe.ids, inArgs),
    state: optional(maybe.state),
  },
  { title: optional(maybe.text, contains), state: eq("live"), id: optional(maybe.ids, isIn) },
  wrote,
];
// @ts-expect-error: only the scope supplies it
await all.insert({ title: "Hello" });
// @ts-expect-error: no such field
await mine.insert({ title: "Hello", titel: "x" });
// @ts-expect-error: it is updateOnly
await mine.insert({ title: "Hello", editor: "x" });
// @ts-expect-error: it is createOnly
await all.update(1, { authorId: 2 });
// @ts-expect-error: a key of another type
await all.get("1");
// @ts-expect-error: half a key
await store(db, likes).get({ userId: 1 });
// @ts-expect-error: a scope is never optional
store(db, posts, { scope: { authorId: maybe.id } });
// @ts-expect-error: no such field
store(db, posts, { scope: { autorId: 1 } });
// @ts-expect-error: no such field
await all.find({ where: { titel: "x" } });
// @ts-expect-error: a test of another type
await all.find({ where: { id: gte("1") } });
// @ts-expect-error: a list of another type
await all.find({ where: { id: inArgs(["1"]) } });
// @ts-expect-error: an optional value of another type
await all.find({ where: { id: optional(maybe.text, gte) } });
// @ts-expect-error: null needs isNull()
await all.find({ where: { editor: null } });
// @ts-expect-error: an absent value needs optional()
await all.find({ where: { id: maybe.id } });
// @ts-expect-error: no such field
await all.find({ orderBy: ["-titel"] });
// @ts-expect-error: no such field
await all.find({ orderBy: [asc("titel")] });

// Relations and pages

const page = await store(db, users).page({
  select: ["name"],
  orderBy: ["-id", desc("managerId", { nulls: "last" })],
  with: {
    manager: belongsTo(users, "managerId"),
    latest: hasOne(posts, "authorId", { select: ["id"], orderBy: ["-createdAt"] }),
    posts: hasMany(posts, "authorId", {
      select: ["title"],
      where: { state: "live" },
      with: { fans: manyToMany(users, { through: likes, from: "postId", to: "userId" }) },
    }),
  },
});
is<
  {
    name: string;
    manager: User | null;
    latest: { id: number } | null;
    posts: { title: string; fans: User[] }[];
  }[]
>()(page.rows);
is<{ authorId: number; author: User | null }[]>()(
  await all.load([{ authorId: 1 }], { author: belongsTo(users, "authorId") }),
);
for await (const user of store(db, users).iterate()) is<User>()(user);
// @ts-expect-error: the parent has no such field
await all.find({ with: { author: belongsTo(users, "autorId") } });
// @ts-expect-error: the child has no such field
hasMany(posts, "autorId");
// @ts-expect-error: the junction has no such field
manyToMany(users, { through: likes, from: "post", to: "userId" });
