import { Hono } from "hono";
import { exec, scanAll, t } from "rowkit";
import { type DbEnv, linkPages } from "rowkit/hono";
import { parseInsert, parseList, parsePatch } from "rowkit/request";
import { insertInto, store } from "rowkit/table";
import { createPost } from "./create-post.ts";
import { tagCounts } from "./queries.ts";
import { byline, likedBy, likes, posts, users } from "./tables.ts";

/** The JSON API. A handler that throws is answered by `dbErrorHandler`: 400, 404, 409 or 422. */
export const api = new Hono<DbEnv>()
  .get("/users", async (c) => {
    // `email` is not listed, so no request can show it, filter by it or sort by it.
    const list = parseList(users, c.req.url, { select: ["id", "name"], search: ["name"] });
    const page = await store(c.var.db, users).page(list);
    linkPages(c, page);
    return c.json(page.rows);
  })
  .post("/users", async (c) => {
    const user = parseInsert(users, await c.req.text(), { write: ["name", "email"] });
    return c.json(await store(c.var.db, users).insert(user), 201);
  })
  .get("/posts", async (c) => {
    const list = parseList(posts, c.req.url, {
      select: ["id", "slug", "title", "summary", "featured", "createdAt"],
      filter: ["id", "authorId", "slug", "title", "summary", "featured", "createdAt"],
      sort: ["title", "createdAt"],
      defaultOrder: ["-createdAt"],
    });
    const page = await store(c.var.db, posts).page({ ...list, with: byline });
    linkPages(c, page);
    return c.json(page.rows);
  })
  .post("/posts", async (c) => {
    const { tags = [], ...post } = parseInsert(posts, await c.req.text(), {
      write: ["authorId", "slug", "title", "summary", "body", "featured"],
      extra: { tags: t.array(t.text) },
    });
    const id = await createPost(c.var.db, post, tags);
    return c.json(await store(c.var.db, posts).get(id, { with: byline }), 201);
  })
  .get("/posts/:id", async (c) => {
    const id = Number(c.req.param("id"));
    return c.json(await store(c.var.db, posts).get(id, { with: { ...byline, likedBy } }));
  })
  .patch("/posts/:id", async (c) => {
    const patch = parsePatch(posts, await c.req.text(), {
      write: ["title", "summary", "body", "featured"],
    });
    return c.json(await store(c.var.db, posts).update(Number(c.req.param("id")), patch));
  })
  .delete("/posts/:id", async (c) => {
    await store(c.var.db, posts).delete(Number(c.req.param("id")));
    return c.body(null, 204);
  })
  .put("/posts/:id/likes/:userId", async (c) => {
    const like = { postId: Number(c.req.param("id")), userId: Number(c.req.param("userId")) };
    await exec(c.var.db, insertInto(likes).values(like).onConflictDoNothing());
    return c.body(null, 204);
  })
  .get("/tags", async (c) => c.json(await scanAll(c.var.db, tagCounts())));
