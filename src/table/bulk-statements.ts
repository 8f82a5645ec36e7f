import type { Limits } from "../run/driver.ts";
import type { Param } from "../shape/column.ts";
import { arrayElement } from "../shape/postgres-text.ts";
import { type Fragment, Sql } from "../sql/fragment.ts";
import { jsonElement } from "../sql/sqlite.ts";
import { quoteName } from "../sql/tag.ts";
import { SPELLINGS } from "./dialects.ts";
import { remembered, signature } from "./projection.ts";
import { verb } from "./store-writes.ts";
import type { FieldInfo } from "./table-info.ts";
import type { View } from "./view.ts";
import { columnNames } from "./write-text.ts";

/** Encoded rows that all give the same fields. */
export interface Run {
  readonly fields: readonly FieldInfo[];
  readonly rows: Param[][];
}

/** Past this, a list of rows is no quicker for being longer, and slower to prepare. */
const PARAMETERS_IN_A_LIST = 999;
/** Bytes of values in one statement, which a server holds several times over while it runs. */
const BYTES_IN_A_STATEMENT = 8e6;

/** A statement whose text, with NUL for each value, is checked once for the table. */
function statement(
  view: View,
  { fields }: Run,
  form: string,
  rest: () => string,
  values: unknown[],
): Fragment {
  const start = verb(view, "insert");
  const strings = remembered(view.info, `${start} ${signature(fields)} ${form}`, () => {
    const columns = fields.length ? ` (${columnNames(fields)})` : "";
    return `${start} into ${view.info.quoted}${columns} ${rest()}`.split("\0");
  });
  return new Sql(strings, values);
}

/** The items in order, in groups that weigh at most `most`; a heavier one stands alone. */
function chunks<T>(items: readonly T[], most: number, weigh: (item: T) => number): T[][] {
  const groups: T[][] = [];
  let room = 0;
  for (const item of items) {
    const weight = weigh(item);
    if (weight > room || !groups.length) {
      groups.push([]);
      room = most;
    }
    groups.at(-1)?.push(item);
    room -= weight;
  }
  return groups;
}

/** `values (?, ?), (?, ?)`. */
function asLists(view: View, run: Run, { parameters }: Limits): Fragment[] {
  const { fields, rows } = run;
  if (!fields.length) return rows.map(() => statement(view, run, "", () => "default values", []));
  const size = Math.max(1, Math.floor(Math.min(parameters, PARAMETERS_IN_A_LIST) / fields.length));
  const tuple = `(${fields.map(() => "\0").join(", ")})`;
  const statements: Fragment[] = [];
  for (let at = 0; at < rows.length; at += size) {
    const some = rows.slice(at, at + size);
    const text = (): string => `values ${some.map(() => tuple).join(", ")}`;
    statements.push(statement(view, run, `${some.length}`, text, ([] as Param[]).concat(...some)));
  }
  return statements;
}

/** An array for each column. The empty one beside it gives it the type of the live column. */
function asArrays(view: View, run: Run): Fragment[] {
  const { fields, rows } = run;
  const array = ({ column }: FieldInfo): string =>
    `coalesce(\0, array(select ${quoteName(column)} from ${view.info.quoted} where false))`;
  const text = (): string => `select * from unnest(${fields.map(array).join(", ")})`;
  const weigh = (row: Param[]): number => {
    let bytes = 0;
    for (const param of row) bytes += 8 + ((param as string | null)?.length ?? 0);
    return bytes;
  };
  return chunks(rows, BYTES_IN_A_STATEMENT, weigh).map((some) => {
    const arrays = fields.map(
      (_, i) => `{${some.map((row) => arrayElement(row[i] as Param)).join()}}`,
    );
    return statement(view, run, "arrays", text, arrays);
  });
}

/** One JSON array of rows. A row too large for that may still fit as values of its own. */
function asJson(view: View, run: Run, limits: Limits): Fragment[] {
  const { fields, rows } = run;
  const most = (limits.valueBytes ?? BYTES_IN_A_STATEMENT) - 2;
  const cell = ({ type }: FieldInfo, i: number): string =>
    type.codec.kind === "bytes" ? `unhex(value->>${i})` : `value->>${i}`;
  const text = (): string => `select ${fields.map(cell).join(", ")} from json_each(\0)`;
  const spelled = rows.map((row) => ({ row, json: `[${row.map(jsonElement)}]` }));
  const weigh = ({ json }: { json: string }): number =>
    (/[^\0-\x7f]/.test(json) ? 3 : 1) * json.length + 1;
  return chunks(spelled, most, weigh).flatMap((some) =>
    some.length === 1
      ? asLists(view, { fields, rows: some.map(({ row }) => row) }, limits)
      : statement(view, run, "json", text, [`[${some.map(({ json }) => json)}]`]),
  );
}

/** The statements that insert a run's rows in order, in the quickest form that the driver takes. */
export function bulkStatements(view: View, run: Run, limits: Limits): Fragment[] {
  const { fields, rows } = run;
  if (!fields.length || rows.length === 1) return asLists(view, run, limits);
  if (SPELLINGS[view.db.dialect].bulk === "json") {
    const isRoomy =
      limits.parameters >= Math.min(PARAMETERS_IN_A_LIST, rows.length * fields.length);
    return (isRoomy ? asLists : asJson)(view, run, limits);
  }
  // `unnest` would flatten an array of arrays.
  const hasArrays = fields.some(({ type }) => type.codec.kind === "array");
  return hasArrays ? asLists(view, run, limits) : asArrays(view, run);
}
