/**
 * OpenTelemetry spans for queries and transactions.
 *
 * @module
 */

export { type OtelApi, type TraceOptions, traceQueries } from "./trace-queries.ts";
