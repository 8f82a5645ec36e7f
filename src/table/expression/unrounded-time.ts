import type { ColumnType, DialectName } from "../../shape/column.ts";
import type { Fragment } from "../../sql/fragment.ts";
import { sql } from "../../sql/tag.ts";

/**
 * A time that encoding would round, as the operand of `operator`. Nothing for any other value.
 * Postgres needs an integer to use an index.
 */
export function unroundedOperand(
  type: ColumnType,
  value: unknown,
  operator: string,
  dialect: DialectName,
): Fragment | undefined {
  const exact = type.codec.unrounded?.(value, dialect);
  if (exact === undefined) return undefined;
  if (dialect === "sqlite" || typeof exact === "string") return sql`${exact}`;
  if (!/^[<>]=?$/.test(operator)) return sql`${exact}::numeric`;
  const round = operator === "<" || operator === ">=" ? Math.ceil : Math.floor;
  return sql`${round(exact)}::int8`;
}
