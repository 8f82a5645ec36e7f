import { isRecord } from "../../arguments/check-options.ts";
import { misuse } from "../../error/db-error.ts";
import { RowType } from "../../shape/row.ts";
import { asSql, type Fragment, type Query, Sql, trusted } from "../../sql/fragment.ts";
import { quoteName, sql } from "../../sql/tag.ts";
import type { Fields } from "../define/source.ts";
import { asTable, type Roles, type Table, TableSql } from "../define/table.ts";
import { fieldNamed, type TableInfo } from "../define/table-info.ts";
import type { Insert, Patch } from "../define/write-types.ts";
import type { MaybeCondition } from "../expression/logic.ts";
import type { FieldFilters } from "../expression/where.ts";
import {
  checkInsertable,
  clock,
  fieldsGiven,
  fillInsert,
  givenValues,
} from "../store/write/row-values.ts";
import { commas, conditionClause, keptConditions } from "./clauses.ts";
import { type ConflictOn, onConflict, readTarget } from "./conflict.ts";
import { type Write, WriteSql } from "./returning.ts";
import { SelectSql } from "./select-builder.ts";
import { isConstant } from "./selection.ts";
import { columnNames, excluded, written } from "./write-text.ts";

/** An `insert`, which may yet be told what to do about a conflict. */
export interface InsertQuery<Row, R extends Roles> extends Write<Row> {
  /** Skips a row that conflicts in these fields or this index; by default, in any unique set. */
  onConflictDoNothing(on?: ConflictOn<Row, R>): Write<Row>;
  /**
   * Patches the row that is in the way instead, if the conditions hold of it. A function is given
   * the columns of the row that was kept out.
   */
  onConflictDoUpdate(
    on: ConflictOn<Row, R>,
    set: Patch<Row, R, Fragment> | ((excluded: Fields<Row>) => Patch<Row, R, Fragment>),
    ...where: (MaybeCondition | FieldFilters<Row>)[]
  ): Write<Row>;
}

/** An `insert` that has no rows yet. */
export interface InsertInto<Row, R extends Roles> {
  /** One row or many, in one statement. For more than its parameters hold, use `insertMany`. */
  values(
    rows: Insert<Row, R, never, Fragment> | readonly Insert<Row, R, never, Fragment>[],
  ): InsertQuery<Row, R>;
  /** The rows of a query, whose columns are named for the fields that they fill. */
  select(query: Query<Insert<Row, R>>): InsertQuery<Row, R>;
}

class InsertSql extends WriteSql {
  onConflictDoNothing(on?: unknown): WriteSql {
    const info = TableSql.info(this.table);
    const target = on === undefined ? sql` on conflict` : onConflict(readTarget(info, on));
    return new WriteSql(this.table, sql`${this}${target} do nothing`);
  }

  onConflictDoUpdate(on: unknown, set: unknown, ...where: unknown[]): WriteSql {
    const info = TableSql.info(this.table);
    const target = onConflict(readTarget(info, on));
    const columns = Object.fromEntries(info.fields.map((field) => [field.name, excluded(field)]));
    const changes = this.table.set(typeof set === "function" ? set(columns) : set);
    const conditions = conditionClause(
      "where",
      keptConditions(where, "onConflictDoUpdate", this.table),
    );
    return new WriteSql(this.table, sql`${this}${target} do update ${changes}${conditions}`);
  }
}

function fromQuery(table: TableInfo, given: unknown): Fragment {
  const query = asSql(given, "select");
  const shape = Sql.shape(query);
  if (!(shape instanceof RowType)) {
    throw misuse("select takes a query of named fields: select({…}), or sql`…`.into(t.row({…}))");
  }
  const values = givenValues(table, {}, "select");
  const selection = query instanceof SelectSql ? SelectSql.selection(query) : undefined;
  for (const [name, type] of shape.fields) {
    const column = (type instanceof RowType ? undefined : type.source) ?? name;
    const selected = isRecord(selection) ? selection[name] : undefined;
    // A constant is encoded by the field that it fills, which the query knows nothing of.
    values[fieldNamed(table, name, "select").position] = isConstant(selected)
      ? selected
      : trusted(`"rows".${quoteName(column)}`);
  }
  checkInsertable(table, values);
  const unmade = table.fields.find(
    (it) => it.default?.kind === "function" && values[it.position] === undefined,
  );
  if (unmade) {
    throw misuse(`The query must give ${unmade.name}: its default function can't run for each row`);
  }
  const fields = fieldsGiven(table, fillInsert(table, values, clock()));
  const list = commas(fields.map((field) => written(field, values[field.position])));
  // Without a `where`, SQLite takes the `on` of a conflict clause for a join's.
  return sql`(${trusted(columnNames(fields))}) select ${list} from (${query}) as "rows" where true`;
}

/**
 * Starts an `insert`. Defaults and times are filled in when it is given its rows. A field that
 * the table lacks, or that is `updateOnly`, is `misuse`.
 */
export function insertInto<Row, R extends Roles>(table: Table<Row, string, R>): InsertInto<Row, R>;
export function insertInto(given: unknown): unknown {
  const table = asTable(given, "insertInto");
  const info = TableSql.info(table);
  const insert = (rows: Fragment): InsertSql =>
    new InsertSql(table, sql`insert into ${table} ${rows}`);
  return {
    values: (rows: unknown) => insert(table.values(rows)),
    select: (query: unknown) => insert(fromQuery(info, query)),
  };
}
