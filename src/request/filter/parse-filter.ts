import { checkOptions } from "../../arguments/check-options.ts";
import { LIST } from "../../table/define/option-rules.ts";
import { asTable, type Table } from "../../table/define/table.ts";
import type { FieldName } from "../../table/define/table-options.ts";
import { type Condition, condition } from "../../table/expression/condition.ts";
import { LIMITS, readClientJson } from "../limits.ts";
import { subjectsOf } from "./filter-fields.ts";
import { JsonFilter } from "./json-filter.ts";

/** What {@linkcode parseFilter} takes. */
export interface ParseFilterOptions<Row> {
  /**
   * The fields that may be filtered by. One that holds JSON allows every path into it; a path such
   * as `"meta.color"` allows only itself and what is under it.
   */
  readonly filter: readonly (FieldName<Row> | `${FieldName<Row>}.${string}`)[];
}

/**
 * A `where` from a JSON expression such as `["and", [">=", "views", 10], ["is null", "note"]]`,
 * given parsed or as text. Throws `invalid_input`, naming the place and what would be accepted,
 * for whatever the client got wrong, and `misuse` for bad options.
 */
export function parseFilter<Row>(
  table: Table<Row>,
  json: unknown,
  options: ParseFilterOptions<NoInfer<Row>>,
): Condition {
  checkOptions(options, { filter: LIST });
  const filter = new JsonFilter(subjectsOf(asTable(table, "parseFilter"), options.filter ?? []));
  return condition(filter.read(readClientJson(json, "filter", LIMITS.queryBytes), "filter"));
}
