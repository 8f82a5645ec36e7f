import assert from "node:assert/strict";
import { batch, scanIter, scanRow, sql, t, withTx } from "rowkit";
import { collect } from "../../contract/case.js";

/** A parser, serializer or transform whose work can't be missed. */
export const spoil = () => "spoiled";

/** bool, bytea, int8, int4, text, float8, timestamptz, numeric and jsonb. */
export const OIDS = [16, 17, 20, 23, 25, 701, 1184, 1700, 3802];

const FIELDS = {
  is_on: [t.bool, true],
  bytes: [t.bytes, new Uint8Array([0, 255])],
  big: [t.bigint, 2n ** 53n + 1n],
  word: [t.text, "é"],
  float: [t.real, 0.1],
  at: [t.timestamp, new Date("2024-01-02T03:04:05.678Z")],
  price: [t.decimal, "12345678901234567890.10"],
  data: [t.json(), { snake_case: [1] }],
};

const each = (pick) =>
  Object.fromEntries(Object.entries(FIELDS).map(([name, field]) => [name, field[pick]]));

const selected = Object.entries(FIELDS).map(
  ([name, [type, value]]) => sql`${sql.value(value, type)} as ${sql.id(name)}`,
);
const typed = sql`select ${sql.join(selected)}`.into(t.row(each(0)));
const shapeless = sql`select 5::int4 as small_one, 6::int8 as big_one, ${"a"}::text as word`;

const OWN = `select 5::int4 as small_one, 6::int8 as big_one, '{"snake_case": 1}'::jsonb as data`;
const SESSION = "select string_agg(name || setting, ',') as settings from pg_settings";

/** Asserts that `db` reads and writes exactly, and that `bare(text)` answers as it did before. */
export async function assertUnmoved(db, bare) {
  const session = () => scanRow(db, sql.unsafe(SESSION));
  const before = [await bare(OWN), await session()];
  for (const [query, row] of [
    [typed, each(1)],
    [shapeless, { small_one: 5, big_one: 6, word: "a" }],
  ]) {
    assert.deepEqual(await scanRow(db, query), row);
    assert.deepEqual(await withTx(db, (tx) => scanRow(tx, query)), row);
    assert.deepEqual(await collect(scanIter(db, query)), [row]);
  }
  assert.deepEqual(await batch(db, [typed]), [[each(1)]]);
  assert.deepEqual([await bare(OWN), await session()], before);
}
