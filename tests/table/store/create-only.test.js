import assert from "node:assert/strict";
import { execScript, t } from "rowkit";
import { store, table } from "rowkit/table";
import { failure } from "../../contract/case.js";
import { stopPostgres } from "../../support/postgres.js";
import { teardown } from "../../support/test.js";
import { onEngines } from "../blog.js";

onEngines(
  "a row that was read is updated, unless a createOnly field differs",
  async ({ db, by }) => {
    const later = new Date("2024-01-02T03:04:06Z");
    const tag = t.custom(t.text, { decode: (text) => ({ text }), encode: ({ text }) => text });
    for (const [type, column, stored, other] of [
      [t.real, "real", "0.1", 0.2],
      [t.real, "numeric", "0.1234567890123456789", 0.2],
      [t.decimal, by("text", "numeric"), "'1.00000000000000000010'", "1"],
      [t.date, "date", "'2024-01-02'", "2024-01-03"],
      [t.bytes, by("blob", "bytea"), by("x'01'", "'\\x01'"), new Uint8Array([2])],
      [t.timestamp, by("text", "timestamptz"), "'2024-01-02T05:04:05.678901+02:00'", later],
      [t.timestamp, by("text", "timestamp"), "'2024-01-02 03:04:05.678401'", later],
      [t.unixSeconds, "bigint", "1700000000", later],
      [t.json(), by("text", "json"), `'{"a": [1, 2]}'`, { a: [1] }],
      [t.json(), by("text", "jsonb"), "'null'", {}],
      [t.array(t.int), by("text", "int[]"), by("'[1, 2]'", "'{1,2}'"), [1]],
      [tag, "text", "'a'", { text: "b" }],
    ]) {
      await execScript(
        db,
        `drop table if exists r; create table r (id int primary key, note text, fixed ${column});
       insert into r values (1, 'old', ${stored})`,
      );
      const fields = { id: t.int, note: t.text, fixed: type };
      const rows = store(db, table("r", fields, { key: ["id"], createOnly: ["fixed"] }));
      const read = await rows.get(1);
      await failure(
        rows.update(1, { ...read, note: "no", fixed: other }),
        "not_found",
        /createOnly/,
      );
      assert.deepEqual(await rows.get(1), read);
      assert.deepEqual(await rows.update(1, { ...read, note: "new" }), { ...read, note: "new" });
    }
  },
);

teardown("Postgres", stopPostgres);
