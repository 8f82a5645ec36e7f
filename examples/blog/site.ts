import { type Context, Hono } from "hono";
import { html } from "hono/html";
import { type DbEnv, linkPages, streamRows } from "rowkit/hono";
import { parseList } from "rowkit/request";
import { store } from "rowkit/table";
import { byline, posts, users } from "./tables.ts";

/** What the page's form sends. The export takes the same, so it has the posts that were found. */
const readForm = (c: Context) =>
  parseList(posts, c.req.url, {
    form: true,
    select: ["id", "title", "summary", "featured", "createdAt"],
    filter: ["authorId", "featured"],
    range: ["createdAt"],
    search: ["title", "summary", "body"],
    defaultOrder: ["-createdAt"],
    defaultLimit: 3,
  });

/** The page and its export. `html` escapes every value that goes into it. */
export const site = new Hono<DbEnv>()
  .get("/posts.csv", (c) => {
    const { select, where, orderBy } = readForm(c);
    const rows = store(c.var.db, posts).iterate({ select, where, orderBy });
    return streamRows(c, rows, { format: "csv", columns: select, filename: "posts.csv" });
  })
  .get("/", async (c) => {
    const page = await store(c.var.db, posts).page({ ...readForm(c), with: byline });
    const authors = await store(c.var.db, users).find({ orderBy: ["name"], limit: 100 });
    const { prev, next } = linkPages(c, page);
    const sent = c.req.query();

    const options = authors.map(({ id, name }) => {
      const selected = sent.authorId === String(id) && "selected";
      return html`<option value="${id}" ${selected}>${name}</option>`;
    });
    const articles = page.rows.map(
      (post) => html`<article>
        <h2>${post.title} ${post.featured && "★"}</h2>
        <p>${post.summary}</p>
        <small>
          ${post.author?.name}, ${post.createdAt.toISOString().slice(0, 10)}
          ${post.tags.map(({ name }) => ` #${name}`)}
        </small>
      </article>`,
    );
    return c.html(html`<!doctype html>
      <html lang="en">
        <meta name="viewport" content="width=device-width">
        <title>Blog</title>
        <style>
          body { font: 1rem/1.5 system-ui; max-width: 50rem; margin: 2rem auto; padding: 0 1rem }
          form, nav { display: flex; flex-wrap: wrap; gap: 0.5rem 1rem; align-items: end }
          label { display: grid; justify-items: start }
          article { margin: 1.5rem 0 }
          h2, p { margin: 0 }
        </style>
        <h1>Blog</h1>
        <form>
          <label>Search <input type="search" name="q" value="${sent.q}"></label>
          <label>Author <select name="authorId"><option value="">Anyone</option>${options}</select></label>
          <label>From <input type="date" name="createdAt.from" value="${sent["createdAt.from"]}"></label>
          <label>To <input type="date" name="createdAt.to" value="${sent["createdAt.to"]}"></label>
          <label>Featured <input type="checkbox" name="featured" ${sent.featured && "checked"}></label>
          <button>Filter</button>
        </form>
        ${articles.length ? articles : html`<article>No post matches.</article>`}
        <nav>
          ${prev && html`<a rel="prev" href="${prev}">Previous</a>`}
          ${next && html`<a rel="next" href="${next}">Next</a>`}
          <a href="/posts.csv${new URL(c.req.url).search}">Export as CSV</a>
        </nav>
      </html>`);
  });
