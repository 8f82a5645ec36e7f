import { describe } from "../arguments/describe.ts";
import { misuse } from "../error/db-error.ts";
import { type Column, ColumnType, type OUTPUT } from "./column.ts";
import type { StandardSchema } from "./standard-schema.ts";

/** The shape of a row: named fields, each a column type or a nested row. */
export interface Row<T> {
  /** @internal */
  readonly [OUTPUT]: T;
  /** As a nested row: `null` when all of its columns are NULL, as after a left join. */
  nullable(): Row<T | null>;
}

/** What rows can be read as: a column type (for one-column rows), a row, or a Standard Schema. */
export type Shape<T = unknown> = Column<T> | Row<T> | StandardSchema<T>;

/**
 * A column type or a row that reads `T`.
 * @internal
 */
export interface Reading<T> {
  readonly [OUTPUT]: T;
}

/** The TypeScript type that a shape reads. */
export type Infer<S> =
  S extends Reading<infer T> ? T : S extends StandardSchema<infer T> ? T : never;

/** The one class behind {@linkcode Row}. */
export class RowType<T = unknown> implements Row<T> {
  declare readonly [OUTPUT]: T;
  readonly fields: readonly (readonly [name: string, type: ColumnType | RowType])[];
  readonly isNullable: boolean;

  constructor(fields: RowType["fields"], isNullable: boolean) {
    this.fields = fields;
    this.isNullable = isNullable;
  }

  nullable(): Row<T | null> {
    return new RowType(this.fields, true);
  }
}

/**
 * The shape of a row. A field reads the column of its name, or else the one that differs from it
 * only in case and underscores. A nested row `author` reads the columns named `"author.…"`.
 * Throws `misuse` for a field that is neither a column type nor a row.
 */
export function row<Fields extends Record<string, Column<unknown> | Row<unknown>>>(
  fields: Fields,
): Row<{ [Name in keyof Fields]: Infer<Fields[Name]> }> {
  const entries: [string, unknown][] = Object.entries(fields ?? {});
  for (const [name, type] of entries) {
    if (type instanceof ColumnType || type instanceof RowType) continue;
    throw misuse(`The field "${name}" must be a column type such as t.text, not ${describe(type)}`);
  }
  if (!entries.length) throw misuse("t.row needs at least one field");
  return new RowType(entries as [string, ColumnType | RowType][], false);
}
