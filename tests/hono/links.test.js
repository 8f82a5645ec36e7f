import assert from "node:assert/strict";
import { Hono } from "hono";
import { linkPages } from "rowkit/hono";
import { test } from "../support/test.js";

async function links(address, page) {
  const app = new Hono().get("*", (c) => c.json(linkPages(c, page)));
  const response = await app.request(`http://localhost${address}`);
  return { header: response.headers.get("link"), ...(await response.json()) };
}

test("a page's links keep the request's filters, and replace its position", async () => {
  assert.deepEqual(await links("/posts?a=1&a=%3E2&after=old&offset=5", { next: "n", prev: "p" }), {
    header: '</posts?a=1&a=%3E2&after=n>; rel="next", </posts?a=1&a=%3E2&before=p>; rel="prev"',
    next: "/posts?a=1&a=%3E2&after=n",
    prev: "/posts?a=1&a=%3E2&before=p",
  });
});

test("there is no link past an end", async () => {
  assert.deepEqual(await links("/posts?before=old", { next: "n", prev: undefined }), {
    header: '</posts?after=n>; rel="next"',
    next: "/posts?after=n",
  });
  assert.deepEqual(await links("/posts", {}), { header: null });
});

test("a link stays on the host that was asked", async () => {
  const { next } = await links("//other.invalid/posts", { next: "n" });
  assert.equal(
    new URL(next, "http://localhost").href,
    "http://localhost//other.invalid/posts?after=n",
  );
});
