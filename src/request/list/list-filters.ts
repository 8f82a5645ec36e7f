import { misuse } from "../../error/db-error.ts";
import type { Fragment } from "../../sql/fragment.ts";
import type { TableSql } from "../../table/define/table.ts";
import { Conditions } from "../filter/conditions.ts";
import { isScalar, Listed } from "../filter/listed.ts";
import { fromText } from "../values.ts";
import { FormFilters } from "./form-filters.ts";
import { only } from "./parameters.ts";
import { Postgrest } from "./postgrest.ts";

/** Makes the conditions of one parameter from its values. */
export type FilterReader = (values: readonly string[], name: string) => Fragment[];

type Names = readonly string[] | undefined;

/**
 * Each parameter that filters one request's list, with its reader. Throws `misuse` for a field
 * that does not fit its option, or that a form could not tell from one of the `taken` parameters.
 */
export function filterReaders(
  table: TableSql,
  options: { filter?: Names; range?: Names; search?: Names; form?: boolean | undefined },
  taken: readonly string[],
): Map<string, FilterReader> {
  const fields = new Listed(table, ["filter", "filtered by"], options.filter);
  const ranges = new Listed(table, ["range", "bounded"], options.range, [isScalar, "one value"]);
  const searched = new Listed(table, ["search", "searched"], options.search, [
    ({ codec }) => codec.family === "text",
    "text",
  ]);
  const conditions = new Conditions(fromText);
  const postgrest = new Postgrest(fields, conditions);
  const forms = new FormFilters(conditions);
  const readers = new Map<string, FilterReader>();

  const inPostgrest: FilterReader = (values, name) =>
    values.map((value) => postgrest.read(name, value));
  const inForm: FilterReader = (values, name) => [
    forms.oneOf(fields.get(name, name), values, name),
  ];
  for (const name of fields.names) {
    const isTaken = taken.includes(name) || (name === "q" && searched.names.length > 0);
    if (!isTaken) readers.set(name, options.form ? inForm : inPostgrest);
    else if (options.form) throw misuse(`filter: a form's ${name} is no field: rename the field`);
  }
  if (fields.names.length && !options.form) {
    for (const name of ["and", "or", "not.and", "not.or"]) readers.set(name, inPostgrest);
  }
  for (const name of ranges.names) {
    for (const end of ["from", "to"] as const) {
      readers.set(`${name}.${end}`, (values, at) => [
        forms.bound(ranges.get(name, at), end, only(values, at), at),
      ]);
    }
  }
  if (searched.names.length) {
    const columns = searched.names.map((name) => searched.get(name, "q"));
    readers.set("q", (values, at) => forms.search(columns, only(values, at), at));
  }
  return readers;
}
