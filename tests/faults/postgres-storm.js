import assert from "node:assert/strict";
import { scanRow, sql, t, withTx } from "rowkit";
import { sleep } from "../contract/case.js";
import { emptyPostgres } from "../support/postgres.js";
import { postgres4 } from "../support/targets/postgres.js";
import { audit, inParallel, openBank, transfer } from "./bank.js";
import { startProxy } from "./proxy.js";

const POOL = 10;
const OTHERS = sql`from pg_stat_activity where datname = current_database()
  and backend_type = 'client backend' and pid <> pg_backend_pid()`;

/** Proves that no connection is lost to the pool, by holding all of them at once. */
async function fillPool(db) {
  let open = 0;
  const hold = async () => {
    for (open++; open < POOL; ) await sleep(2);
  };
  const take = (tries) =>
    withTx(db, hold).catch((error) =>
      error.kind === "connection" && tries ? take(tries - 1) : Promise.reject(error),
    );
  await Promise.all(Array.from({ length: POOL }, () => take(POOL)));
}

/** Transfers from 50 callers, while backends are terminated and links are cut. */
export async function postgresStorm(target, count) {
  const url = await emptyPostgres();
  await using admin = await postgres4.at(url, {}, 1);
  await openBank(admin);
  using proxy = await startProxy(url);
  const faults = [
    () =>
      scanRow(
        admin,
        sql`select count(pg_terminate_backend(pid)) from
      (select pid ${OTHERS} order by random() limit 1) as victim`,
      ),
    () => proxy.cutOne(),
    () => proxy.next("lose reply"),
    () => proxy.next("lose request"),
  ];
  const outcomes = new Map();
  {
    await using db = await target.at(proxy.url, {}, POOL);
    await inParallel(50, [...Array(count).keys()], async (id) => {
      if (id % 40 === 0 && id < count - 50) await faults[(id / 40) % faults.length]();
      outcomes.set(id, await transfer(db, id));
    });
    await fillPool(db);
  }
  const connections = () => scanRow(admin, sql`select count(*) ${OTHERS}`.into(t.int));
  for (let wait = 0; wait < 500 && (await connections()); wait++) await sleep(20);
  assert.equal(await connections(), 0, "a connection is still open after close()");
  const counts = await audit(admin, outcomes);
  assert.ok(counts.connection || counts.commit_unknown, "no fault reached a transfer");
  return counts;
}
