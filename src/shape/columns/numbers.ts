import { type Column, ColumnType, MISMATCH } from "../column.ts";
import { NUMERIC } from "../formats/oid.ts";
import { storableBigint, storableNumber } from "../formats/storable.ts";

const WHOLE = /^(-?\d{1,19})(?:\.0*)?$/;
const DECIMAL = /^-?\d+(?:\.\d+)?$/;

const isPast53Bits = (value: unknown): boolean =>
  (typeof value === "bigint" || Number.isInteger(value)) && !Number.isSafeInteger(Number(value));

// D1 and Durable Objects hand every integer over as a double.
const ifRounded = (value: unknown): string | false =>
  typeof value === "number" &&
  isPast53Bits(value) &&
  "The driver may have rounded it: select cast(column as text) into t.bigint";

/** Reads a whole number of at most 53 bits, from whatever form a driver gives it in. */
function readInt(value: unknown, oid: number): number | typeof MISMATCH {
  const number =
    typeof value === "bigint" || (oid === NUMERIC && WHOLE.test(value as string))
      ? Number(value)
      : value;
  return Number.isSafeInteger(number) ? (number as number) : MISMATCH;
}

/** A whole number up to 2^53−1. `count(*)` and `sum` read as this on both engines. */
export const int: Column<number> = /* @__PURE__ */ new ColumnType<number>({
  kind: "int",
  family: "number",
  cast: "int8",
  takes: "a whole number up to 2^53−1",
  read: readInt,
  write: (value) => (Number.isSafeInteger(value) ? (value as number) + 0 : MISMATCH),
  hint: (value) => ifRounded(value) || (isPast53Bits(value) && "Use t.bigint"),
});

/** Any 64-bit integer. It also reads one that was selected as decimal text. */
export const bigint: Column<bigint> = /* @__PURE__ */ new ColumnType<bigint>({
  kind: "bigint",
  family: "number",
  cast: "int8",
  takes: "a bigint",
  read(value) {
    if (typeof value === "bigint") return value;
    if (Number.isSafeInteger(value)) return BigInt(value as number);
    const digits = typeof value === "string" && WHOLE.exec(value)?.[1];
    return digits && BigInt.asIntN(64, BigInt(digits)) === BigInt(digits)
      ? BigInt(digits)
      : MISMATCH;
  },
  write: (value) => (typeof value === "bigint" ? storableBigint(value) : MISMATCH),
  hint: ifRounded,
});

/** A double. It reads floats, `numeric`, and the integers that a double holds exactly. */
export const real: Column<number> = /* @__PURE__ */ new ColumnType<number>({
  kind: "real",
  family: "number",
  cast: "float8",
  takes: "a number",
  read(value, oid) {
    if (typeof value === "number") return value;
    if (typeof value === "bigint")
      return BigInt(Number(value)) === value ? Number(value) : MISMATCH;
    return oid === NUMERIC && Number.isFinite(Number(value)) ? Number(value) : MISMATCH;
  },
  write: (value) => (typeof value === "number" ? storableNumber(value) : MISMATCH),
});

/** A number's shortest digits, with no exponent. */
function plainDigits(number: number): string {
  const [, sign, first, rest = "", power] = /^(-?)(\d)\.?(\d*)e(.*)/.exec(String(number)) ?? [];
  if (!power) return String(number);
  return Number(power) < 0
    ? `${sign}0.${"0".repeat(-Number(power) - 1)}${first}${rest}`
    : `${sign}${first}${rest.padEnd(Number(power), "0")}`;
}

/** An exact decimal, as text such as `"10.50"`. SQLite stores it as that text. */
export const decimal: Column<string> = /* @__PURE__ */ new ColumnType<string>({
  kind: "decimal",
  family: "number",
  cast: "numeric",
  takes: 'text such as "-10.50"',
  read(value, oid) {
    if (typeof value === "string") return oid === NUMERIC || DECIMAL.test(value) ? value : MISMATCH;
    if (typeof value === "bigint") return String(value);
    return Number.isFinite(value) && !isPast53Bits(value) ? plainDigits(value as number) : MISMATCH;
  },
  write: (value) => (typeof value === "string" && DECIMAL.test(value) ? value : MISMATCH),
  hint: ifRounded,
});

/** A boolean. SQLite stores it as 0 or 1, and any other number there is an error. */
export const bool: Column<boolean> = /* @__PURE__ */ new ColumnType<boolean>({
  kind: "bool",
  family: "boolean",
  cast: "boolean",
  takes: "a boolean",
  read(value) {
    if (typeof value === "boolean") return value;
    const number = typeof value === "bigint" ? Number(value) : value;
    return number === 0 || number === 1 ? number === 1 : MISMATCH;
  },
  write(value, dialect) {
    if (typeof value !== "boolean") return MISMATCH;
    return dialect === "sqlite" ? Number(value) : value;
  },
});
