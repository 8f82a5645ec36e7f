import { leftTo, noPermissions } from "../support/runtime.js";
import { test } from "../support/test.js";
import { FILE_ADAPTERS } from "./file-adapters.js";
import { isLong, show } from "./form.js";
import { sqliteStorm } from "./sqlite-storm.js";

const size = isLong ? { processes: 5, count: 5000 } : { processes: 3, count: 120 };
const timeout = Math.max(60_000, size.count * 120);

/** Where `npm test` runs the adapters that are the same under both runtimes. */
const SHARED_OUT = { fromLibsql: "Bun", fromNodeSqlite: "Deno" };

for (const adapter of Object.keys(FILE_ADAPTERS)) {
  const skip = noPermissions || (adapter in SHARED_OUT && leftTo(SHARED_OUT[adapter]));
  for (const journal of ["wal", "delete"]) {
    const name = `${adapter}, journal_mode ${journal}`;
    test(`${name}: a file holds what its processes were told`, { skip, timeout }, async () =>
      show(name, await sqliteStorm({ adapter, journal, ...size })),
    );
  }
}
