import assert from "node:assert/strict";
import { execScript } from "rowkit";
import { migrate, migrateDown } from "rowkit/migrate";
import { closeDatabases, diff, emptyDatabase } from "../diff/drafts.js";
import { reportOf, valuesOf } from "../diff/engine-reports.js";
import { ROWS, randomPair, rowsSql, schemaSql } from "../diff/random-schemas.js";
import { stopPostgres } from "../support/postgres.js";
import { isBun, noPermissions } from "../support/runtime.js";
import { teardown, test } from "../support/test.js";
import { isLong, show } from "./form.js";

const PAIRS = isLong ? { sqlite: 500, postgres: 100 } : { sqlite: 15, postgres: 2 };

const FILES = `select oid::int, relfilenode::int, relname::text from pg_class
  where relnamespace = 'public'::regnamespace and relkind = 'r'`;

/** Postgres gives a table a new file when it rewrites it. */
function checkRewrites(before, after, up) {
  for (const [oid, file, name] of after) {
    const old = before.find(([each]) => each === oid);
    if (old)
      assert.equal(up.includes(`-- Rewrites ${name},`), old[1] !== file, `${name} is rewritten`);
  }
}

async function checkPair(dialect, seed, counts) {
  const { from, to, renames, survivors } = randomPair(seed, dialect);
  const [old, wanted] = [schemaSql(from, dialect, seed % 2), schemaSql(to, dialect, seed % 3)];
  const {
    migrations,
    up,
    notes = [],
  } = await diff(dialect, old, wanted, { renames, allowsDrop: true });
  const fresh = await emptyDatabase(dialect, 1);
  await execScript(fresh, wanted);
  const expected = await reportOf(fresh);

  const db = await emptyDatabase(dialect, 2);
  await migrate(db, migrations.slice(0, 1));
  await execScript(db, rowsSql(from, dialect));
  const original = await reportOf(db);
  const files = dialect === "postgres" && (await valuesOf(db, FILES));
  await migrate(db, migrations);
  assert.deepEqual(await reportOf(db), expected);
  for (const query of survivors) {
    const rows = (await valuesOf(db, query)).map((cells) => [...new Set(cells)]);
    assert.deepEqual(
      rows,
      ROWS.map((n) => [String(n)]),
      query,
    );
  }
  if (files && up) checkRewrites(files, await valuesOf(db, FILES), up);
  const respelled = schemaSql(to, dialect, !(seed % 3));
  const second = await diff(dialect, migrations, respelled, { check: true });
  assert.deepEqual([...second.differences, ...second.unhandled], []);

  const needsEmpty = notes.some((note) => note.includes("empty tables only"));
  if (up && !needsEmpty) {
    await migrateDown(db, migrations);
    assert.deepEqual(await reportOf(db), original);
  }
  counts.changed += Number(!!up);
  counts.downOnlyIfEmpty += Number(needsEmpty);
  counts.unsampled += Number(notes.some((note) => note.includes("no sample row")));
}

for (const [dialect, pairs] of Object.entries(PAIRS)) {
  const name = `on ${dialect}, a diff of random schemas gives the wanted one and keeps the rows`;
  test(name, { skip: dialect === "postgres" && noPermissions, timeout: 900_000 }, async () => {
    const counts = { pairs, changed: 0, downOnlyIfEmpty: 0, unsampled: 0 };
    for (let n = 0; n < pairs; n++) {
      const seed = n + (isBun ? 0 : 10_000);
      await checkPair(dialect, seed, counts).catch((error) => {
        throw new Error(`Seed ${seed}: ${error.message}`, { cause: error });
      });
    }
    assert.ok(counts.changed > pairs / 2, "most pairs differ");
    show(`schema diffs on ${dialect}`, counts);
  });
}

teardown("Postgres", () => closeDatabases().then(stopPostgres));
