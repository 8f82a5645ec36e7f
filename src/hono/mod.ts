/**
 * rowkit in a Hono app: a database for handlers, a transaction for each request, and errors as
 * HTTP responses.
 *
 * @module
 */

export { type DbEnv, database } from "./database.ts";
export { dbErrorHandler } from "./db-error-handler.ts";
export { transaction } from "./transaction.ts";
