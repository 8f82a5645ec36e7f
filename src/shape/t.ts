export { array } from "./array-column.ts";
export { custom } from "./custom-column.ts";
export { formatted } from "./formatted-column.ts";
export { json } from "./json-column.ts";
export { bigint, bool, decimal, int, real } from "./number-columns.ts";
export { row } from "./row.ts";
export { bytes, enumOf as enum, text, uuid } from "./text-columns.ts";
export { date, instant, isoTimestamp, timestamp, unixMillis, unixSeconds } from "./time-columns.ts";
