import { exec, scanAll, sql } from "rowkit";
import { newUser, USERS } from "./data.js";

const key = (call) => 1 + ((call * 7919) % 10_000);
const IDS = Array.from({ length: 1000 }, (_, i) => key(i));
const SIGNUPS = Array.from({ length: 5000 }, (_, i) => newUser(i + 1));

async function sumOfAll(work) {
  let sum = 0;
  await work.each(USERS, (user) => {
    sum += user.id + user.createdAt.getTime() / 2 ** 40;
  });
  return sum;
}

/**
 * What is timed. A contender takes part if it has the method that the workload `needs`. The
 * `baseline` is hand-written code, unless the workload gives another use of rowkit. `outcome`
 * reads what must be the same for all, where that is not what `run` returns.
 */
export const WORKLOADS = [
  { name: "`scanAll`, 10,000 rows", needs: "all", run: (work) => work.all(10_000) },
  { name: "`scanRow` by key", needs: "one", run: (work, call) => work.one(key(call)) },
  {
    name: "`scanIter`, 200,000 rows",
    needs: "each",
    run: sumOfAll,
    isLong: true,
    async baseline(work) {
      for (let rows = 0; rows < USERS; rows += 10_000) await work.all(10_000);
    },
  },
  { name: "`inArgs`, 1,000 ids", needs: "listed", run: (work) => work.listed(IDS) },
  {
    name: "`insertMany`, 5,000 rows",
    needs: "insert",
    run: (work) => work.insert(SIGNUPS),
    reset: (db) =>
      exec(db, sql.dialect({ sqlite: sql`delete from signups`, postgres: sql`truncate signups` })),
    outcome: (db) => scanAll(db, sql`select * from signups order by id`),
  },
  {
    name: "`withTx`, 3 statements",
    needs: "transact",
    run: (work, call) => work.transact(key(call)),
  },
  { name: "`store.get`", needs: "get", run: (work, call) => work.get(key(call)) },
  { name: "`find`, 100 rows with `hasMany`", needs: "related", run: (work) => work.related(100) },
  {
    name: "no code generation",
    needs: "allWalked",
    run: (work) => work.allWalked(10_000),
    baseline: (work) => work.all(10_000),
  },
];
