import { fromBunSqlite, fromLibsql, fromNodeSqlite } from "rowkit";
import { connect } from "rowkit/connect";
import { temporaryFolder } from "../folders.js";
import { isBun, leftTo, noPermissions } from "../runtime.js";

const SYNCHRONOUS = { cancel: "a synchronous engine can't be stopped" };
const ONE_CONNECTION = { ...SYNCHRONOUS, pool: "it has one connection" };

/** Opens a database on a new file, which goes when it is closed. */
async function onFile(open) {
  const folder = temporaryFolder();
  const db = await open(folder.file("test.db"));
  const close = db.close.bind(db);
  db.close = () => close().then(() => folder[Symbol.dispose]());
  return db;
}

export const bunSqlite = {
  name: "bun:sqlite",
  dialect: "sqlite",
  skip: !isBun && "only Bun has bun:sqlite",
  lacks: ONE_CONNECTION,
  async open(options) {
    const { Database } = await import(["bun", "sqlite"].join(":"));
    const client = new Database(":memory:");
    client.run("pragma foreign_keys = on");
    return fromBunSqlite(client, options);
  },
};

export const nodeSqlite = {
  name: "node:sqlite",
  dialect: "sqlite",
  lacks: { ...ONE_CONNECTION, sizes: leftTo("Deno") },
  async open(options) {
    const { DatabaseSync } = await import("node:sqlite");
    return fromNodeSqlite(new DatabaseSync(":memory:"), options);
  },
};

export const sqliteFile = {
  name: "connect(file)",
  dialect: "sqlite",
  skip: noPermissions,
  lacks: {
    ...SYNCHRONOUS,
    pool: "it has one connection that writes",
    sizes: "the largest sizes go through the same adapter in memory",
  },
  open: (options) =>
    onFile((path) => connect(path, { ...options, pragmas: { synchronous: "off" } })),
};

export const libsqlFile = {
  name: "@libsql/client on a file",
  dialect: "sqlite",
  skip: noPermissions,
  lacks: { ...ONE_CONNECTION, cursor: "the client has no cursor", sizes: leftTo("Bun") },
  open: (options) =>
    onFile(async (path) => {
      const { createClient } = await import("@libsql/client");
      const client = createClient({ url: `file:${path}`, intMode: "bigint" });
      await client.execute("pragma synchronous = off");
      return fromLibsql(client, options);
    }),
};
