import { checkOptions, FLAG } from "../arguments/check-options.ts";
import { describe } from "../arguments/describe.ts";
import { misuse } from "../error/db-error.ts";
import {
  type BatchDb,
  type Db,
  notQueryable,
  type Queryable,
  Session,
} from "../run/database/session.ts";
import type { Context, Middleware } from "./hono-types.ts";

/** Types `c.var.db`, as in `new Hono<DbEnv>()`. */
export interface DbEnv {
  /** Hono's name for what `c.var` holds. */
  Variables: { db: Queryable };
}

/**
 * A {@linkcode DbEnv} whose database has no interactive transactions, such as D1. In its app, a
 * handler behind `transaction()` does not compile: its `c.var` is `never`.
 */
export declare class BatchDbEnv {
  /** Hono's name for what `c.var` holds. */
  Variables: DbEnv["Variables"];
  // Hono intersects the environments of a route, and two private members of one name make that
  // `never`. Being optional, this one leaves the type interchangeable with DbEnv.
  private readonly transactions?: never;
}

/** Middleware that sets `c.var.db`. */
export type DbMiddleware<Env extends DbEnv = DbEnv> = Middleware<Env>;

/**
 * The environment for a database of this type. An `any`, as from `c.env`, may have transactions.
 * @internal
 */
export type EnvOf<Source> = 0 extends 1 & Source
  ? DbEnv
  : [Source] extends [BatchDb]
    ? BatchDbEnv
    : DbEnv;

/** What {@linkcode database} takes. */
export interface DatabaseOptions {
  /** Closes the database that the function made, once the response's body has ended. */
  readonly close?: boolean | undefined;
}

/** The same body, and a promise for when it has been read to its end, failed or been cancelled. */
function watchBody(
  body: ReadableStream<Uint8Array>,
): [ReadableStream<Uint8Array>, Promise<unknown>] {
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
  return [readable, body.pipeTo(writable).catch(() => {})];
}

function closeAfterResponse(c: Context, db: Db): void {
  let ended: Promise<unknown> | undefined;
  const { body } = c.res;
  // Hono drops the body of an answer to HEAD unread.
  if (body && c.req.method === "HEAD") ended = body.cancel().catch(() => {});
  else if (body) {
    const [watched, end] = watchBody(body);
    c.res = new Response(watched, c.res);
    ended = end;
  }
  const closed = Promise.resolve(ended)
    .then(() => db.close())
    .catch(console.error);
  try {
    c.executionCtx.waitUntil(closed);
  } catch {
    // Only Workers have an execution context; elsewhere the process lives on by itself.
  }
}

function checked(db: Queryable): Queryable {
  if (db instanceof Session) return db;
  throw misuse(`database() needs ${db ? notQueryable(db) : `a Db or a Tx, not ${describe(db)}`}`);
}

/**
 * Middleware that sets `c.var.db`: to one database, or to what a function gives for each request.
 * It closes nothing unless told to. Throws `misuse` for what is not a database, and for `close`
 * without a function.
 */
export function database<Source extends Queryable = Queryable>(
  source: Source | ((c: Context) => Source | Promise<Source>),
  options?: DatabaseOptions,
): DbMiddleware<EnvOf<Source>>;
export function database(
  source: Queryable | ((c: Context) => Queryable | Promise<Queryable>),
  options: DatabaseOptions = {},
): DbMiddleware {
  checkOptions(options, { close: FLAG });
  if (typeof source !== "function" && checked(source) && options.close) {
    throw misuse(
      "close: true is for a database made for each request: pass a function that makes it",
    );
  }
  return async (c, next) => {
    const db = typeof source === "function" ? checked(await source(c)) : source;
    c.set("db", db);
    if (!options.close) {
      // Hono would take what `next` resolves to for the answer, if the handler gave none.
      await next();
      return;
    }
    if (!("close" in db)) {
      throw misuse("close: true needs a database, and the function gave a transaction");
    }
    try {
      await next();
    } catch (error) {
      await db.close();
      throw error;
    }
    closeAfterResponse(c, db);
  };
}
