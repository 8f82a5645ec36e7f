import { misuse } from "../../error/db-error.ts";
import { deferred, type Fragment } from "../../sql/fragment.ts";
import { sql } from "../../sql/tag.ts";
import type { Patch } from "../define/infer.ts";
import { asTable, type Roles, type Table, TableSql } from "../define/table.ts";
import type { TableInfo } from "../define/table-info.ts";
import type { MaybeCondition } from "../expression/logic.ts";
import {
  checkPatchable,
  clock,
  fieldsGiven,
  fillUpdate,
  givenValues,
} from "../store/write/row-values.ts";
import { conditionClause, keptConditions, required } from "./clauses.ts";
import { type Write, WriteSql } from "./returning.ts";
import { assignments } from "./write-text.ts";

/** An `update` or a `delete` that can't run until it says which rows it means. */
export interface NeedsWhere<Row> {
  /**
   * Adds conditions, all of which must hold; ``sql`true` `` means all rows. `undefined` and `false`
   * are left out, and running it with none left is `misuse`.
   */
  where(...conditions: MaybeCondition[]): Write<Row> & NeedsWhere<Row>;
}

/** An `update` that has no changes yet. */
export interface Update<Row, R extends Roles> {
  /** Values or expressions. `undefined` leaves a field; with nothing to set it throws `misuse`. */
  set(patch: Patch<Row, R, Fragment>): NeedsWhere<Row>;
}

class ConditionalSql extends WriteSql {
  readonly #start: Fragment;
  readonly #what: string;
  readonly #conditions: readonly Fragment[];

  constructor(table: TableSql, what: string, start: Fragment, conditions: readonly Fragment[]) {
    super(
      table,
      sql`${start}${deferred(() => conditionClause("where", required(conditions, what)))}`,
    );
    this.#start = start;
    this.#what = what;
    this.#conditions = conditions;
  }

  where(...conditions: unknown[]): ConditionalSql {
    const all = [...this.#conditions, ...keptConditions(conditions, "where")];
    return new ConditionalSql(this.table, this.#what, this.#start, all);
  }
}

/** `set` and a patch's changes, with `updatedAt`. Throws `misuse`. */
export function setClause(table: TableInfo, patch: unknown): Fragment {
  const values = givenValues(table, patch, "set");
  checkPatchable(table, values);
  if (!fieldsGiven(table, values).length) throw misuse(`The update of ${table.name} sets no field`);
  return sql` set ${assignments(table, fillUpdate(table, values, clock()))}`;
}

/** Starts an `update`, which sets `updatedAt`. A field that no patch may set is `misuse`. */
export function update<Row, R extends Roles>(table: Table<Row, string, R>): Update<Row, R>;
export function update(given: unknown): unknown {
  const table = asTable(given, "update");
  return {
    set(patch: unknown) {
      const start = sql`update ${table}${setClause(TableSql.info(table), patch)}`;
      return new ConditionalSql(table, `The update of ${table.name}`, start, []);
    },
  };
}

/** Starts a `delete`. It removes rows for good: only a store deletes softly. */
export function deleteFrom<Row>(table: Table<Row>): NeedsWhere<Row>;
export function deleteFrom(given: unknown): unknown {
  const table = asTable(given, "deleteFrom");
  return new ConditionalSql(table, `The delete from ${table.name}`, sql`delete from ${table}`, []);
}
