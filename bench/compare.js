// compare.js <JSON of { engine, url, only, rounds, delayedUrl?, against? }>
// Runs the workloads in this runtime, and prints a line of JSON for each. With `delayedUrl` they
// are those of the delayed link.
import assert from "node:assert/strict";
import process from "node:process";
import { inArgs, scanRow, sql } from "rowkit";
import { connect } from "rowkit/connect";
import { contenders } from "./contenders.js";
import { LINK_WORKLOADS } from "./link/workloads.js";
import { quantile, ratio, takeTurns } from "./take-turns.js";
import { WORKLOADS } from "./workloads.js";

const { engine, url, only, rounds, delayedUrl, against } = JSON.parse(process.argv[2]);
const isAsked = (name) => name.includes(only);
const workloads = (delayedUrl ? LINK_WORKLOADS : WORKLOADS).filter(({ name }) => isAsked(name));
await using db = await connect(url);

const everyone = [];
for (const [library, engines] of Object.entries(await contenders(against))) {
  for (const [driver, open] of Object.entries(engines[engine])) {
    const near = delayedUrl && (await open(url));
    everyone.push({ library, driver, work: await open(delayedUrl ?? url), near });
  }
}

/** Drivers return arrays and objects of their own classes. */
function plain(value) {
  if (Array.isArray(value)) return Array.from(value, plain);
  if (typeof value !== "object" || !value || value instanceof Date) return value;
  return Object.fromEntries(Object.entries(value).map(([name, inner]) => [name, plain(inner)]));
}

async function checkAgreement({ name, run, reset, outcome }, entrants) {
  let expected;
  for (const { library, driver, work } of entrants) {
    await reset?.(db);
    const returned = await run(work, 1);
    const found = plain(outcome ? await outcome(db) : returned);
    expected ??= found;
    assert.ok(found && found.length !== 0, `${name}: ${library} on ${driver} gave nothing`);
    assert.deepEqual(found, expected, `${name}: ${library} on ${driver} gave other rows`);
  }
}

async function compare(workload) {
  const { name, needs, run, baseline, isLong, reset } = workload;
  const entrants = everyone.filter(({ work }) => work[needs]);
  await checkAgreement(workload, entrants);
  // Each library's code is warmed up on loopback, where that is quick.
  for (const { near } of entrants) {
    for (let call = 0; near && call < 300; call++) await run(near, call).then(() => reset?.(db));
  }
  const timed = entrants.map((each) => ({ ...each, run: (call) => run(each.work, call) }));
  for (const { library, driver, work } of baseline ? everyone : []) {
    if (library === "rowkit") timed.push({ library: "hand", driver, run: () => baseline(work) });
  }
  const times = await takeTurns(
    timed.map(({ run }) => run),
    {
      rounds: isLong || delayedUrl ? rounds / 3 : rounds,
      reset: reset && (() => reset(db)),
      isRemote: !!delayedUrl,
    },
  );
  // Each library is given by whichever of its drivers was fastest at this work.
  const best = {};
  timed.forEach(({ library, driver }, i) => {
    const millis = quantile(times[i], 0.5);
    if (!(best[library]?.millis < millis)) best[library] = { driver, millis, times: times[i] };
  });
  const results = Object.entries(best).map(([library, { times, ...found }]) => [
    library,
    { ...found, ...ratio(times, (best.hand ?? best.rowkit).times) },
  ]);
  return { name, ...Object.fromEntries(results) };
}

/** The time for each id in a list of a million, over that in a list of ten thousand. */
async function listGrowth(name) {
  const sizes = [1_000_000, 10_000];
  const runs = sizes.map((length) => {
    const ids = Array.from({ length }, (_, i) => i + 1);
    return () => scanRow(db, sql`select sum(score) from users where id in ${inArgs(ids)}`);
  });
  const times = await takeTurns(runs, { rounds: rounds / 3 });
  const [long, short] = times.map((each, i) => each.map((millis) => millis / sizes[i]));
  return { name, rowkit: ratio(long, short) };
}

for (const workload of workloads) console.log(JSON.stringify(await compare(workload)));
const growth = "`inArgs`, 1,000,000 ids";
if (!delayedUrl && !against && isAsked(growth))
  console.log(JSON.stringify(await listGrowth(growth)));
for (const { work, near } of everyone) await Promise.all([work.close(), near?.close()]);
