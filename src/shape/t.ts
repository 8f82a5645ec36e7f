export { array } from "./columns/array.ts";
export { custom } from "./columns/custom.ts";
export { formatted } from "./columns/formatted.ts";
export { json } from "./columns/json.ts";
export { bigint, bool, decimal, int, real } from "./columns/numbers.ts";
export { bytes, enumOf as enum, text, uuid } from "./columns/text.ts";
export {
  date,
  instant,
  isoTimestamp,
  timestamp,
  unixMillis,
  unixSeconds,
} from "./columns/times.ts";
export { row } from "./row.ts";
