import { fromBase64 } from "../primitives/base64.ts";
import { type Codec, type ColumnKind, MISMATCH } from "../shape/column.ts";
import { readTimestamp } from "../shape/columns/times.ts";
import { parseBytea } from "../shape/formats/postgres-text.ts";

/** How a client writes the values of one column type. */
interface TextFormat {
  /** The value, or `MISMATCH`. The column type then has its own say. */
  read(text: string, codec: Codec): unknown;
  /** What to send instead, for messages. The column type's own words by default. */
  readonly wanted?: string;
}

/** A number input may send `2.0`. `2.000` is two thousand in many places, so it is not among these. */
const WHOLE = /^[+-]?\d{1,20}(?:\.(?!000$)0+)?$/;
const DECIMAL = /^(?:\+|(-))?(?=\.?\d)0*?(0|[1-9]\d{0,99})?(\.\d{1,100})?$/;
const FLOAT = /^[+-]?(?:\d+(?:\.\d+)?|\.\d+)(?:e[+-]?\d+)?$/i;
/** A space before the offset is a `+` that was not escaped, so it is not among these. */
const TIME = /^\d{4}-\d\d-\d\d(?:[T ][\d:.]+(?:Z|[+-][\d:]+)?)?$/;
const BOOLEANS = new Map([
  ...["true", "on", "1"].map((word) => [word, true] as const),
  ...["false", "off", "0"].map((word) => [word, false] as const),
]);

function readDecimal(text: string): unknown {
  const [all, sign = "", whole = "0", fraction = ""] = DECIMAL.exec(text) ?? [];
  return all ? sign + whole + fraction : MISMATCH;
}

function readBytes(text: string): unknown {
  if (/^\\x[\da-f]*$/i.test(text) && text.length % 2 === 0) return parseBytea(text);
  if (text.length % 4 || !/^[\w+/-]*={0,2}$/.test(text)) return MISMATCH;
  return fromBase64(text);
}

const asItIs: TextFormat = { read: (text) => text };

const time: TextFormat = {
  read: (text) => (TIME.test(text) ? readTimestamp(text) : MISMATCH),
  wanted: "a time like 2024-03-02, 2024-03-02T15:04 or 2024-03-02T15:04:05Z (in a URL, + is %2B)",
};

/** The format of each type that has single values. None depends on a locale. */
export const TEXT_FORMATS: Readonly<Record<Exclude<ColumnKind, "json" | "array">, TextFormat>> = {
  int: {
    read: (text) => (WHOLE.test(text) ? Number(text) : MISMATCH),
    wanted: "a whole number like 1234, with no separators and below 2^53",
  },
  bigint: {
    read: (text) => (WHOLE.test(text) ? BigInt(text.replace(/\..*/, "")) : MISMATCH),
    wanted: 'a whole number of up to 64 bits like "1234", with no separators',
  },
  real: {
    read: (text) => (FLOAT.test(text) ? Number(text) : MISMATCH),
    wanted: "a number like 1234.5, with a point and no commas",
  },
  decimal: { read: readDecimal, wanted: 'a number like "1234.50", with a point and no commas' },
  bool: { read: (text) => BOOLEANS.get(text.toLowerCase()) ?? MISMATCH, wanted: "true or false" },
  text: { ...asItIs, wanted: "text, with no NUL character or lone surrogate" },
  enum: asItIs,
  uuid: asItIs,
  date: { ...asItIs, wanted: "a day like 2024-03-02: the year, the month, the day" },
  bytes: { read: readBytes, wanted: "bytes in base64, or in hex after \\x" },
  timestamp: time,
  isoTimestamp: time,
  unixSeconds: time,
  unixMillis: time,
  instant: { ...time, read: (text, { read }) => (TIME.test(text) ? read(text, 0) : MISMATCH) },
};
