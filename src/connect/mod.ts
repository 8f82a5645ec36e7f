/**
 * Opens a database by its URL, loading its driver on demand.
 *
 * @module
 */

export { type ConnectOptions, connect } from "./connect.ts";
