import { appendFileSync } from "node:fs";
import process from "node:process";
import { isBun, noPermissions } from "../support/runtime.js";

const report = !noPermissions && process.env.ROWKIT_LONG_REPORT;

/** Whether this is `npm run faults`, which runs these tests at full size. */
export const isLong = Boolean(report);

/** Adds a finding to the long form's report. */
export function show(name, finding) {
  if (report)
    appendFileSync(report, `${isBun ? "Bun" : "Deno"}, ${name}: ${JSON.stringify(finding)}\n`);
}
