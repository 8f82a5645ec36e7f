/**
 * The same value, the same error and the same transaction on every SQLite and Postgres driver,
 * with every row checked.
 *
 * @module
 */

export { fromD1 } from "./src/adapters/cloudflare/d1.ts";
export { fromDurableObject } from "./src/adapters/cloudflare/durable-object.ts";
export { fromLibsql } from "./src/adapters/libsql/libsql.ts";
export { fromBunSql } from "./src/adapters/postgres/bun-sql/bun-sql.ts";
export { fromNeonHttp } from "./src/adapters/postgres/neon-http.ts";
export { fromPg } from "./src/adapters/postgres/pg.ts";
export { fromPglite } from "./src/adapters/postgres/pglite.ts";
export { fromPostgres } from "./src/adapters/postgres/postgres.ts";
export { fromBunSqlite } from "./src/adapters/sqlite/bun-sqlite.ts";
export { fromNodeSqlite } from "./src/adapters/sqlite/node-sqlite.ts";
export { DbError, type DbErrorKind, isDbError } from "./src/error/db-error.ts";
export { fromDriver } from "./src/run/database/from-driver.ts";
export type { DbOptions, RunOptions } from "./src/run/database/options.ts";
export type { BatchDb, Db, Queryable, Tx } from "./src/run/database/session.ts";
export type { BatchOptions, Connection, Cursor, Driver, Limits, Step } from "./src/run/driver.ts";
export type { Hook, HookEnd, HookStart } from "./src/run/hooks/hooks.ts";
export { type LogEntry, type LogOptions, logQueries } from "./src/run/hooks/log-queries.ts";
export { batch } from "./src/run/query/batch.ts";
export type { BatchCall } from "./src/run/query/batch-call.ts";
export { type ExecResult, exec } from "./src/run/query/exec.ts";
export { expectRows } from "./src/run/query/expect-rows.ts";
export { scanAll, scanFirst, scanMaybe, scanRow } from "./src/run/query/scan.ts";
export { type RowIterator, scanIter } from "./src/run/query/scan-iter.ts";
export { execScript } from "./src/run/script/exec-script.ts";
export { begin, type ManualTx } from "./src/run/transaction/begin.ts";
export { outside } from "./src/run/transaction/context.ts";
export type { BeginOptions } from "./src/run/transaction/open.ts";
export { afterCommit, type TxOptions, withTx } from "./src/run/transaction/with-tx.ts";
export type { Column, DialectName, Param } from "./src/shape/column.ts";
export type { Result } from "./src/shape/result.ts";
export type { Infer, Row, Shape } from "./src/shape/row.ts";
/** The column types, and `t.row`. */
export * as t from "./src/shape/t.ts";
export type { Statement } from "./src/sql/compile/compile.ts";
export type { Value } from "./src/sql/compile/encode.ts";
export type { Fragment, Query, RowOf } from "./src/sql/fragment.ts";
export { inArgs, type List } from "./src/sql/in-args.ts";
export { render } from "./src/sql/render.ts";
export { type SqlTag, sql } from "./src/sql/tag.ts";
export type { SqlValue } from "./src/sql/typed-value.ts";
