import { fromBunSqlite, fromLibsql, fromNodeSqlite } from "rowkit";
import { connect } from "rowkit/connect";
import { isBun } from "../support/runtime.js";

// No test here cuts the power, so none needs to wait for the disk.
const QUICK = "pragma synchronous = off";

/** A new connection may meet another process's lock as it reads the schema. */
async function whenFree(work) {
  for (;;) {
    try {
      return await work();
    } catch (error) {
      if (!/is locked/.test(error.message)) throw error;
      await new Promise((resolve) => setTimeout(resolve, 5));
    }
  }
}

/** Each way that this runtime has to open a SQLite file: `(file, journal, options) => db`. */
export const FILE_ADAPTERS = {
  connect: (file, journal, options) =>
    connect(file, { ...options, pragmas: { synchronous: "off", journal_mode: journal } }),
  async fromNodeSqlite(file, _, options) {
    const { DatabaseSync } = await import("node:sqlite");
    const client = new DatabaseSync(file);
    await whenFree(() => client.exec(QUICK));
    return fromNodeSqlite(client, options);
  },
  async fromLibsql(file, _, options) {
    const { createClient } = await import("@libsql/client");
    const client = await whenFree(() => createClient({ url: `file:${file}`, intMode: "bigint" }));
    await whenFree(() => client.executeMultiple(QUICK));
    return fromLibsql(client, options);
  },
  ...(isBun && {
    async fromBunSqlite(file, _, options) {
      const { Database } = await import(["bun", "sqlite"].join(":"));
      const client = new Database(file);
      await whenFree(() => client.run(QUICK));
      return fromBunSqlite(client, options);
    },
  }),
};
