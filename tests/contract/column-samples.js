import fc from "fast-check";
import { t } from "rowkit";

const text = fc.oneof(
  fc.string({ unit: "binary" }).map((value) => value.replaceAll("\0", "")),
  fc.string({ unit: fc.constantFrom(..."'\"\\,{}[] \n\t%?$1;-\ufeff", "NULL") }),
);
const date = fc.date({
  min: new Date("0001-01-01T00:00:00Z"),
  max: new Date("9999-12-31T23:59:59.999Z"),
  noInvalidDate: true,
});
const real = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
const int64 = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n);
const bytes = fc.uint8Array();
const json = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 2 },
    fc.constant(null),
    fc.boolean(),
    real,
    text,
    fc.array(tie("value"), { maxLength: 3 }),
    fc.dictionary(text, tie("value"), { maxKeys: 3, noNullPrototype: true }),
  ),
})).value;
const list = (item) => fc.array(item, { maxLength: 4 });

/** For each column type: the type, its SQLite and Postgres columns, its values, and how else to test it. */
export const SAMPLES = {
  int: [t.int, "integer", "bigint", fc.maxSafeInteger(), { isBare: true }],
  bigint: [t.bigint, "integer", "bigint", int64, { isBare: true, isWide: true }],
  real: [t.real, "real", "float8", real, { isBare: true }],
  decimal: [t.decimal, "text", "numeric", fc.stringMatching(/^-?[1-9]\d{0,30}(\.\d{1,20})?$/)],
  text: [t.text, "text", "text", text, { isBare: true }],
  uuid: [t.uuid, "text", "uuid", fc.uuid(), { isBare: true }],
  enum: [t.enum(["a", "b,c"]), "text", "text", fc.constantFrom("a", "b,c")],
  bool: [t.bool, "integer", "boolean", fc.boolean(), { isBare: true }],
  bytes: [t.bytes, "blob", "bytea", bytes, { isBare: true }],
  timestamp: [t.timestamp, "text", "timestamptz", date, { isBare: true }],
  isoTimestamp: [t.isoTimestamp, "text", "timestamptz", date],
  unixMillis: [t.unixMillis, "integer", "bigint", date],
  unixSeconds: [
    t.unixSeconds,
    "integer",
    "bigint",
    date.map((value) => new Date(Math.floor(value / 1000) * 1000)),
  ],
  instant: [
    t.instant,
    "text",
    "timestamptz",
    fc
      .tuple(date, fc.nat(999))
      .map(
        ([value, micros]) =>
          new Temporal.Instant(BigInt(+value) * 1_000_000n + BigInt(micros * 1000)),
      ),
    { isBare: true, needs: ["temporal"] },
  ],
  date: [
    t.date,
    "text",
    "date",
    date.map((value) => value.toISOString().slice(0, 10)),
    { isBare: true },
  ],
  json: [t.json(), "text", "jsonb", json],
  custom: [
    t.custom(t.int, { decode: (cents) => ({ cents }), encode: ({ cents }) => cents }),
    "integer",
    "bigint",
    fc.integer().map((cents) => ({ cents })),
  ],
  ...Object.fromEntries(
    [
      ["text", t.text.nullable(), "text", fc.option(text)],
      ["bigint", t.bigint, "bigint", int64],
      ["real", t.real, "float8", real],
      ["bool", t.bool, "boolean", fc.boolean()],
      ["bytes", t.bytes, "bytea", bytes],
      ["timestamp", t.timestamp, "timestamptz", date],
      ["json", t.json(), "jsonb", json],
      ["array", t.array(t.int), "bigint[]", fc.tuple(fc.integer(), fc.integer())],
    ].map(([name, type, column, item]) => [
      `array of ${name}`,
      [t.array(type), "text", `${column}[]`, list(item), { isUnlisted: true }],
    ]),
  ),
};
