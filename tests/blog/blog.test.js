import assert from "node:assert/strict";
import { freshPostgres, stopPostgres } from "../support/postgres.js";
import { noPermissions } from "../support/runtime.js";
import { teardown, test } from "../support/test.js";
import { startBlog, startBlogWorker } from "./start.js";

const places = {
  SQLite: () => startBlog(":memory:"),
  Postgres: async () => startBlog(await freshPostgres()),
  D1: startBlogWorker,
};

const draft = (slug, more) => ({ authorId: 1, slug, title: slug, body: "Text.", ...more });

for (const [place, start] of Object.entries(places)) {
  let started;

  /** Sends a request over HTTP, and reads the whole answer. */
  async function ask(request, json) {
    started ??= start();
    const [path, method] = request.split(" ").reverse();
    const body = typeof json === "object" ? JSON.stringify(json) : json;
    const response = await (await started).fetch(path, { method, body });
    const { status, headers } = response;
    const isJson = /json/.test(headers.get("content-type"));
    return { status, headers, body: await (isJson ? response.json() : response.text()) };
  }
  const slugs = async (query) => (await ask(`/api/posts?${query}`)).body.map(({ slug }) => slug);
  const check = (name, run) => test(`${place}: ${name}`, { skip: noPermissions }, run);

  check("its first requests may come at once", async () => {
    const answers = await Promise.all([ask("/api/tags"), ask("/api/tags"), ask("/api/tags")]);
    for (const { body } of answers) assert.deepEqual(body[0], { name: "sqlite", posts: 3 });
  });

  check("posts are filtered, and come with their author and tags", async () => {
    assert.deepEqual((await ask("/api/posts?title=ilike.*KEYSET*&select=title,featured")).body, [
      {
        title: "Pages by keyset",
        featured: true,
        author: { id: 1, name: "Ada" },
        tags: [{ name: "postgres" }, { name: "sqlite" }],
      },
    ]);
    const query = "or=(featured.is.true,summary.is.null)&createdAt=lt.2024-05-01&order=createdAt";
    assert.deepEqual(await slugs(query), ["hello", "wal", "cafe"]);
  });

  check("Link headers lead through every post once", async () => {
    const ids = [];
    for (let path = "/api/posts?limit=3&id=lte.7"; path; ) {
      const { body, headers } = await ask(path);
      ids.push(...body.map(({ id }) => id));
      path = /<([^>]*)>; rel="next"/.exec(headers.get("link"))?.[1];
    }
    assert.deepEqual(ids, [7, 6, 5, 4, 3, 2, 1]);
  });

  check("a post is created with its tags, patched, liked and deleted", async () => {
    const post = draft("new", { summary: "Short.", tags: ["fresh", "edge", "fresh"] });
    const created = await ask("POST /api/posts", post);
    assert.equal(created.status, 201);
    assert.deepEqual(created.body.tags, [{ name: "edge" }, { name: "fresh" }]);
    const path = `/api/posts/${created.body.id}`;
    assert.equal((await ask(`PATCH ${path}`, { summary: null })).status, 200);
    for (const _ of [1, 2]) assert.equal((await ask(`PUT ${path}/likes/2`)).status, 204);
    const likedBy = [{ id: 2, name: "Émile" }];
    assert.deepEqual((await ask(path)).body, { ...created.body, summary: null, likedBy });
    assert.equal((await ask(`DELETE ${path}`)).status, 204);
    assert.equal((await ask(path)).status, 404);
  });

  check("a post whose tag is refused is not written", async () => {
    const { status } = await ask(
      "POST /api/posts",
      draft("half", { tags: ["ok", "x".repeat(31)] }),
    );
    assert.equal(status, 422);
    assert.deepEqual(await slugs("slug=eq.half"), []);
  });

  check("a user's email is never listed", async () => {
    assert.equal(
      (await ask("POST /api/users", { name: "Zoë", email: "z@example.com" })).status,
      201,
    );
    assert.deepEqual((await ask("/api/users?select=*&q=ZO%C3%8B")).body, [{ id: 3, name: "Zoë" }]);
  });

  check("each mistake of a client's has its status, and none is a 500", async () => {
    const mistakes = [
      [400, "/api/users?select=email"],
      [400, "/api/posts?limit=1000"],
      [400, "/api/posts?after=damaged"],
      [400, `/api/posts?title=like.${"_".repeat(60)}`],
      [400, "/api/posts/first"],
      [400, "/posts.csv?createdAt.to=02/03/2024"],
      [400, "POST /api/posts", "{"],
      [400, "POST /api/posts", draft("a", { id: 1 })],
      [400, "POST /api/posts", draft("a", { tags: Array.from({ length: 200 }, String) })],
      [400, "PATCH /api/posts/1", { title: null }],
      [404, `/api/posts/${2 ** 40}`],
      [404, "PATCH /api/posts/99", {}],
      [409, "POST /api/posts", draft("hello")],
      [409, "POST /api/posts", draft("a", { authorId: 99 })],
      [409, "PUT /api/posts/99/likes/1"],
      [422, "POST /api/users", { name: "a", email: "x".repeat(5000) }],
    ];
    for (const [status, request, body] of mistakes) {
      assert.deepEqual([request, (await ask(request, body)).status], [request, status]);
    }
  });

  check("the export has every post that the form finds, and no formula", async () => {
    await ask("POST /api/posts", draft("sum", { authorId: 2, title: "=1+1" }));
    const { headers, body } = await ask("/posts.csv?authorId=2&q=");
    assert.equal(headers.get("content-disposition"), 'attachment; filename="posts.csv"');
    const [header, first, ...rest] = body.split("\r\n").map((line) => line.split(",", 4).slice(1));
    assert.deepEqual(
      [header, first],
      [
        ["title", "summary", "featured"],
        ["'=1+1", "", "false"],
      ],
    );
    assert.deepEqual(
      rest.map(([title]) => title),
      ["Where NULLs sort", "Notes from the café", "Why WAL?", undefined],
    );
  });

  check("the page shows what people wrote as text", async () => {
    const markup = '"><script>';
    await ask("POST /api/posts", draft("markup", { title: markup, tags: [markup] }));
    const { body } = await ask(`/?q=${encodeURIComponent(markup)}`);
    assert.equal(body.match(/&quot;&gt;&lt;script&gt;/g).length, 3);
    assert.doesNotMatch(body, /<script/);
  });

  teardown(`the blog on ${place}`, async () => (await started)?.stop());
}

teardown("Postgres", stopPostgres);
