import assert from "node:assert/strict";
import { execScript, t } from "rowkit";
import { between, eq, gt, gte, isIn, lt, lte, ne, not, store, table } from "rowkit/table";
import { failure } from "../contract/case.js";
import { stopPostgres } from "../support/postgres.js";
import { teardown } from "../support/test.js";
import { ids, onEngines } from "./blog.js";

const OPERATORS = [
  [eq, (a, b) => a === b],
  [ne, (a, b) => a !== b],
  [lt, (a, b) => a < b],
  [lte, (a, b) => a <= b],
  [gt, (a, b) => a > b],
  [gte, (a, b) => a >= b],
  [(value) => isIn([value]), (a, b) => a === b],
  [(value) => not(isIn([value])), (a, b) => a !== b],
  [(value) => between(value, value), (a, b) => a === b],
];

/** Stores some values and a NULL, and checks each comparison against that of their `sizeOf`. */
async function checkComparisons(db, { type, column, stored, operands = stored, sizeOf }) {
  await execScript(db, `drop table if exists v; create table v (id int primary key, v ${column})`);
  const rows = store(db, table("v", { id: t.int, v: type.nullable() }, { key: ["id"] }));
  await rows.insertMany([...stored, null].map((v, id) => ({ id, v })));
  for (const operand of operands) {
    for (const [operator, holds] of OPERATORS) {
      const wanted = [...stored.keys()].filter((id) => holds(sizeOf(stored[id]), sizeOf(operand)));
      const found = await rows.find({ where: { v: operator(operand) }, orderBy: ["id"] });
      assert.deepEqual(ids(found), wanted, `${holds} with ${operand}`);
    }
  }
  await failure(rows.find({ where: { v: lt(true) } }), "invalid_input", /^v\.v: /);
}

function scaled(decimal) {
  const [whole, fraction = ""] = decimal.split(".");
  return BigInt(whole + fraction.padEnd(30, "0"));
}

onEngines("a decimal is compared with a value by all of its digits", async ({ db, by }) => {
  const sizes =
    `0 0.00 1 01.0 1.00000000000000000001 0.99999999999999999999 10 9.99999999999999999999
    12345678901234569 12345678901234569.0 12345678901234569.01 12345678901234568.99`.split(/\s+/);
  const stored = sizes.flatMap((size) => [size, `-${size}`]);
  const column = by("text", "numeric");
  await checkComparisons(db, { type: t.decimal, column, stored, sizeOf: scaled });
});

onEngines("a decimal that SQLite stored as a number finds its row", async ({ db }) => {
  const stored = ["10.50", "-0.1", "0", "3", "0.30000000000000004", "0.0000001"];
  await checkComparisons(db, { type: t.decimal, column: "numeric", stored, sizeOf: scaled });
});

onEngines("a time keeps the digits that its column has no room for", async ({ db, by }) => {
  const at = (millis) => new Date(Date.UTC(2024, 0, 1) + millis);
  const times = {
    stored: [-60_000, 0, 60_000].map(at),
    operands: [-1, 0, 1, 500, 30_000].map(at),
    sizeOf: (time) => new Date(time).getTime(),
  };
  const conversion = {
    decode: (time) => time.toISOString(),
    encode: (text) => new Date(text.trim()),
  };
  const asText = {
    ...times,
    stored: times.stored.map(conversion.decode),
    operands: times.operands.map(conversion.decode),
  };
  const formats = ["YYYY-MM-DD HH:MM", "YYYY-MM-DDTHH:MM:SSZ", "YYYY-MM-DD HH:MM:SS[.S] +00:00"];
  for (const [type, column] of [
    [t.unixSeconds, "bigint"],
    ...formats.map((format) => [t.formatted(t.timestamp, format), by("datetime", "timestamptz")]),
  ]) {
    await checkComparisons(db, { type, column, ...times });
    await checkComparisons(db, { type: t.custom(type, conversion), column, ...asText });
  }
});

teardown("Postgres", stopPostgres);
