import { describe } from "../../arguments/describe.ts";
import { misuse } from "../../error/db-error.ts";
import type { Column, OUTPUT } from "../../shape/column.ts";
import type { Fragment } from "../../sql/fragment.ts";
import { rowsClause, setClause } from "../builder/write-text.ts";
import { readDeclaration } from "./read-declaration.ts";
import { type Source, SourceSql } from "./source.ts";
import type { TableInfo } from "./table-info.ts";
import type { FieldName, Index, TableOptions } from "./table-options.ts";
import type { Insert, Patch, Roles } from "./write-types.ts";

export type { Roles };

/** Carries what a table's options say of its fields, for the type checker only. */
export declare const ROLES: unique symbol;

/** A declared table. In SQL it is its quoted name. */
export interface Table<Row = unknown, Name extends string = string, R extends Roles = Roles>
  extends Source<Row, Name> {
  /** @internal */
  readonly [ROLES]: R;
  /** The same table under another name, for a self-join. In SQL it is `"posts" as "p"`. */
  as<Alias extends string>(alias: Alias): Source<Row, Alias>;
  /**
   * `set "title" = …`, for an `update` written by hand. It sets `updatedAt` too. Throws `misuse`
   * if there is nothing to set, or for a field that no patch may set.
   */
  set(patch: Patch<Row, R, Fragment>): Fragment;
  /**
   * `("title", …) values (…)`, for an `insert` written by hand, with defaults and times filled in.
   * Throws `misuse` for a field that no insert may set.
   */
  values(
    rows: Insert<Row, R, never, Fragment> | readonly Insert<Row, R, never, Fragment>[],
  ): Fragment;
}

/** @internal */
export type RolesOf<T extends Table> = T[typeof ROLES];

/**
 * The row that these column types read.
 * @internal
 */
export type RowOfColumns<Columns extends Record<string, Column<unknown>>> = {
  [F in keyof Columns]: Columns[F][typeof OUTPUT];
} & {};

/** The one class behind {@linkcode Table}. */
export class TableSql extends SourceSql {
  readonly #info: TableInfo;

  constructor(info: TableInfo) {
    super(info.quoted, info.name, info.fields, false);
    this.#info = info;
  }

  as(alias: string): SourceSql {
    const { quoted, fields } = this.#info;
    return new SourceSql(quoted, alias, fields);
  }

  set(patch: unknown): Fragment {
    return setClause(this.#info, patch);
  }

  values(rows: unknown): Fragment {
    return rowsClause(this.#info, rows);
  }

  static info(table: TableSql): TableInfo {
    return table.#info;
  }
}

/** The inside of a table that a user passed to `where`. Throws `misuse` for anything else. */
export function asTable(table: unknown, where: string): TableSql {
  if (table instanceof TableSql) return table;
  const found = table instanceof SourceSql ? "an alias or a subquery" : describe(table);
  throw misuse(`${where} takes a table made by table(…), not ${found}`);
}

/** The declaration of a table that a user passed to `where`. Throws `misuse` for anything else. */
export function infoOf(table: unknown, where: string): TableInfo {
  return TableSql.info(asTable(table, where));
}

/**
 * Declares a table, as `"posts"` or `"audit.events"`. It creates nothing in the database. Throws
 * `misuse` for an option that is unknown or names no field, and `invalid_input` for a default of
 * the wrong type.
 */
export function table<
  Name extends string,
  Columns extends Record<string, Column<unknown>>,
  Key extends FieldName<Columns> = never,
  Generated extends FieldName<Columns> = never,
  Defaulted extends FieldName<Columns> = never,
  CreateOnly extends FieldName<Columns> = never,
  UpdateOnly extends FieldName<Columns> = never,
  CreatedAt extends FieldName<Columns> = never,
  UpdatedAt extends FieldName<Columns> = never,
  IndexName extends string = never,
>(
  name: Name,
  fields: Columns,
  options?: NoInfer<TableOptions<RowOfColumns<Columns>>> & {
    readonly key?: readonly Key[];
    readonly generated?: readonly Generated[];
    readonly defaults?: { readonly [F in Defaulted]: unknown };
    readonly indexes?: readonly (
      | readonly unknown[]
      | { readonly [Option in keyof Index<unknown>]: Option extends "name" ? IndexName : unknown }
    )[];
    readonly createOnly?: readonly CreateOnly[];
    readonly updateOnly?: readonly UpdateOnly[];
    readonly createdAt?: CreatedAt;
    readonly updatedAt?: UpdatedAt;
  },
): NoInfer<
  Table<
    RowOfColumns<Columns>,
    Name,
    Roles<
      Key,
      Generated | Defaulted | CreatedAt | UpdatedAt,
      UpdateOnly,
      Generated | CreateOnly | CreatedAt | UpdatedAt,
      IndexName
    >
  >
>;
export function table(name: string, fields: object, options: object = {}): unknown {
  return new TableSql(readDeclaration(name, fields, options, infoOf));
}
