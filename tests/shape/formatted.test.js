import assert from "node:assert/strict";
import { execScript, scanRow, sql, t } from "rowkit";
import { connect } from "rowkit/connect";
import { createTable } from "rowkit/migrate";
import { store, table } from "rowkit/table";
import { test } from "../support/test.js";

test("t.formatted stores a time in its format", async () => {
  await using db = await connect(":memory:");
  const whole = new Date("2024-01-02T03:04:05Z");
  const fine = Temporal.Instant.from("2024-01-02T03:04:05.000901Z");
  for (const [base, format, value, stored] of [
    [t.timestamp, "YYYY-MM-DD HH:MM:SS.SSS", whole, "2024-01-02 03:04:05.000"],
    [t.timestamp, "YYYY-MM-DDTHH:MM:SS[.SSS]+00:00", whole, "2024-01-02T03:04:05+00:00"],
    [t.timestamp, "YYYY-MM-DDTHH:MMZ", whole, "2024-01-02T03:04Z"],
    [t.instant, "YYYY-MM-DD HH:MM:SS[.SSSSSS]", fine, "2024-01-02 03:04:05.000901"],
    [t.instant, "YYYY-MM-DD HH:MM:SS[.SSS]", fine, "2024-01-02 03:04:05"],
  ]) {
    const query = sql`select ${sql.value(value, t.formatted(base, format))}`;
    assert.equal(await scanRow(db, query.into(t.text)), stored);
  }
});

test("t.formatted refuses another base, and a format that it could not read back", () => {
  assert.throws(() => t.formatted(t.text, "YYYY-MM-DD HH:MM"), { kind: "misuse" });
  for (const format of ["DD/MM/YYYY", "YYYY-MM-DD HH:MM+02:00", undefined])
    assert.throws(() => t.formatted(t.timestamp, format), { kind: "misuse" });
});

test("a generated time in a format finds its row", async () => {
  await using db = await connect(":memory:");
  const at = t.formatted(t.timestamp, "YYYY-MM-DDTHH:MM:SS.SSS+00:00");
  const events = table("events", { id: t.int, at }, { key: ["id"], generated: ["at"] });
  await execScript(db, createTable(events, "sqlite").sqlite);
  const row = await store(db, events).insert({ id: 1 });
  assert.ok(Math.abs(row.at - Date.now()) < 60_000);
  assert.equal(await store(db, events).count({ where: row }), 1);
});

test("a bare Date binds in the format given as dates", async () => {
  const dates = t.formatted(t.timestamp, "YYYY-MM-DD HH:MM:SS.SSS");
  await using db = await connect(":memory:", { dates });
  const query = sql`select ${new Date(0)}`.into(t.text);
  assert.equal(await scanRow(db, query), "1970-01-01 00:00:00.000");
});
