import assert from "node:assert/strict";
import { inspect } from "node:util";
import { type } from "arktype";
import { scanAll, scanRow, sql, t } from "rowkit";
import * as v from "valibot";
import { z } from "zod";
import { failure } from "../contract/case.js";
import { stopPostgres } from "../support/postgres.js";
import { engines } from "../support/targets.js";
import { teardown, test } from "../support/test.js";

const SCHEMAS = {
  Zod: z.object({ user_id: z.number(), price: z.string(), big: z.bigint() }),
  Valibot: v.object({ user_id: v.number(), price: v.string(), big: v.bigint() }),
  ArkType: type({ user_id: "number", price: "string", big: "bigint" }),
};

for (const engine of engines) {
  const on = (name, body) =>
    test(`${engine.name}: ${name}`, { skip: engine.skip }, async () => {
      await using db = await engine.open();
      await body(db);
    });

  for (const [name, schema] of Object.entries(SCHEMAS)) {
    on(`a ${name} schema checks rows, and its refusal shows no value`, async (db) => {
      const good = sql`select count(*) as user_id, '1.50' as price, 9007199254740993 as big`;
      assert.deepEqual(await scanRow(db, good.into(schema)), {
        user_id: 1,
        price: "1.50",
        big: 9007199254740993n,
      });
      const bad = sql`select ${"hunter2"} as user_id, '' as price, 9007199254740993 as big`;
      const error = await failure(scanAll(db, bad.into(schema)), "decode", /Row 1.*user_id/);
      assert.equal(error.column, "user_id");
      assert.doesNotMatch(inspect(error) + JSON.stringify(error), /hunter2/);
    });
  }

  on("a schema's transform applies, to a row and to JSON", async (db) => {
    const Doubled = z.object({ n: z.number().transform((n) => n * 2) });
    assert.deepEqual(await scanRow(db, sql`select 4 as n`.into(Doubled)), { n: 8 });
    const json = sql`select '{"n": 5}'`;
    assert.deepEqual(await scanRow(db, json.into(t.json(Doubled))), { n: 10 });
    await failure(scanRow(db, sql`select '{"n": "5"}'`.into(t.json(Doubled))), "decode");
  });

  on("an asynchronous schema is refused", async (db) => {
    const Later = v.objectAsync({ n: v.number() });
    await failure(scanRow(db, sql`select 1 as n`.into(Later)), "misuse", /asynchronous/);
  });
}

teardown("Postgres", stopPostgres);
