import { deferred, type Fragment } from "../../sql/fragment.ts";
import { sql } from "../../sql/tag.ts";
import { asTable, type Roles, type Table, type TableSql } from "../define/table.ts";
import type { Patch } from "../define/write-types.ts";
import type { MaybeCondition } from "../expression/logic.ts";
import type { FieldFilters } from "../expression/where.ts";
import { conditionClause, keptConditions, required } from "./clauses.ts";
import { type Write, WriteSql } from "./returning.ts";

/** An `update` or a `delete` that can't run until it says which rows it means. */
export interface NeedsWhere<Row> {
  /**
   * Adds conditions or objects of fields, all of which must hold; ``sql`true` `` means all rows.
   * `undefined` and `false` are left out, and running it with none left is `misuse`.
   */
  where(...conditions: (MaybeCondition | FieldFilters<Row>)[]): Write<Row> & NeedsWhere<Row>;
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
    const all = [...this.#conditions, ...keptConditions(conditions, "where", this.table)];
    return new ConditionalSql(this.table, this.#what, this.#start, all);
  }
}

/** Starts an `update`, which sets `updatedAt`. A field that no patch may set is `misuse`. */
export function update<Row, R extends Roles>(table: Table<Row, string, R>): Update<Row, R>;
export function update(given: unknown): unknown {
  const table = asTable(given, "update");
  return {
    set(patch: unknown) {
      const start = sql`update ${table} ${table.set(patch)}`;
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
