// route-server.js <sqlite | postgres> <url>
// Serves one route on the bare driver and on rowkit, and prints their origins, until its input ends.
import { once } from "node:events";
import process from "node:process";
import { Hono } from "hono";
import { database } from "rowkit/hono";
import { serve } from "../tests/support/serve.js";
import { byHand } from "./contenders/by-hand.js";
import { rowkit } from "./contenders/rowkit.js";

const [engine, url] = process.argv.slice(2);
const driver = engine === "sqlite" ? "native" : "postgres";
const [bare, ours] = [await byHand[engine][driver](url), await rowkit[engine][driver](url)];
const id = (c) => Number(c.req.param("id"));

const apps = {
  hand: new Hono().get("/users/:id", async (c) => c.json(await bare.one(id(c)))),
  rowkit: new Hono().get("/users/:id", async (c) => c.json(await ours.one(id(c)))),
  // Hono takes a slower way through any route that has middleware.
  handMiddleware: new Hono()
    .use(async (c, next) => {
      c.set("db", bare);
      await next();
    })
    .get("/users/:id", async (c) => c.json(await c.var.db.one(id(c)))),
  middleware: new Hono()
    .use(database(ours.db))
    .get("/users/:id", async (c) => c.json(await ours.one(id(c), c.var.db))),
};
const origins = Object.entries(apps).map(([name, app]) => [name, serve(app).origin]);
console.log(JSON.stringify(Object.fromEntries(origins)));
await once(process.stdin.resume(), "end");
process.exit();
