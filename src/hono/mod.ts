/**
 * rowkit in a Hono app: a database for handlers, a transaction for each request, errors as HTTP
 * responses, streamed rows and links between pages.
 *
 * @module
 */

export {
  type BatchDbEnv,
  type DatabaseOptions,
  type DbEnv,
  type DbMiddleware,
  database,
} from "./database.ts";
export { type DbErrorHandler, dbErrorHandler } from "./db-error-handler.ts";
export { linkPages, type Neighbours } from "./link-pages.ts";
export { type RowsResponse, type StreamOptions, streamRows } from "./stream-rows.ts";
export { type TransactionEnv, transaction } from "./transaction.ts";
