import assert from "node:assert/strict";
import { measureOrdinary } from "../analyze/ordinary.js";
import { trySchemas } from "../analyze/soundness.js";
import { stopPostgres } from "../support/postgres.js";
import { isBun, noPermissions } from "../support/runtime.js";
import { teardown, test } from "../support/test.js";
import { isLong, show } from "./form.js";

const SIZES = {
  sqlite: isLong ? { schemas: 100, statements: 200 } : { schemas: 3, statements: 100 },
  postgres: isLong ? { schemas: 30, statements: 200 } : { schemas: 2, statements: 60 },
};

for (const [dialect, size] of Object.entries(SIZES)) {
  test(`on ${dialect}, no random statement returns a NULL, a type or a name that its analysis rules out`, {
    skip: noPermissions,
    timeout: isLong ? 1_800_000 : 120_000,
  }, async () => {
    const { faults, ...totals } = await trySchemas(dialect, {
      firstSeed: isBun ? 0 : 1000,
      ...size,
    });
    assert.deepEqual(faults.slice(0, 3), []);
    // It would also pass if nothing ran, if nothing were NULL, or if nothing were proved.
    assert.ok(totals.withRows > totals.statements * 0.4, JSON.stringify(totals));
    assert.ok(totals.seenNull > totals.columns * 0.2, JSON.stringify(totals));
    assert.ok(totals.proved > totals.columns * 0.25, JSON.stringify(totals));
    show(`typed SQL on ${dialect}`, totals);
  });

  test(`on ${dialect}, 95% of the columns of ordinary queries that are never NULL are proved so`, {
    skip: noPermissions,
    timeout: 600_000,
  }, async () => {
    const { faults, ...totals } = await measureOrdinary(dialect, isLong ? 100 : 8);
    assert.deepEqual(faults, []);
    assert.ok(totals.unproved.length <= totals.neverNull * 0.05, JSON.stringify(totals));
    show(`ordinary queries on ${dialect}`, totals);
  });
}

teardown("Postgres", stopPostgres);
