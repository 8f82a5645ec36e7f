// One of the processes that share the bank's file. It starts when its standard input ends.
// teller.js <adapter> <journal mode> <file> <first id> <count>
import { once } from "node:events";
import { writeSync } from "node:fs";
import process from "node:process";
import { batch, exec, scanRow, sql, t } from "rowkit";
import { inParallel, transfer } from "./bank.js";
import { FILE_ADAPTERS } from "./file-adapters.js";

const [adapter, journal, file, first, count] = process.argv.slice(2);
await using db = await FILE_ADAPTERS[adapter](file, journal, { acquireTimeout: 30_000 });

/** The same id always makes the same transfer. One in ten overdraws its payer. */
const termsOf = (id) => [(id * 7) % 200, (id * 13 + 1) % 200, id % 10 ? 1 + (id % 50) : 1e6];

const outcomeOf = (work) =>
  work.then(
    () => "acknowledged",
    (error) => (error.kind === "check" ? "check" : Promise.reject(error)),
  );

function inOneStatement(id) {
  const [payer, payee, cents] = termsOf(id);
  // An update, since an adapter may send an insert together with a query for its id.
  return outcomeOf(
    exec(
      db,
      sql`update counter set id = ${id}, payer = ${payer}, payee = ${payee}, cents = ${cents}`,
    ),
  );
}

function inBatch(id) {
  const [payer, payee, cents] = termsOf(id);
  return outcomeOf(
    batch(db, [
      sql`insert into transfers values (${id}, ${payer}, ${payee}, ${cents})`,
      sql`update accounts set cents = cents + ${cents} where id = ${payee}`,
      sql`update accounts set cents = cents - ${cents} where id = ${payer}`,
    ]),
  );
}

const WAYS = [inOneStatement, inBatch, (id) => transfer(db, id)];
const ids = Array.from({ length: Number(count) }, (_, i) => Number(first) + i);
writeSync(1, "ready\n");
await once(process.stdin.resume(), "end");
await inParallel(5, ids, async (id) => {
  // Until its outcome is told, a transfer counts as killed.
  writeSync(1, `${id} killed\n`);
  const outcome = await WAYS[id % WAYS.length](id);
  writeSync(1, `${id} ${outcome}\n`);
  const seen = await scanRow(db, sql`select count(*) from transfers where id = ${id}`.into(t.int));
  if (seen !== Number(outcome === "acknowledged"))
    throw new Error(`${id} was ${outcome}, and read ${seen} times`);
});
