import { misuse } from "../../error/db-error.ts";
import { ColumnType } from "../../shape/column.ts";
import type { ROW } from "../../shape/row.ts";
import { deferred, type Fragment, type Query, Sql } from "../../sql/fragment.ts";
import type { ELEMENT } from "../../sql/in-args.ts";
import { sql } from "../../sql/tag.ts";
import { TypedValue } from "../../sql/typed-value.ts";
import { encodeField } from "../define/encode-field.ts";
import { FieldSql } from "../define/source.ts";
import { byDialect } from "../dialects.ts";

/**
 * A fragment that says nothing of its type, and so fits anywhere.
 * @internal
 */
export interface Untyped extends Fragment {
  /** It has no shape. */
  readonly [ROW]?: never;
  /** It is no list. */
  readonly [ELEMENT]?: never;
}

/** A column, an aggregate, a subquery of one value, or any fragment: `.into(t.int)` types one. */
export type Expression<T> = Query<T> | Untyped;

/**
 * What a `T` is compared with: a value that is not null, or an expression.
 * @internal
 */
export type Operand<T> = NonNullable<T> | Expression<T | null>;

/** The column type of an expression, if it has one. */
export function typeOf(expression: Sql): ColumnType | undefined {
  const shape = Sql.shape(expression);
  if (shape instanceof ColumnType) return shape;
  return expression instanceof TypedValue ? expression.column : undefined;
}

/** An expression that no operator beside it can split. */
export function enclosed(expression: Sql): Fragment {
  return expression instanceof FieldSql ? expression : sql`(${expression})`;
}

/** The expression in the form that compares and sorts rightly for its type. */
export function comparable(expression: Fragment, type: ColumnType | undefined): Fragment {
  return type?.codec.kind === "decimal"
    ? byDialect(({ number }) => number(expression))
    : expression;
}

/**
 * Whether Postgres is told a compared value's type. Only an integer's: one too large for an `int4`
 * column then matches nothing, as on SQLite. Any other column may be of a type that only the
 * server knows, such as an enum or `citext`.
 */
export function isCast(type: ColumnType): boolean {
  return type.codec.cast === "int8";
}

/** What stands beside `subject`: an expression, or a value encoded by the subject's type. */
export function operandFor(subject: Sql, operand: unknown): Fragment {
  if (operand instanceof Sql) return enclosed(operand);
  const name = subject instanceof FieldSql ? `${subject.source}.${subject.field.name}: ` : "";
  if (operand === null) throw misuse(`${name}nothing compares with null: use isNull()`);
  if (operand === undefined) {
    throw misuse(`${name}undefined is no value: for a filter that may be absent, use optional()`);
  }
  const type = typeOf(subject);
  if (!type) return new Sql(undefined, [operand]);
  if (!(subject instanceof FieldSql)) return new TypedValue(operand, type, isCast(type));
  return deferred((writer) => {
    const { dialect } = writer.target;
    const placeholder = writer.bind(encodeField(subject.field, operand, dialect.name));
    return writer.bound(isCast(type) ? dialect.cast(placeholder, type) : placeholder);
  });
}
