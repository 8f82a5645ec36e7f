// A tour of rowkit. It runs on an in-memory SQLite, or on whatever DATABASE_URL points at.
import process from "node:process";
import { Hono } from "hono";
import {
  exec,
  execScript,
  type Infer,
  inArgs,
  isDbError,
  scanAll,
  scanIter,
  scanRow,
  sql,
  t,
  withTx,
} from "rowkit";
import { connect } from "rowkit/connect";
import { type DbEnv, database, dbErrorHandler, transaction } from "rowkit/hono";

const Account = t.row({ id: t.int, owner: t.text, cents: t.int, openedAt: t.timestamp });
type Account = Infer<typeof Account>;

await using db = await connect(process.env.DATABASE_URL || ":memory:");
console.log(`Connected: ${db.dialect}`);

await execScript(
  db,
  `drop table if exists quickstart_accounts;
   create table quickstart_accounts (
     id integer primary key,
     owner text not null unique,
     cents integer not null check (cents >= 0),
     opened_at timestamp not null
   );
   insert into quickstart_accounts values
     (1, 'shop', 5000, '2024-01-02 03:04:05'),
     (2, 'cafe', 1200, '2024-06-07 08:09:10'),
     (3, 'club', 0, '2025-11-12 13:14:15');`,
);

// Every row is checked against its shape, and a list of any length is one parameter.
const some: Account[] = await scanAll(
  db,
  sql`select * from quickstart_accounts where id in ${inArgs([1, 3])} order by id`.into(Account),
);
for (const { owner, openedAt } of some)
  console.log(`Scanned: ${owner}, opened ${openedAt.toISOString()}`);

let total = 0;
for await (const cents of scanIter(db, sql`select cents from quickstart_accounts`.into(t.int)))
  total += cents;
console.log(`Streamed: ${total} cents in all`);

const transfer = (from: number, to: number, cents: number) =>
  withTx(db, async (tx) => {
    await exec(tx, sql`update quickstart_accounts set cents = cents + ${cents} where id = ${to}`);
    await exec(tx, sql`update quickstart_accounts set cents = cents - ${cents} where id = ${from}`);
  });
const balance = (id: number) =>
  scanRow(db, sql`select cents from quickstart_accounts where id = ${id}`.into(t.int));

await transfer(1, 3, 700);
console.log(`Committed: the club has ${await balance(3)} cents`);

try {
  await transfer(2, 3, 9999);
} catch (error) {
  if (!isDbError(error, "check")) throw error;
  console.log(`Rolled back (${error.kind}): the club still has ${await balance(3)} cents`);
}

const app = new Hono<DbEnv>().use(database(db)).onError(dbErrorHandler());
app.post("/accounts/:id/:owner", transaction(), async (c) => {
  const { id, owner } = c.req.param();
  const insert = sql`insert into quickstart_accounts
    values (${Number(id)}, ${owner}, 0, ${new Date("2026-01-01T00:00:00Z")}) returning *`;
  return c.json(await scanRow(c.var.db, insert.into(Account)), 201);
});

for (const path of ["/accounts/4/library", "/accounts/5/library"]) {
  const response = await app.request(path, { method: "POST" });
  console.log(`POST ${path}: ${response.status} ${await response.text()}`);
}

await exec(db, sql`drop table quickstart_accounts`);
