// Opens a driver, and prints how that was refused: open.js <way>
import process from "node:process";
import { fromBunSql, fromNodeSqlite, fromPostgres } from "rowkit";
import { connect } from "rowkit/connect";

const WAYS = {
  connect: () => connect(":memory:"),
  "node:sqlite": async () =>
    fromNodeSqlite(new (await import("node:sqlite")).DatabaseSync(":memory:")),
  "postgres 4.1": async () =>
    fromPostgres((await import("postgres-refused")).default(process.env.ROWKIT_TEST_POSTGRES)),
  "Bun.SQL": () => fromBunSql(new Bun.SQL(process.env.ROWKIT_TEST_POSTGRES)),
};

try {
  await (await WAYS[process.argv[2]]()).close();
  console.log("opened");
} catch (error) {
  console.log(`${error.kind}: ${error.message}`);
}
