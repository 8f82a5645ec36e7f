import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { DatabaseSync } from "node:sqlite";
import { fileURLToPath } from "node:url";
import { execScript, fromNodeSqlite, scanRow, sql, t } from "rowkit";
import { sleep } from "../contract/case.js";
import { temporaryFolder } from "../support/folders.js";
import { runScript } from "../support/runtime.js";
import { audit, openBank } from "./bank.js";

const TELLER = fileURLToPath(new URL("teller.js", import.meta.url));
const LONGEST_SHIFT = 200;

/** Lets one statement make a whole transfer. */
const COUNTER = `
  create table counter (id, payer, payee, cents);
  insert into counter default values;
  create index transfers_id on transfers (id);
  create trigger pay after update on counter begin
    insert into transfers values (new.id, new.payer, new.payee, new.cents);
    update accounts set cents = cents + new.cents where id = new.payee;
    update accounts set cents = cents - new.cents where id = new.payer;
  end;`;

async function createBank(file, journal) {
  const client = new DatabaseSync(file);
  client.exec(`pragma synchronous = off; pragma journal_mode = ${journal}`);
  await using db = fromNodeSqlite(client);
  await openBank(db);
  await execScript(db, COUNTER);
}

/** Starts a teller on the file. The function that this gives sets it to work, and notes outcomes. */
async function hire(args, linesToLive) {
  const [program, ...rest] = runScript(TELLER, ...args.map(String));
  const teller = spawn(program, rest, { stdio: ["pipe", "pipe", "inherit"] });
  const closed = once(teller, "close");
  const lines = createInterface({ input: teller.stdout })[Symbol.asyncIterator]();
  await lines.next();
  return async (outcomes) => {
    teller.stdin.end();
    let read = 0;
    for await (const line of lines) {
      const [id, outcome] = line.split(" ");
      outcomes.set(Number(id), outcome);
      if (++read === linesToLive) teller.kill("SIGKILL");
    }
    const [code, signal] = await closed;
    assert.ok(code === 0 || signal === "SIGKILL", "a teller failed by itself");
  };
}

/** Holds the write lock for a moment, so that every teller's first write has to wait. */
async function whileLocked(file, start) {
  const client = new DatabaseSync(file);
  client.exec("pragma busy_timeout = 10000; begin immediate");
  const work = start();
  await sleep(50);
  client.close();
  await work;
}

/**
 * Transfers from several processes at once, as single statements, batches and transactions. One
 * process of each round is killed. This process makes none, and checks the books.
 */
export async function sqliteStorm({ adapter, journal, processes, count }) {
  using folder = temporaryFolder();
  const file = folder.file("bank.db");
  await createBank(file, journal);
  const outcomes = new Map();
  const shift = Math.min(LONGEST_SHIFT, Math.ceil(count / (processes - 1)));
  for (let round = 0; outcomes.size < count; round++) {
    const tellers = await Promise.all(
      Array.from({ length: processes }, (_, i) => {
        const first = (round * processes + i) * shift;
        const linesToLive = i === 0 ? 20 + ((round * 37) % shift) : undefined;
        return hire([adapter, journal, file, first, shift], linesToLive);
      }),
    );
    await whileLocked(file, () => Promise.all(tellers.map((work) => work(outcomes))));
  }
  await using db = fromNodeSqlite(new DatabaseSync(file));
  assert.equal(await scanRow(db, sql`pragma journal_mode`.into(t.text)), journal);
  assert.equal(await scanRow(db, sql`pragma integrity_check`.into(t.text)), "ok");
  return await audit(db, outcomes);
}
