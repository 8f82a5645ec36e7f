import { fromBunSqlite, fromD1, fromLibsql, fromNodeSqlite } from "rowkit";
import { failure } from "../contract/case.js";
import { noPermissions } from "../support/runtime.js";
import { test } from "../support/test.js";

const ADAPTERS = [fromBunSqlite, fromNodeSqlite, fromLibsql, fromD1];
const withMembers = (names) => Object.fromEntries(names.split(" ").map((name) => [name, () => {}]));

// Stand-ins, with members that each real client has.
const CLIENTS = [
  ["@tursodatabase/serverless", "convertResult protocol execute batch migrate transaction close"],
  ["@tursodatabase/serverless", "execLock inTransaction prepare batch defaultSafeIntegers close"],
  [
    "@tursodatabase/database",
    "ioStep execLock inTransaction prepare batch defaultSafeIntegers close",
  ],
];

test("Turso's newer clients are refused by name, by every SQLite adapter", async () => {
  for (const [name, members] of CLIENTS) {
    for (const wrap of ADAPTERS) {
      await failure(() => wrap(withMembers(members)), "misuse", new RegExp(`client of ${name}`));
    }
  }
});

test("a Database of libsql is refused by name", { skip: noPermissions }, async () => {
  const { default: Database } = await import("libsql");
  const client = new Database(":memory:");
  for (const wrap of ADAPTERS) await failure(() => wrap(client), "misuse", /libsql or/);
  client.close();
});
