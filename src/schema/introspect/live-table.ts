import type { Db } from "../../run/database/session.ts";
import type { ColumnKind } from "../../shape/column.ts";
import type { ReferentialAction } from "../../table/define/table-info.ts";

/** What a column's type is for. `any` is a SQLite column whose type says nothing. */
export type Family =
  | "integer"
  | "float"
  | "numeric"
  | "text"
  | "uuid"
  | "bool"
  | "bytes"
  | "timestamp"
  | "date"
  | "json"
  | "any";

/** A column as the database has it. */
export interface LiveColumn {
  readonly name: string;
  /** Its type as the engine writes it. */
  readonly type: string;
  /** Of an array, its elements'. */
  readonly family: Family;
  /** On Postgres, the built-in type or enum under its domains and arrays; 0 on SQLite. */
  readonly oid: number;
  /** Whether that is a row type. */
  readonly isComposite: boolean;
  /** How many digits of a second Postgres keeps, if it is a timestamp; 0 on SQLite. */
  readonly precision: number;
  /** How many arrays deep its elements are; 0 if it is no array. */
  readonly dimensions: number;
  /** The only values that its type or a check allows. */
  readonly members: readonly string[] | undefined;
  readonly isNullable: boolean;
  /** Its default, as SQL. */
  readonly default: string | undefined;
  /** An identity, a serial, a rowid or a computed column. */
  readonly isGenerated: boolean;
}

/** An index on plain columns, other than the primary key's. */
export interface LiveIndex {
  /** None for that of a unique constraint. */
  readonly name: string | undefined;
  readonly columns: readonly { readonly name: string; readonly isDescending: boolean }[];
  readonly isUnique: boolean;
  /** The condition of a partial index, as SQL. */
  readonly where: string | undefined;
}

/** An index with an expression among its terms. Such a term has no name. */
export interface LiveExpressionIndex extends Omit<LiveIndex, "columns"> {
  readonly columns: readonly { readonly name: string | null }[];
}

/** A table's indexes, sorted into those on plain columns and the others. */
export function sortIndexes(
  all: readonly LiveExpressionIndex[],
): Pick<LiveTable, "indexes" | "expressionIndexes"> {
  const isPlain = (index: LiveExpressionIndex): index is LiveIndex =>
    index.columns.every(({ name }) => name !== null);
  return { indexes: all.filter(isPlain), expressionIndexes: all.filter((it) => !isPlain(it)) };
}

/** A foreign key. */
export interface LiveReference {
  readonly columns: readonly string[];
  readonly schema: string;
  readonly table: string;
  /** Empty if it refers to the key without naming its columns. */
  readonly to: readonly string[];
  readonly onDelete: ReferentialAction;
  readonly onUpdate: ReferentialAction;
}

/** A table or a view as the database has it. */
export interface LiveTable {
  readonly schema: string;
  readonly name: string;
  /** Whether its name finds it with no schema before it. */
  readonly isVisible: boolean;
  /** A view tells nothing of keys or nullability. */
  readonly isView: boolean;
  readonly columns: readonly LiveColumn[];
  readonly key: readonly string[];
  readonly indexes: readonly LiveIndex[];
  readonly expressionIndexes: readonly LiveExpressionIndex[];
  readonly references: readonly LiveReference[];
}

/** All that differs between the engines, as far as looking at a database goes. */
export interface Catalog {
  /** The tables that need no schema before their names, and those of `schemas`. */
  read(db: Db, schemas: readonly string[], skipped: (why: string) => void): Promise<LiveTable[]>;
  /** The types that a family's columns can be declared as, the likeliest first. */
  readonly kinds: Readonly<Record<Family, readonly ColumnKind[]>>;
  /** A name in the form in which the engine compares it. */
  fold(name: string): string;
}
