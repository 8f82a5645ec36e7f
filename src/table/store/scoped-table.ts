import { isRecord } from "../../arguments/check-options.ts";
import { describe } from "../../arguments/describe.ts";
import { DbError, misuse } from "../../error/db-error.ts";
import { type Queryable, Session } from "../../run/database/session.ts";
import { type Fragment, trusted } from "../../sql/fragment.ts";
import { sql } from "../../sql/tag.ts";
import type { FieldSql } from "../define/source.ts";
import { TableSql } from "../define/table.ts";
import { type FieldInfo, fieldNamed, keyOf, type TableInfo } from "../define/table-info.ts";
import { SYNTAXES } from "../dialects.ts";
import { isCast } from "../expression/operand.ts";
import { conditionsOf } from "../expression/where.ts";
import { type Binding, bind, bindingsFor, type Scope } from "./scope.ts";

/** A table on a database, as a scope lets it be seen. A store's every statement starts here. */
export class ScopedTable {
  readonly db: Queryable;
  readonly table: TableSql;
  readonly info: TableInfo;
  readonly scope: Scope | undefined;
  /** What the scope demands of this table. */
  readonly bindings: readonly Binding[];

  constructor(db: Queryable, table: TableSql, scope: Scope | undefined) {
    this.db = db;
    this.table = table;
    this.info = TableSql.info(table);
    this.scope = scope;
    this.bindings = bindingsFor(scope, this.info, db.dialect);
  }

  /** Whether its driver hands every integer over as a double. */
  get roundsIntegers(): boolean {
    return this.db instanceof Session && this.db.config.dialect.roundsIntegers === true;
  }

  /** All that a statement's text depends on in its database, for the key under which it is kept. */
  get engine(): string {
    return this.roundsIntegers ? "rounding sqlite" : this.db.dialect;
  }

  column(field: FieldInfo): FieldSql {
    return this.table.c[field.name] as FieldSql;
  }

  /** The condition that a field equals a fragment, or a parameter that is encoded already. */
  equals(field: FieldInfo, value: unknown): Fragment {
    const cast = isCast(field.type) ? SYNTAXES[this.db.dialect].wideInteger : "";
    return sql`${trusted(this.column(field).text)} = ${value as Fragment}${trusted(cast)}`;
  }

  equalities(bindings: readonly Binding[]): Fragment[] {
    return bindings.map(({ field, param }) => this.equals(field, param));
  }

  /** The condition that a row was not soft-deleted, if that can be. */
  get isLive(): string | undefined {
    const { softDelete } = this.info;
    return softDelete && `${this.column(softDelete).text} is null`;
  }

  /** The conditions, with those that keep out rows of another scope, and deleted ones. */
  visible(conditions: readonly Fragment[], withDeleted: boolean | undefined): Fragment[] {
    const isLive = withDeleted ? undefined : this.isLive;
    return [...this.equalities(this.bindings), ...(isLive ? [trusted(isLive)] : []), ...conditions];
  }

  /** All that a call's rows must meet. */
  matching(options: {
    readonly where?: unknown;
    readonly withDeleted?: boolean | undefined;
  }): Fragment[] {
    return this.visible(conditionsOf(this.table, options.where), options.withDeleted);
  }

  /** A key's fields. The scope stands in for any that a composite one leaves out. */
  key(given: unknown, what: string): Binding[] {
    const { info, db } = this;
    const key = keyOf(info, what);
    if (key.length === 1) return [bind(key[0] as FieldInfo, given, db.dialect, what)];
    if (!isRecord(given)) {
      const wanted = `{ ${key.map(({ name }) => name).join(", ")} }`;
      throw misuse(`${what} takes the key of ${info.name} as ${wanted}, not ${describe(given)}`);
    }
    for (const name of Object.keys(given)) fieldNamed(info, name, what);
    return key.map((field) => {
      if (Object.hasOwn(given, field.name)) return bind(field, given[field.name], db.dialect, what);
      return (
        this.bindings.find((it) => it.field === field) ?? bind(field, undefined, db.dialect, what)
      );
    });
  }

  /** The error for a row that was asked for by key, and is not there. */
  notFound(): DbError {
    const { name } = this.info;
    return new DbError("not_found", `${name} has no row with that key`, { table: name });
  }
}
