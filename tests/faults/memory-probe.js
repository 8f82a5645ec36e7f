// Prints, in megabytes, the most that a process has grown by a tenth of some work and by its end:
// memory-probe.js <url> <rows | statements> <count>
import process from "node:process";
import { scanIter, scanRow, sql, t } from "rowkit";
import { connect } from "rowkit/connect";
import { counting } from "../contract/notes.js";

const [url, work, given] = process.argv.slice(2);
const count = Number(given);
await using db = await connect(url);
await scanRow(db, sql`select 1`);

const before = process.memoryUsage.rss();
const grown = { early: 0, most: 0, done: 0 };
function step() {
  if (++grown.done % 5000) return;
  grown.most = Math.max(grown.most, Math.round((process.memoryUsage.rss() - before) / 1e6));
  if (grown.done <= count / 10) grown.early = grown.most;
}

if (work === "rows") {
  const Row = t.row({ n: t.int, name: t.text, at: t.timestamp });
  const query = sql`select n, 'the name of row ' || n as name, '2024-01-02 03:04:05' as at
    from (${counting(count)}) as numbers`;
  for await (const { n } of scanIter(db, query.into(Row))) if (n === grown.done + 1) step();
} else {
  for (let n = 0; n < count; n++) {
    const name = `column_${n}`;
    await scanRow(db, sql.params(`select ? as ${name}`, [n]).into(t.row({ [name]: t.int })));
    // Statements that the runtime has collected are freed between turns of the event loop.
    if (n % 500 === 0) await new Promise((resolve) => setTimeout(resolve));
    step();
  }
}
console.log(JSON.stringify(grown));
