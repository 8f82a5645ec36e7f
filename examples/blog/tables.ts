import { t } from "rowkit";
import { belongsTo, manyToMany, table } from "rowkit/table";

export const users = table(
  "users",
  { id: t.int, name: t.text, email: t.text },
  { key: ["id"], generated: ["id"] },
);

export const posts = table(
  "posts",
  {
    id: t.int,
    authorId: t.int,
    slug: t.text,
    title: t.text,
    summary: t.text.nullable(),
    body: t.text,
    featured: t.bool,
    createdAt: t.timestamp,
  },
  { key: ["id"], generated: ["id"], defaults: { featured: false }, createdAt: "createdAt" },
);

export const tags = table("tags", { id: t.int, name: t.text }, { key: ["id"], generated: ["id"] });

export const postTags = table(
  "post_tags",
  { postId: t.int, tagId: t.int },
  { key: ["postId", "tagId"] },
);

export const likes = table(
  "likes",
  { postId: t.int, userId: t.int },
  { key: ["postId", "userId"] },
);

/** What is shown with every post. Each relation is one query, however many posts there are. */
export const byline = {
  author: belongsTo(users, "authorId", { select: ["id", "name"] }),
  tags: manyToMany(tags, {
    through: postTags,
    from: "postId",
    to: "tagId",
    select: ["name"],
    orderBy: ["name"],
  }),
};

export const likedBy = manyToMany(users, {
  through: likes,
  from: "postId",
  to: "userId",
  select: ["id", "name"],
  limit: 100,
});
