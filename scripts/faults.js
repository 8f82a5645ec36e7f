// Runs tests/faults at full size under both runtimes, and prints what it found.
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";

const folder = mkdtempSync(join(tmpdir(), "rowkit-faults-"));
const report = join(folder, "report");
writeFileSync(report, "");
const start = "Deno" in globalThis ? ["run", "-A"] : [];
const { status } = spawnSync(process.execPath, [...start, "scripts/run-tests.js", "tests/faults"], {
  env: { ...process.env, ROWKIT_LONG_REPORT: report },
  stdio: "inherit",
});
console.log(readFileSync(report, "utf8").split("\n").sort().join("\n"));
rmSync(folder, { recursive: true });
process.exitCode = status ?? 1;
