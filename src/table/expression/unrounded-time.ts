import type { ColumnType, DialectName } from "../../shape/column.ts";
import { parseTimestamp } from "../../shape/formats/time-text.ts";
import type { Fragment } from "../../sql/fragment.ts";
import { sql } from "../../sql/tag.ts";

/** Whether the type stores some times with fewer digits than they have. */
export const roundsTimes = ({ codec }: ColumnType): boolean =>
  codec.kind === "unixSeconds" || !!codec.formatTime;

function exactly(text: string): string {
  const [millis, fraction] = parseTimestamp(text);
  return `${millis} ${fraction.padEnd(9, "0")}`;
}

/**
 * For a time that encoding would round: a parameter that sorts among the stored values as the time
 * does. Nothing for any other value.
 */
export function unrounded(
  { codec }: ColumnType,
  value: unknown,
  dialect: DialectName,
): number | string | undefined {
  if (codec.base) return unrounded(codec.base, codec.toBase?.(value), dialect);
  if (codec.kind === "unixSeconds") {
    const isBetween = value instanceof Date && value.getUTCMilliseconds() > 0;
    return isBetween ? value.getTime() / 1000 : undefined;
  }
  if (!codec.formatTime || dialect !== "sqlite") return undefined;
  const iso = codec.write(value, "postgres");
  if (typeof iso !== "string") return undefined;
  const stored = codec.formatTime(iso);
  // The mark sorts straight after the rounded time, even before that with a fraction.
  return exactly(stored) === exactly(iso) ? undefined : `${stored}!`;
}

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
  const exact = unrounded(type, value, dialect);
  if (exact === undefined) return undefined;
  if (dialect === "sqlite" || typeof exact === "string") return sql`${exact}`;
  if (!/^[<>]=?$/.test(operator)) return sql`${exact}::numeric`;
  const round = operator === "<" || operator === ">=" ? Math.ceil : Math.floor;
  return sql`${round(exact)}::int8`;
}
