// The 10,000th keyset page of an indexed million-row table, against the first.
//   bun bench/pages.js        deno run -A bench/pages.js
import assert from "node:assert/strict";
import process from "node:process";
import { exec, execScript, sql, t } from "rowkit";
import { connect } from "rowkit/connect";
import { ne, store, table } from "rowkit/table";
import { temporaryFolder } from "../tests/support/folders.js";
import { freshPostgres, stopPostgres } from "../tests/support/postgres.js";

const ROWS = 1_000_000;
const LIMIT = 50;
const PAGE = 10_000;
const ROUNDS = 1001;
const TARGET = 2;

const events = table(
  "events",
  { id: t.int, score: t.int, kind: t.int, rank: t.int.nullable(), note: t.text },
  { key: ["id"] },
);

/** Each order, with the index to make for it, and any filter. */
const ORDERS = {
  "the key": [["id"]],
  "few ties, descending": [["-score"], "score, id"],
  "ties of 150,000 rows": [["kind"], "kind, id"],
  "a nullable field": [["rank"], "rank, id"],
  "mixed directions": [["-kind", "id"], "kind desc, id"],
  "a nullable field, filtered": [["rank"], undefined, { note: ne("") }],
};

async function fill(db) {
  await execScript(
    db,
    "create table events (id integer primary key, score int not null, kind int not null, rank int, note text not null)",
  );
  await exec(
    db,
    sql`with recursive s(n) as (select 1 union all select n + 1 from s where n < ${ROWS})
      insert into events select n, n * 997 % 400009, n / 150000, nullif(n * 991 % 300007 * (n % 5), 0), 'event ' || n from s`,
  );
  const indexes = Object.values(ORDERS).flatMap(([, on], i) =>
    on ? `create index events_${i} on events (${on});` : [],
  );
  await execScript(db, `${indexes.join("")} analyze`);
}

const median = (times) => times.sort((a, b) => a - b)[times.length >> 1];

async function measure(engine, url) {
  await using db = await connect(url);
  await fill(db);
  const all = store(db, events);
  const results = [];
  for (const [order, [orderBy, , where]] of Object.entries(ORDERS)) {
    const options = { where, orderBy, limit: LIMIT };
    const { next } = await all.page({ ...options, offset: (PAGE - 2) * LIMIT });
    const deep = { ...options, after: next };
    assert.deepEqual(
      (await all.page(deep)).rows,
      await all.find({ ...options, offset: (PAGE - 1) * LIMIT }),
    );
    const times = [[], []];
    for (let round = 0; round < 2 * ROUNDS; round++) {
      const start = performance.now();
      await all.page(round % 2 ? deep : options);
      times[round % 2].push((performance.now() - start) * 1000);
    }
    const [first, later] = times.map(median);
    const ratio = Number((later / first).toFixed(2));
    results.push({
      engine,
      order,
      "first, µs": Math.round(first),
      "10,000th, µs": Math.round(later),
      ratio,
    });
  }
  return results;
}

try {
  using folder = temporaryFolder();
  const results = [
    ...(await measure("SQLite", folder.file("pages.db"))),
    ...(await measure("Postgres", await freshPostgres())),
  ];
  console.table(results);
  if (results.some(({ ratio }) => ratio > TARGET)) process.exitCode = 1;
} finally {
  await stopPostgres();
}
