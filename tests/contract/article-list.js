import assert from "node:assert/strict";
import { execScript, sql, t } from "rowkit";
import { and, belongsTo, count, exists, hasMany, manyToMany, store, table } from "rowkit/table";
import { contract } from "./case.js";
import { COUNTED, inOneStatement } from "./counted.js";

const { cases, check } = contract();

export { cases };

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
const pairs = (name, a, b) => table(name, { [a]: t.int, [b]: t.int }, { key: [a, b] });
const follows = pairs("follows", "followedId", "followerId");
const favorites = pairs("favorites", "articleId", "userId");
const articleTags = pairs("article_tags", "articleId", "tagId");
const tags = table("tags", { id: t.int, name: t.text }, { key: ["id"] });

const authorOf = (options) => belongsTo(users, "authorId", options);
const tagsOf = (options) =>
  manyToMany(tags, { through: articleTags, from: "articleId", to: "tagId", ...options });
const fans = (where) =>
  manyToMany(users, { through: favorites, from: "articleId", to: "userId", where });

/** The article list of the RealWorld API, as the user `me` sees it. */
function listArticles(db, me, { tag, author, favorited, feed, limit, offset = 0 }) {
  const following = exists(hasMany(follows, "followedId", { where: { followerId: me } }));
  const filters = [
    tag !== undefined && exists(tagsOf({ where: { name: tag } })),
    author !== undefined && exists(authorOf({ where: { username: author } })),
    favorited !== undefined && exists(fans({ username: favorited })),
    feed !== undefined && exists(authorOf({ where: following })),
  ];
  return store(db, articles).numberedPage({
    where: and(sql`true`, ...filters),
    omit: ["id", "body", "authorId"],
    with: {
      author: authorOf({ required: true, omit: ["id"], with: { following } }),
      tagList: tagsOf({ pluck: "name", orderBy: ["name"] }),
      favorited: exists(hasMany(favorites, "articleId", { where: { userId: me } })),
      favoritesCount: count(hasMany(favorites, "articleId")),
    },
    orderBy: ["-createdAt"],
    limit,
    offset,
  });
}

/** The reads that must each be one round trip, on the rows of `createArticles`. */
export const oneTripReads = [
  async function list(db) {
    const { rows, total } = await listArticles(db, 3, { tag: "sql", limit: 1 });
    const [{ tagList, author }] = rows;
    assert.deepEqual([tagList, author.following, total], [["edge", "sql"], true, 2]);
  },
  async function threeLevels(db) {
    const written = hasMany(articles, "authorId", { with: { tags: tagsOf({ pluck: "name" }) } });
    const author = authorOf({ with: { written } });
    const [found] = await store(db, articles).find({ where: { id: 1 }, with: { author } });
    assert.deepEqual(found.author.written[1].tags, ["sql", "edge"]);
  },
  async function plainPage(db) {
    assert.equal((await store(db, articles).numberedPage({ limit: 1, page: 2 })).total, 4);
  },
];

export function createArticles(db) {
  const time = db.dialect === "sqlite" ? "text" : "timestamptz";
  return execScript(
    db,
    `create table users (id integer primary key, username text, bio text);
     create table articles (id integer primary key, slug text, body text, author_id int, created_at ${time});
     create table follows (followed_id int, follower_id int, primary key (followed_id, follower_id));
     create table favorites (article_id int, user_id int, primary key (article_id, user_id));
     create table article_tags (article_id int, tag_id int, primary key (article_id, tag_id));
     create table tags (id integer primary key, name text);
     insert into users values (1, 'ann', 'Hi'), (2, 'bob', null), (3, 'cy', null);
     insert into articles values (1, 'a', '', 1, '2024-01-01 00:00:00Z'), (2, 'b', '', 2, '2024-01-03 00:00:00Z'),
       (3, 'c', '', 1, '2024-01-02 00:00:00Z'), (4, 'd', '', 3, '2024-01-04 00:00:00Z');
     insert into follows values (1, 3), (2, 1);
     insert into favorites values (3, 2), (3, 3), (2, 2);
     insert into tags values (1, 'sql'), (2, 'edge');
     insert into article_tags values (3, 1), (3, 2), (1, 1);`,
  );
}

check(
  "an article list with its filters, counts and total is one statement",
  COUNTED,
  async ({ db, target }) => {
    await createArticles(db);
    const rows = [
      {
        slug: "b",
        createdAt: new Date("2024-01-03"),
        author: { username: "bob", bio: null, following: false },
        tagList: [],
        favorited: false,
        favoritesCount: 1,
      },
      {
        slug: "c",
        createdAt: new Date("2024-01-02"),
        author: { username: "ann", bio: "Hi", following: true },
        tagList: ["edge", "sql"],
        favorited: true,
        favoritesCount: 2,
      },
    ];
    const list = (filter) => listArticles(db, 3, filter);
    assert.deepEqual(await inOneStatement(target, () => list({ limit: 2, offset: 1 })), {
      rows,
      total: 4,
      page: 1,
      pages: 2,
    });
    for (const [filter, slugs, total] of [
      [{ tag: "sql" }, "ca", 2],
      [{ tag: "sql", limit: 1 }, "c", 2],
      [{ author: "bob" }, "b", 1],
      [{ favorited: "bob", offset: 1 }, "c", 2],
      [{ feed: true }, "ca", 2],
      [{ feed: true, tag: "edge", author: "ann", favorited: "cy" }, "c", 1],
      [{ tag: "none" }, "", 0],
      [{ offset: 9 }, "", 4],
    ]) {
      const page = await (slugs ? inOneStatement(target, () => list(filter)) : list(filter));
      assert.deepEqual([page.rows.map(({ slug }) => slug).join(""), page.total], [slugs, total]);
    }
  },
);
