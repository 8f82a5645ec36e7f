import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { scanRow, sql, t } from "rowkit";
import { connect } from "rowkit/connect";
import { temporaryFolder } from "../support/folders.js";
import { runScript } from "../support/runtime.js";
import { audit, inParallel, openBank } from "./bank.js";

const TELLER = fileURLToPath(new URL("teller.js", import.meta.url));
const SHIFT = 200;

/** Transfers from five processes of ten callers each on one file. Every other process is killed. */
export async function sqliteStorm(count) {
  using folder = temporaryFolder();
  const file = folder.file("bank.db");
  await using db = await connect(file);
  await openBank(db);
  const outcomes = new Map();
  let shifts = 0;
  await inParallel(5, [0, 1, 2, 3, 4], async () => {
    do {
      const shift = shifts++;
      const [program, ...args] = runScript(TELLER, file, String(shift * SHIFT), String(SHIFT));
      const teller = spawn(program, args, { stdio: ["ignore", "pipe", "inherit"] });
      const closed = once(teller, "close");
      let linesToLive = shift % 2 ? -1 : 20 + Math.floor(Math.random() * SHIFT);
      for await (const line of createInterface({ input: teller.stdout })) {
        const [id, outcome] = line.split(" ");
        outcomes.set(Number(id), outcome);
        if (--linesToLive === 0) teller.kill("SIGKILL");
      }
      const [code, signal] = await closed;
      assert.ok(code === 0 || signal === "SIGKILL", "a teller failed by itself");
    } while (outcomes.size < count);
  });
  assert.equal(await scanRow(db, sql`pragma integrity_check`.into(t.text)), "ok");
  return await audit(db, outcomes);
}
