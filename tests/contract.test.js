import process from "node:process";
import { appliesTo, runCase, skipReason } from "./contract/case.js";
import { cases } from "./contract/cases.js";
import { stopPostgres } from "./support/postgres.js";
import { noPermissions } from "./support/runtime.js";
import { targets } from "./support/targets.js";
import { teardown, test } from "./support/test.js";

// ROWKIT_TARGET=postgres runs only the targets with that in their name.
const only = (!noPermissions && process.env.ROWKIT_TARGET) || "";

for (const target of targets.filter(({ name }) => name.includes(only))) {
  if (target.skip) {
    test(`${target.name}: the contract`, { skip: target.skip }, () => {});
    continue;
  }
  for (const each of cases.filter((each) => appliesTo(each, target))) {
    const skip = skipReason(each, target);
    test(`${target.name}: ${each.name}`, { skip }, () => runCase(each, target));
  }
  if (target.stop) teardown(target.name, () => target.stop());
}

teardown("Postgres", stopPostgres);
