import type { ColumnKind, DialectName } from "../shape/column.ts";

/** The type of a parameter or a column. */
export interface ValueType {
  /** The type in `t` that reads it; of an array, its elements. Never `array`. */
  readonly kind: ColumnKind;
  /** The type as the engine writes it, such as `bigint` or `text[]`. */
  readonly sql: string;
  /** With the kind `enum`, its members. */
  readonly members?: readonly string[] | undefined;
  /** How many arrays deep the elements are; 0 if it is no array. */
  readonly dimensions: number;
  /** Whether an array's elements may be NULL. */
  readonly hasNullElements?: boolean | undefined;
}

/** A table's column, found through any views and subqueries. On SQLite the schema is `main`. */
export interface SourceColumn {
  readonly schema: string;
  readonly table: string;
  readonly column: string;
}

/** What a placeholder takes. */
export interface Parameter {
  /** Of a list, its elements' type. Absent where nothing in the statement gives it one. */
  readonly type: ValueType | undefined;
  /** Whether NULL makes sense: it is tested for NULL, or only stored in columns that allow it. */
  readonly nullable: boolean;
  /** A name for it, in SQL's case: that of the column it meets, `limit` or `offset`. */
  readonly name: string | undefined;
  /** The column that it is compared with or stored in. */
  readonly source: SourceColumn | undefined;
}

/** A column of a statement's result. */
export interface ResultColumn {
  /** The name that the engine gives it. */
  readonly name: string;
  /** Absent where SQLite gives none, and a cast or an override has to. */
  readonly type: ValueType | undefined;
  /** `false` only if it is proved never to be NULL. */
  readonly nullable: boolean;
  /** If it is nullable, the positions of the other columns that are NULL whenever it is. */
  readonly nullWith: readonly number[];
  /** The column whose values it holds unchanged, as `id` and `max(id)` do. */
  readonly source: SourceColumn | undefined;
  /** Where its expression, or the `*` that it comes from, starts in the text. */
  readonly offset: number;
}

/** A statement that the engine accepts. */
export interface Signature {
  readonly problem?: undefined;
  /** `select`, `insert`, `update`, `delete`, `merge`, or else the first word, in lower case. */
  readonly verb: string;
  /** By number: the first is `$1` or `?1`. */
  readonly params: readonly Parameter[];
  /**
   * Empty if it returns no rows. Absent if its text does not tell, as with `pragma`, `show`, or a
   * `*` over a function whose columns are not known.
   */
  readonly columns: readonly ResultColumn[] | undefined;
}

/** Why a statement is refused. */
export interface Problem {
  readonly message: string;
  /** An index into the statement's text; 0 if the engine names no place. */
  readonly offset: number;
  /** The name that was probably meant. */
  readonly suggestion?: string | undefined;
}

/** What is found out about one statement. */
export type Analysis = Signature | { readonly problem: Problem };

/** One statement to analyze. Parameters are given by their numbers, from 1. */
export interface StatementText {
  /** With numbered placeholders: `$1` on Postgres, `?1` on SQLite. */
  readonly text: string;
  /** Those that stand for a list, written `in ($1)`, `= any($1)` or `<> all($1)`. */
  readonly lists?: readonly number[] | undefined;
  /** Those whose nullability the caller has settled, since columns may depend on it. */
  readonly nullable?: Readonly<Record<number, boolean>> | undefined;
}

/** Checks statements against one database's schema. It writes nothing, and runs none of them. */
export interface Analyzer {
  readonly dialect: DialectName;
  /** One analysis for each statement, in order. Many at once take far fewer round trips. */
  analyze(statements: readonly StatementText[]): Promise<Analysis[]>;
}
