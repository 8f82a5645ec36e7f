/**
 * From what a client sends to a table query: filters, orders, pages and bodies. Nothing is allowed
 * unless it is listed, and every value is parsed by its column's type and bound.
 *
 * @module
 */

export {
  type ParseBodyOptions,
  type ParsedBody,
  parseInsert,
  parsePatch,
} from "./body/parse-body.ts";
export { type ParseFilterOptions, parseFilter } from "./filter/parse-filter.ts";
export { type ListQuery, type ParseListOptions, parseList } from "./list/parse-list.ts";
