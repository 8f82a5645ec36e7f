// memory-probe.js <url> <rows | collected | statements> <count>
// Does some work, and prints in megabytes how far the process grew at most, and how much the heap
// still held after a collection: at a tenth of the work, and at its end.
import process from "node:process";
import { scanIter, scanRow, sql, t } from "rowkit";
import { connect } from "rowkit/connect";
import { counting } from "../contract/notes.js";

const [url, work, given] = process.argv.slice(2);
const count = Number(given);
await using db = await connect(url);

async function liveHeap() {
  if (globalThis.Bun) Bun.gc(true);
  else globalThis.gc();
  await new Promise((resolve) => setTimeout(resolve));
  return process.memoryUsage().heapUsed;
}

const Row = t.row({ n: t.int, name: t.text, at: t.timestamp });

const WORK = {
  async rows(count, sample) {
    const query = sql`select n, 'the name of row ' || n as name, '2024-01-02 03:04:05' as at
      from (${counting(count)}) as numbers`;
    for await (const { n } of scanIter(db, query.into(Row))) if (n % 5000 === 0) await sample(n);
  },
  // What the runtime has not collected yet is left out, so that only a leak could add to it.
  collected: (count, sample) =>
    WORK.rows(count, (n) => (n % 50_000 ? sample(n) : liveHeap().then(() => sample(n)))),
  async statements(count, sample) {
    for (let n = 1; n <= count; n++) {
      const name = `column_${n}`;
      await scanRow(db, sql.params(`select ? as ${name}`, [n]).into(t.row({ [name]: t.int })));
      // A statement that left the cache is garbage, whose native memory Deno is slow to notice.
      if (n % 2500 === 0) await liveHeap().then(() => sample(n));
    }
  },
};

// The runtime's compilers take some 20 MB the first time that any code gets hot.
await WORK.rows(20_000, () => {});
const [heap, rss] = [await liveHeap(), process.memoryUsage.rss()];
const megabytes = (bytes) => Math.round(bytes / 1e5) / 10;
const found = {};
let grown = 0;
await WORK[work](count, async (done) => {
  grown = Math.max(grown, megabytes(process.memoryUsage.rss() - rss));
  const point = done === count ? "end" : done === count / 10 && "tenth";
  if (point) found[point] = { grown, held: megabytes((await liveHeap()) - heap) };
});
console.log(JSON.stringify(found));
