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
  /** The same row with more fields. One that it has already is replaced. */
  extend<R, More extends RowFields>(
    this: Reading<R>,
    fields: More,
  ): Row<Reshaped<R, Omit<NonNullable<R>, keyof More> & { [N in keyof More]: Infer<More[N]> }>>;
  /** The same row with only these fields. Throws `misuse` for one that it lacks. */
  pick<R, Name extends keyof NonNullable<R>>(
    this: Reading<R>,
    ...names: Name[]
  ): Row<Reshaped<R, Pick<NonNullable<R>, Name>>>;
  /** The same row without these fields. Throws `misuse` for one that it lacks. */
  omit<R, Name extends keyof NonNullable<R>>(
    this: Reading<R>,
    ...names: Name[]
  ): Row<Reshaped<R, Omit<NonNullable<R>, Name>>>;
}

/**
 * What `t.row` takes.
 * @internal
 */
export type RowFields = Record<string, Column<unknown> | Row<unknown>>;

/**
 * `New` as one plain object, which is nullable if `Old` is.
 * @internal
 */
export type Reshaped<Old, New> = { [Name in keyof New]: New[Name] } | Extract<Old, null>;

/** Carries a query's row type, for the type checker only. */
export declare const ROW: unique symbol;

/**
 * A query whose rows are `T`.
 * @internal
 */
export interface Yielding<T> {
  readonly [ROW]: T;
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

/** The TypeScript type that a shape reads, or that of a query's rows. */
export type Infer<S> =
  S extends Reading<infer T>
    ? T
    : S extends StandardSchema<infer T>
      ? T
      : S extends Yielding<infer T>
        ? T
        : never;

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

  extend(fields: RowFields): Row<never> {
    return checked({ ...Object.fromEntries(this.fields), ...fields }, this.isNullable);
  }

  pick(...names: PropertyKey[]): Row<never> {
    return this.#keep(names, true);
  }

  omit(...names: PropertyKey[]): Row<never> {
    return this.#keep(names, false);
  }

  #keep(names: readonly PropertyKey[], isNamed: boolean): Row<never> {
    const unknown = names.find((name) => !this.fields.some(([own]) => own === name));
    if (unknown !== undefined) throw misuse(`The row has no field "${String(unknown)}"`);
    const kept = this.fields.filter(([name]) => names.includes(name) === isNamed);
    return checked(Object.fromEntries(kept), this.isNullable);
  }
}

/** A row of these fields. Its type is for the caller to state. */
function checked(fields: object, isNullable = false): Row<never> {
  const entries: [string, unknown][] = Object.entries(fields ?? {});
  for (const [name, type] of entries) {
    if (type instanceof ColumnType || type instanceof RowType) continue;
    throw misuse(`The field "${name}" must be a column type such as t.text, not ${describe(type)}`);
  }
  if (!entries.length) throw misuse("t.row needs at least one field");
  return new RowType(entries as [string, ColumnType | RowType][], isNullable);
}

/**
 * The shape of a row. A field reads the column of its name, or else the one that differs from it
 * only in case and underscores. A nested row `author` reads the columns named `"author.…"`.
 * Throws `misuse` for a field that is neither a column type nor a row.
 */
export function row<Fields extends Record<string, Column<unknown> | Row<unknown>>>(
  fields: Fields,
): Row<{ [Name in keyof Fields]: Infer<Fields[Name]> }> {
  return checked(fields);
}
