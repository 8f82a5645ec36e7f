import type { ColumnType } from "../../shape/column.ts";
import type { Fragment } from "../../sql/fragment.ts";
import { sql } from "../../sql/tag.ts";

/** Whether a value lies between two of a `t.unixSeconds`, so that encoding it would change it. */
export function isBetweenSeconds(type: ColumnType | undefined, value: unknown): value is Date {
  const isSeconds = type?.codec.kind === "unixSeconds" && !type.codec.base;
  return isSeconds && value instanceof Date && value.getUTCMilliseconds() > 0;
}

/** Such a time as the operand of `operator`. Postgres needs an integer to use an index. */
export function secondsOperand(time: Date, operator: string): Fragment {
  const seconds = time.getTime() / 1000;
  const round = operator === "<" || operator === ">=" ? Math.ceil : Math.floor;
  const isOrder = /^[<>]=?$/.test(operator);
  return sql.dialect({
    sqlite: sql`${seconds}`,
    postgres: isOrder ? sql`${round(seconds)}::int8` : sql`${seconds}::numeric`,
  });
}
