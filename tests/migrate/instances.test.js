import assert from "node:assert/strict";
import { begin, exec, sql } from "rowkit";
import { connect } from "rowkit/connect";
import { migrate, migrateDown } from "rowkit/migrate";
import { failure } from "../contract/case.js";
import { noteIds } from "../contract/notes.js";
import { temporaryFolder } from "../support/folders.js";
import { noPgBouncer, startPgBouncer } from "../support/pgbouncer.js";
import { asAdmin, emptyPostgres, stopPostgres } from "../support/postgres.js";
import { noPermissions } from "../support/runtime.js";
import { teardown, test } from "../support/test.js";

// The table has no key, so a migration that ran twice would show.
const adding = (n) => ({
  id: `${n}`,
  up: `insert into notes values (${n})`,
  down: `insert into notes values (-${n})`,
});
const ALL = [
  { id: "1", up: "create table notes (id integer)" },
  adding(2),
  { id: "3", up: (tx) => exec(tx, sql`insert into notes values (3)`) },
  {
    id: "4",
    up: {
      sqlite: "create index i on notes (id)",
      postgres: "create index concurrently i on notes (id)",
    },
    transaction: false,
  },
  adding(5),
];

async function race(url) {
  const dbs = [];
  try {
    while (dbs.length < 8) dbs.push(await connect(url, { poolSize: 2, prepare: false }));
    const applied = await Promise.all(dbs.map((db) => migrate(db, ALL)));
    assert.deepEqual(applied.flat().sort(), ["1", "2", "3", "4", "5"]);
    await Promise.all(dbs.map((db) => migrateDown(db, ALL, { to: "4" })));
    assert.deepEqual(await noteIds(dbs[0]), [-5, 2, 3, 5]);
  } finally {
    await Promise.all(dbs.map((db) => db.close()));
  }
}

test("instances on one SQLite file apply each migration once", {
  skip: noPermissions,
}, async () => {
  using folder = temporaryFolder();
  await race(folder.file("app.db"));
});

test("instances on one Postgres apply each migration once", { skip: noPermissions }, async () =>
  race(await emptyPostgres()),
);

test("so do instances behind a transaction pooler, and no lock is left", {
  skip: noPgBouncer,
}, async () => {
  const url = await emptyPostgres();
  const pooler = await startPgBouncer(url);
  try {
    await race(pooler.through(url));
    const held = `select 1 from pg_locks l join pg_database d on d.oid = l.database
      where datname = current_database() and (locktype = 'advisory' or mode = 'ExclusiveLock')`;
    assert.deepEqual(await asAdmin(held, url), []);
  } finally {
    await pooler.stop();
  }
});

test("SQLite's write lock is waited for past acquireTimeout, up to wait", {
  skip: noPermissions,
}, async () => {
  using folder = temporaryFolder();
  await using holder = await connect(folder.file("app.db"));
  let onBusy = () => {};
  const hooks = [
    () =>
      ({ error }) =>
        error?.kind === "busy" && onBusy(),
  ];
  await using db = await connect(folder.file("app.db"), { acquireTimeout: 5, hooks });
  for (const to of ["1", "2"]) {
    const tx = await begin(holder);
    assert.ok(await failure(migrate(db, ALL, { to, wait: 20 }), ["migration", "busy"], /locked/));
    onBusy = () => tx.rollback();
    assert.deepEqual(await migrate(db, ALL, { to }), [to]);
  }
});

teardown("Postgres", stopPostgres);
