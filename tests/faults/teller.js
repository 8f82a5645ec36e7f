// One of the processes that share the bank's file: teller.js <file> <first id> <count>
import { writeSync } from "node:fs";
import process from "node:process";
import { connect } from "rowkit/connect";
import { inParallel, transfer } from "./bank.js";

const [file, first, count] = process.argv.slice(2);
await using db = await connect(file, { pragmas: { synchronous: "off" }, acquireTimeout: 30_000 });
const ids = Array.from({ length: Number(count) }, (_, i) => Number(first) + i);
await inParallel(10, ids, async (id) => {
  // Until its outcome is told, a transfer counts as killed.
  writeSync(1, `${id} killed\n`);
  writeSync(1, `${id} ${await transfer(db, id)}\n`);
});
