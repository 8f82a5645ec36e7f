import { Hono } from "hono";
import { bodyLimit } from "hono/body-limit";
import { type DbEnv, database, dbErrorHandler } from "rowkit/hono";
import { api } from "./api.ts";
import { site } from "./site.ts";

/** The blog, on a database or on a function that gives one for each request. */
export const blog = (db: Parameters<typeof database>[0]) =>
  new Hono<DbEnv>()
    .use(bodyLimit({ maxSize: 100_000 }))
    .use(database(db))
    .route("/api", api)
    .route("/", site)
    .onError(dbErrorHandler());
