// What format-1.db holds. That file stands for users' databases, so it is never written again: a
// new format gets a new file beside it.
import { exec, sql, t } from "rowkit";
import { migrate } from "rowkit/migrate";
import { store, table } from "rowkit/table";

const at = new Date("2024-01-02T03:04:05.678Z");
const boxed = t.custom(t.text, { decode: (word) => ({ word }), encode: ({ word }) => word });

/** For each field: its type, a value, and that value as SQLite's `quote` shows it. */
export const FIELDS = {
  int: [t.int, -(2 ** 53 - 1), "-9007199254740991"],
  bigint: [t.bigint, 2n ** 63n - 1n, "9223372036854775807"],
  real: [t.real, 0.25, "0.25"],
  decimal: [t.decimal, "12345678901234567890.10", "'12345678901234567890.10'"],
  text: [t.text, "é😀", "'é😀'"],
  uuid: [t.uuid, "0190c3f2-7a1b-7c3d-8e4f-a1b2c3d4e5f6", "'0190c3f2-7a1b-7c3d-8e4f-a1b2c3d4e5f6'"],
  enum: [t.enum(["draft", "live"]), "live", "'live'"],
  bool: [t.bool, true, "1"],
  bytes: [t.bytes, Uint8Array.of(0, 255), "X'00FF'"],
  timestamp: [t.timestamp, at, "'2024-01-02 03:04:05.678'"],
  wholeSecond: [t.timestamp, new Date(1_704_164_645_000), "'2024-01-02 03:04:05'"],
  instant: [
    t.instant,
    Temporal.Instant.from("2024-01-02T03:04:05.678901Z"),
    "'2024-01-02 03:04:05.678901'",
  ],
  isoTimestamp: [t.isoTimestamp, at, "'2024-01-02T03:04:05.678Z'"],
  unixSeconds: [t.unixSeconds, new Date(1_704_164_645_000), "1704164645"],
  unixMillis: [t.unixMillis, at, "1704164645678"],
  date: [t.date, "2024-01-02", "'2024-01-02'"],
  json: [t.json(), { a: [1, null] }, `'{"a":[1,null]}'`],
  bigints: [t.array(t.bigint), [2n ** 60n], `'["1152921504606846976"]'`],
  blobs: [t.array(t.bytes), [Uint8Array.of(1, 171)], `'["01ab"]'`],
  times: [t.array(t.timestamp.nullable()), [at, null], `'["2024-01-02 03:04:05.678",null]'`],
  custom: [boxed, { word: "one" }, "'one'"],
};

const each = (pick) =>
  Object.fromEntries(Object.entries(FIELDS).map(([name, field]) => [name, pick(field)]));

export const samples = table(
  "samples",
  { id: t.int, ...each(([type]) => type.nullable()) },
  { key: ["id"], naming: "verbatim" },
);

export const VALUES = each(([, value]) => value);

export const MIGRATIONS = [
  {
    id: "0001_samples",
    up: `create table samples (id integer primary key,\r\n${Object.keys(FIELDS)})`,
  },
  { id: "0002_cursors", up: (tx) => exec(tx, sql`create table cursors (next text, prev text)`) },
];

/** An order whose cursor has a value of each kind: text, an integer, a float, bytes and NULL. */
export const orderBy = ["-instant", "bigint", "real", "bytes", "text"];

/** Fills an empty database, as it was done once for the file. */
export async function write(db) {
  await migrate(db, MIGRATIONS);
  const all = store(db, samples);
  await all.insertMany([1, 2, 3].map((id) => ({ id, ...VALUES, ...(id > 1 && { text: null }) })));
  const { next, prev } = await all.page({ orderBy, offset: 1, limit: 1 });
  await exec(db, sql`insert into cursors values (${next}, ${prev})`);
}
