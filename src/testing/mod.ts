/**
 * Throw-away databases, tests that roll back, and a recorder of queries, for any test runner.
 *
 * @module
 */

export { type RecordedQuery, type Recording, recordQueries } from "./record-queries.ts";
export { type TestDbOptions, testDb } from "./test-db.ts";
export { withRollback } from "./with-rollback.ts";
