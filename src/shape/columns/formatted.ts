import { misuse } from "../../error/db-error.ts";
import { type Column, ColumnType, columnType, MISMATCH } from "../column.ts";
import type { Instant } from "../formats/time-text.ts";

const FORMAT =
  /^YYYY-MM-DD([ T])HH:MM(?:(:SS)(?:\.(S{1,9})|\[\.(S{1,9})\])?)?( ?(?:Z|\+00(?::?00)?))?$/;

/** What rewrites ISO text in a format. Throws `misuse` for an unknown format. */
function formatter(format: string): (iso: string) => string {
  const parts = typeof format === "string" && FORMAT.exec(format);
  if (!parts) {
    const examples = '"YYYY-MM-DDTHH:MM:SS.SSS+00:00" or "YYYY-MM-DD HH:MM:SS[.SSSSSS]"';
    throw misuse(`t.formatted takes a format such as ${examples}`);
  }
  const [, separator, seconds, always, unlessZero, zone = ""] = parts;
  const { length } = always ?? unlessZero ?? "";
  return (iso) => {
    const digits = iso.slice(20, -1).padEnd(length, "0").slice(0, length);
    const fraction = always || Number(digits) ? `.${digits}` : "";
    return iso.slice(0, 10) + separator + iso.slice(11, seconds ? 19 : 16) + fraction + zone;
  };
}

/**
 * `t.timestamp` or `t.instant`, which SQLite stores in another program's format, such as
 * `"YYYY-MM-DD HH:MM:SS.SSS"`. Writing drops the digits that the format has no room for. On
 * Postgres it is its base. Throws `misuse` for another base, or an unknown format.
 */
export function formatted<T extends Date | Instant | null>(
  base: Column<T>,
  format: string,
): Column<T> {
  const { codec, isNullable, source } = columnType(base, "t.formatted");
  if ((codec.kind !== "timestamp" && codec.kind !== "instant") || codec.base) {
    throw misuse("t.formatted takes t.timestamp or t.instant, and a format");
  }
  const formatTime = formatter(format);
  const write: typeof codec.write = (value, dialect) => {
    const iso = codec.write(value, "postgres");
    return iso === MISMATCH || dialect === "postgres" ? iso : formatTime(iso as string);
  };
  return new ColumnType({ ...codec, write, formatTime }, isNullable, source) as Column<T>;
}
