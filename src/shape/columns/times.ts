import { DbError } from "../../error/db-error.ts";
import { type Codec, type Column, ColumnType, MISMATCH } from "../column.ts";
import {
  type Instant,
  instantText,
  isInstant,
  isoText,
  parseMillis,
  parseTimestamp,
  sqliteText,
} from "../formats/time-text.ts";

/** A timestamp's text as a `Date`. Other text, such as `infinity`, stays as it is. */
export function dateOrText(text: string): Date | string {
  const millis = parseMillis(text);
  return Number.isNaN(millis) ? text : new Date(millis);
}

/** Reads a timestamp as a `Date`. */
export function readTimestamp(value: unknown): Date | typeof MISMATCH {
  const date = typeof value === "string" ? dateOrText(value) : value;
  return date instanceof Date ? date : MISMATCH;
}

const hint = (value: unknown): string =>
  typeof value === "string"
    ? "It must be spelled like 2024-01-02 03:04:05"
    : "For a number, use t.unixSeconds or t.unixMillis";

function textTime(kind: Codec["kind"], forSqlite: (iso: string) => string): Column<Date> {
  return new ColumnType<Date>({
    kind,
    family: "time",
    cast: "timestamptz",
    takes: "a Date",
    read: readTimestamp,
    write(value, dialect) {
      if (!(value instanceof Date)) return MISMATCH;
      return dialect === "sqlite" ? forSqlite(isoText(value)) : isoText(value);
    },
    hint,
  });
}

/**
 * A point in time, to the millisecond. Text with no offset is UTC. SQLite stores it as
 * `2024-01-02 03:04:05.678`, which sorts with `CURRENT_TIMESTAMP`.
 */
export const timestamp: Column<Date> = /* @__PURE__ */ textTime("timestamp", sqliteText);

/** As `timestamp`, but SQLite stores it as `2024-01-02T03:04:05.678Z`. */
export const isoTimestamp: Column<Date> = /* @__PURE__ */ textTime("isoTimestamp", (iso) => iso);

/** As `timestamp`, with microseconds kept. Reading it needs the `Temporal` global. */
export const instant: Column<Instant> = /* @__PURE__ */ new ColumnType<Instant>({
  kind: "instant",
  family: "time",
  cast: "timestamptz",
  takes: "a Temporal.Instant",
  read(value) {
    if (typeof Temporal === "undefined") {
      throw new DbError(
        "unsupported",
        "This runtime has no Temporal: add a polyfill, or use t.timestamp",
      );
    }
    const [millis, fraction] = parseTimestamp(typeof value === "string" ? value : "");
    if (Number.isNaN(millis)) return MISMATCH;
    return new Temporal.Instant(BigInt(millis) * 1_000_000n + BigInt(fraction.padEnd(9, "0")));
  },
  write(value, dialect) {
    if (!isInstant(value)) return MISMATCH;
    return dialect === "sqlite" ? sqliteText(instantText(value)) : instantText(value);
  },
  hint,
});

function unixTime(kind: Codec["kind"], millisInUnit: number): Column<Date> {
  return new ColumnType<Date>({
    kind,
    family: "time",
    cast: "int8",
    takes: "a valid Date",
    read(value) {
      if (typeof value !== "number" && typeof value !== "bigint") return MISMATCH;
      const date = new Date(Math.round(Number(value) * millisInUnit));
      return Number.isNaN(date.getTime()) ? MISMATCH : date;
    },
    write: (value) =>
      value instanceof Date && !Number.isNaN(value.getTime())
        ? Math.floor(value.getTime() / millisInUnit)
        : MISMATCH,
    hint: (value) => typeof value === "string" && "For text, use t.timestamp",
  });
}

/** A point in time kept as an integer of seconds since 1970. Writing drops the milliseconds. */
export const unixSeconds: Column<Date> = /* @__PURE__ */ unixTime("unixSeconds", 1000);

/** A point in time kept as an integer of milliseconds since 1970. */
export const unixMillis: Column<Date> = /* @__PURE__ */ unixTime("unixMillis", 1);

const checkDate = (value: unknown): string | typeof MISMATCH =>
  typeof value === "string" &&
  /^(?!0000)\d{4}-\d\d-\d\d$/.test(value) &&
  !Number.isNaN(parseTimestamp(value)[0])
    ? value
    : MISMATCH;

/** A calendar day with no time or zone, as text such as `"2024-01-02"`. */
export const date: Column<string> = /* @__PURE__ */ new ColumnType<string>({
  kind: "date",
  family: "day",
  cast: "date",
  takes: 'a day spelled like "2024-01-02"',
  read: checkDate,
  write: checkDate,
  hint: () => "It must be spelled like 2024-01-02",
});
