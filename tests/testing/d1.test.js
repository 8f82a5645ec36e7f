import assert from "node:assert/strict";
import { exec, scanAll, sql, withTx } from "rowkit";
import { testDb, withRollback } from "rowkit/testing";
import { appliesTo, failure, runCase, skipReason } from "../contract/case.js";
import { cases } from "../contract/cases.js";
import { test } from "../support/test.js";
import { cases as limitCases } from "../workers/limit-cases.js";
import { d1 } from "../workers/targets.js";

const imitation = {
  ...d1,
  lacks: { ...d1.lacks, sizes: "the largest sizes run on workerd" },
  open: (options) => testDb({ ...options, platform: "d1" }),
};

for (const each of [...cases.filter((each) => appliesTo(each, d1)), ...limitCases]) {
  test(`testDb as D1: ${each.name}`, { skip: skipReason(each, imitation) }, () =>
    runCase(each, imitation),
  );
}

test("testDb as D1 is migrated, has no transactions, and can be closed", async () => {
  const migrations = [{ id: "1", up: "create table notes (id integer primary key)" }];
  const db = await testDb({ platform: "d1", migrations });
  assert.deepEqual(await scanAll(db, sql`select * from notes`), []);
  await failure(withTx(db, assert.fail), "unsupported");
  await failure(withRollback(db, assert.fail), "unsupported");
  await failure(exec(db, sql`select max(${sql.join(Array(33).fill(1))})`), "limit", /allows 32/);
  await db.close();
  await failure(exec(db, sql`select 1`), "misuse", /closed/);
});

test("testDb as D1 refuses what a deploy would", async () => {
  const step = { id: "1", up: () => {} };
  await failure(testDb({ platform: "d1", migrations: [step] }), "unsupported");
  await failure(testDb({ platform: "d1", dialect: "postgres" }), "misuse", /D1 is SQLite/);
  await failure(testDb({ platform: "turso" }), "misuse", /platform must be "d1"/);
});
