// Runs the contract on the targets named as arguments, with no test runner: an old runtime may
// have none. It leaves out the largest sizes.
import "temporal-polyfill/global";
import process from "node:process";
import { fromLibsql } from "rowkit";
import { appliesTo, runCase, skipReason } from "../contract/case.js";
import { cases } from "../contract/cases.js";
import { stopPostgres } from "../support/postgres.js";
import { libsqlFile } from "../support/targets/sqlite.js";
import { targets } from "../support/targets.js";
import { gapsOf } from "./known-gaps.js";

const libsqlMemory = {
  ...libsqlFile,
  name: "@libsql/client in memory",
  async open(options) {
    const { createClient } = await import("@libsql/client");
    return fromLibsql(createClient({ url: ":memory:", intMode: "bigint" }), options);
  },
};

function inTime(work) {
  let timer;
  const late = new Promise((_, reject) => {
    timer = setTimeout(() => reject(new Error("It did not end within a minute")), 60_000);
  });
  return Promise.race([work, late]).finally(() => clearTimeout(timer));
}

let hasFailed = false;
for (const name of process.argv.slice(2)) {
  const found = [...targets, libsqlMemory].find((each) => each.name === name);
  const gaps = gapsOf(name);
  const target = {
    ...found,
    rounds: 10,
    lacks: { ...found.lacks, ...gaps.lacks, sizes: "the floors get the short contract" },
    skips: { ...found.skips, ...gaps.skips },
  };
  let [passed, failed] = [0, 0];
  for (const each of cases) {
    if (!appliesTo(each, target) || skipReason(each, target)) continue;
    try {
      await inTime(runCase(each, target));
      passed++;
    } catch (error) {
      failed++;
      console.log(`  FAILED ${name}: ${each.name}\n    ${String(error).slice(0, 2000)}`);
    }
  }
  await target.stop?.();
  console.log(`  ${name}: ${passed} cases hold, ${failed} do not`);
  hasFailed ||= failed > 0 || passed === 0;
}
await stopPostgres();
process.exit(hasFailed ? 1 : 0);
