/**
 * The same value, the same error and the same transaction on every SQLite and Postgres driver,
 * with every row checked.
 *
 * @module
 */

export { fromBunSql } from "./src/adapters/bun-sql.ts";
export { fromBunSqlite } from "./src/adapters/bun-sqlite.ts";
export { fromD1 } from "./src/adapters/d1.ts";
export { fromDurableObject } from "./src/adapters/durable-object.ts";
export { fromLibsql } from "./src/adapters/libsql.ts";
export { fromNeonHttp } from "./src/adapters/neon-http.ts";
export { fromNodeSqlite } from "./src/adapters/node-sqlite.ts";
export { fromPg } from "./src/adapters/pg.ts";
export { fromPglite } from "./src/adapters/pglite.ts";
export { fromPostgres } from "./src/adapters/postgres.ts";
export { DbError, type DbErrorKind, isDbError } from "./src/error/db-error.ts";
export { batch } from "./src/run/batch.ts";
export { begin, type ManualTx } from "./src/run/begin.ts";
export type { BeginOptions } from "./src/run/begin-scope.ts";
export { outside } from "./src/run/context.ts";
export type { BatchOptions, Connection, Cursor, Driver, Limits, Step } from "./src/run/driver.ts";
export { type ExecResult, exec } from "./src/run/exec.ts";
export { execScript } from "./src/run/exec-script.ts";
export { fromDriver } from "./src/run/from-driver.ts";
export type { Hook, HookEnd, HookStart } from "./src/run/hooks.ts";
export { type LogEntry, type LogOptions, logQueries } from "./src/run/log-queries.ts";
export type { DbOptions, RunOptions } from "./src/run/options.ts";
export { scanAll, scanFirst, scanMaybe, scanRow } from "./src/run/scan.ts";
export { type RowIterator, scanIter } from "./src/run/scan-iter.ts";
export type { BatchDb, Db, Queryable, Tx } from "./src/run/session.ts";
export { afterCommit, type TxOptions, withTx } from "./src/run/with-tx.ts";
export type { Column, DialectName, Param } from "./src/shape/column.ts";
export type { Result } from "./src/shape/result.ts";
export type { Infer, Row, Shape } from "./src/shape/row.ts";
/** The column types, and `t.row`. */
export * as t from "./src/shape/t.ts";
export type { Statement } from "./src/sql/compile.ts";
export type { Value } from "./src/sql/encode.ts";
export type { Fragment, Query, RowOf } from "./src/sql/fragment.ts";
export { inArgs, type List } from "./src/sql/in-args.ts";
export { render } from "./src/sql/render.ts";
export { type SqlTag, sql } from "./src/sql/tag.ts";
