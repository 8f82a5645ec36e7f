import { batch, type Db, expectRows, scanAll, sql, t } from "rowkit";
import {
  and,
  belongsTo,
  count,
  desc,
  exists,
  hasMany,
  hasOne,
  type InferRow,
  type Loaded,
  manyToMany,
  not,
  store,
  table,
  type With,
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
  { id: t.int, username: t.text, bio: t.text.nullable() },
  { key: ["id"] },
);
const articles = table(
  "articles",
  { id: t.int, slug: t.text, body: t.text, authorId: t.int, createdAt: t.timestamp },
  { key: ["id"] },
);
const follows = table("follows", { followedId: t.int, followerId: t.int });
const favorites = table("favorites", { articleId: t.int, userId: t.int });
const articleTags = table("article_tags", { articleId: t.int, tagId: t.int });
const tags = table("tags", { id: t.int, name: t.text }, { key: ["id"] });
const tagged = { through: articleTags, from: "articleId", to: "tagId" } as const;
const all = store(db, articles);

declare const me: number;
declare const query: {
  tag?: string;
  author?: string;
  feed: boolean;
  limit?: number;
  offset?: number;
};

const following = exists(hasMany(follows, "followedId", { where: { followerId: me } }));
const list = await all.numberedPage({
  where: and(
    not(exists(hasOne(favorites, "articleId"))),
    query.tag !== undefined && exists(manyToMany(tags, { ...tagged, where: { name: query.tag } })),
    query.author !== undefined &&
      exists(belongsTo(users, "authorId", { where: { username: query.author } })),
    query.feed && exists(belongsTo(users, "authorId", { where: following })),
  ),
  omit: ["id", "body", "authorId"],
  with: {
    author: belongsTo(users, "authorId", { required: true, omit: ["id"], with: { following } }),
    tagList: manyToMany(tags, { ...tagged, pluck: "name" }),
    favorited: exists(hasMany(favorites, "articleId", { where: { userId: me } })),
    favoritesCount: count(hasMany(favorites, "articleId")),
  },
  orderBy: [desc(count(hasMany(favorites, "articleId"))), "-createdAt"],
  limit: query.limit,
  offset: query.offset,
});
is<number>()(list.total);
is<
  {
    slug: string;
    createdAt: Date;
    author: { username: string; bio: string | null; following: boolean };
    tagList: string[];
    favorited: boolean;
    favoritesCount: number;
  }[]
>()(list.rows);

const size = sql`length(${articles.c.body})`.into(t.int.nullable());
is<{ slug: string; size: number | null }>()(
  await all.get(1, { select: ["id", "slug"], omit: ["id"], with: { size } }),
);

declare const perhaps: boolean;
const author = belongsTo(users, "authorId", { select: ["id"], required: perhaps });
is<{ authorId: number; author: { id: number } | null }>()(
  await all.load({ authorId: 1 }, { author }),
);
const picked = await scanAll(db, sql`select 1`.into(t.row({ authorId: t.int })));
is<{ authorId: number; author: { id: number } | null }[]>()(await all.load(picked, { author }));

const [page, one] = await batch(db, [
  all.forBatch.numberedPage({ select: ["id"], with: { size } }),
  all.forBatch.load({ id: 1 }, { size }),
]);
is<{ id: number; size: number | null }[]>()(page.rows);
is<{ id: number; size: number | null }>()(one);

const personal = {
  liked: perhaps && exists(hasMany(favorites, "articleId")),
  fans: perhaps ? count(hasMany(favorites, "articleId")) : null,
};
const first = all.forBatch.findOne({ select: [], with: personal });
const [maybe, found, none] = await batch(db, [first, expectRows(first, 1), expectRows(first, 0)]);
is<{ liked: boolean; fans: number | null }>()(found);
is<typeof found | undefined>()(maybe);
is<typeof found | undefined>()(none);

type Article = InferRow<typeof articles>;
/** A wrapper that is generic in what it selects. */
export function some<S extends keyof Article, W extends With<Article>>(
  select: S[],
  relations: W,
): Promise<Loaded<Article, S, W>[]> {
  return all.find({ select, with: relations });
}

// @ts-expect-error: no such field
all.find({ omit: ["bdy"] });
// @ts-expect-error: no such field
hasMany(favorites, "articleId", { pluck: "user" });
// @ts-expect-error: a computed field needs a type
all.find({ with: { one: sql`1` } });
// @ts-expect-error: a relation is a value, and not a name to switch on
all.find({ with: { author: true } });
// @ts-expect-error: only a relation to many rows is counted
count(belongsTo(users, "authorId"));
// @ts-expect-error: only a belongsTo can be required
hasMany(favorites, "articleId", { required: true });
// @ts-expect-error: it makes many calls
all.forBatch.iterate();
