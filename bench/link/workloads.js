import { exec, scanAll, sql } from "rowkit";

const writes = {
  reset: (db) => exec(db, sql`update accounts set balance = 100`),
  outcome: (db) => scanAll(db, sql`select * from accounts order by id`),
};

async function firstTen(work) {
  const users = [];
  await work.each(10, (user) => users.push(user));
  return users;
}

/** The work of one request, in the form of `../workloads.js`. */
export const LINK_WORKLOADS = [
  { name: "`find` with three nested relations", needs: "nested", run: (work) => work.nested(5) },
  { name: "`numberedPage`, with its total", needs: "page", run: (work) => work.page(3, 20) },
  { name: "`batch` of 3", needs: "batch", run: (work) => work.batch([1, 2, 3]), ...writes },
  {
    name: "`withTx`: a read, then a write",
    needs: "readThenWrite",
    run: (work) => work.readThenWrite(1),
    ...writes,
  },
  {
    name: "`withTx`: 3 statements under `Promise.all`",
    needs: "together",
    run: (work) => work.together([1, 2, 3]),
    ...writes,
  },
  { name: "`scanIter` of 10 rows", needs: "each", run: firstTen },
];
