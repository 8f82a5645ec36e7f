import assert from "node:assert/strict";
import { exec, execScript, scanAll, scanRow, sql, t, withTx } from "rowkit";

// A bank whose books show whether each transfer happened whole, once, or not at all.

const ACCOUNTS = 200;
const OPENING = 1000;

export async function openBank(db) {
  const accounts = Array.from({ length: ACCOUNTS }, (_, id) => `(${id}, ${OPENING})`);
  // Transfers have no key, so that one which is written twice shows.
  await execScript(
    db,
    `create table accounts (id integer primary key, cents integer not null check (cents >= 0));
     create table transfers (id integer, payer integer, payee integer, cents integer);
     insert into accounts values ${accounts};`,
  );
}

const random = (below) => Math.floor(Math.random() * below);

/** Makes a transfer, and resolves to "acknowledged" or to the kind of its error. */
export async function transfer(db, id) {
  const [payer, payee, cents] = [random(ACCOUNTS), random(ACCOUNTS), 1 + random(200)];
  const move = async (tx) => {
    // It writes what it has read, so only isolation keeps an update from being lost.
    const had = await scanRow(tx, sql`select cents from accounts where id = ${payee}`.into(t.int));
    await exec(tx, sql`update accounts set cents = ${had + cents} where id = ${payee}`);
    await withTx(tx, (inner) =>
      exec(inner, sql`insert into transfers values (${id}, ${payer}, ${payee}, ${cents})`),
    );
    await exec(tx, sql`update accounts set cents = cents - ${cents} where id = ${payer}`);
  };
  try {
    await withTx(db, move, { isolation: "repeatable read", retry: 10 });
    return "acknowledged";
  } catch (error) {
    if (!/^(check|connection|commit_unknown|conflict|busy)$/.test(error.kind)) throw error;
    return error.kind;
  }
}

/** Works through the ids with so many callers at once. */
export function inParallel(callers, ids, work) {
  const queue = ids.values();
  const caller = async () => {
    for (let next = queue.next(); !next.done; next = queue.next()) await work(next.value);
  };
  return Promise.all(Array.from({ length: callers }, caller));
}

/** Checks the books against what each caller was told, and counts the outcomes. */
export async function audit(db, outcomes) {
  const Transfer = t.row({ id: t.int, payer: t.int, payee: t.int, cents: t.int });
  const written = await scanAll(db, sql`select * from transfers`.into(Transfer));
  const balances = await scanAll(db, sql`select cents from accounts order by id`.into(t.int));
  const expected = new Array(ACCOUNTS).fill(OPENING);
  for (const { payer, payee, cents } of written) {
    expected[payer] -= cents;
    expected[payee] += cents;
  }
  assert.deepEqual(balances, expected, "money was made, lost, or moved with no transfer");
  const ids = new Set(written.map(({ id }) => id));
  assert.equal(ids.size, written.length, "a transfer was written twice");
  const counts = {};
  for (const [id, outcome] of outcomes) {
    counts[outcome] = (counts[outcome] ?? 0) + 1;
    if (outcome === "commit_unknown" || outcome === "killed") continue;
    assert.equal(ids.has(id), outcome === "acknowledged", `transfer ${id} was ${outcome}`);
  }
  assert.ok(counts.acknowledged > outcomes.size / 4, "too few transfers went through");
  return counts;
}
