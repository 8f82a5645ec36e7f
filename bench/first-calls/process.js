// process.js <library> <"*" | "named"> <SQLite file> <calls> [checkout of rowkit]
// Prints the time of this new process's first reads by key, and the last row. Imports and opening
// the file are not timed; preparing the statement is.
import process from "node:process";
import { isBun, sqliteClient } from "../clients.js";

const [library, columns, path, calls, checkout] = process.argv.slice(2);
const isStar = columns === "*";

async function byHand(toUser) {
  const { COLUMNS } = await import("../contenders/by-hand.js");
  const client = await sqliteClient(path);
  const text = `select ${isStar ? "*" : COLUMNS} from users where id = ?`;
  let statement;
  return (id) => {
    statement ??= isBun ? client.prepare(text) : client.prepare(text, { returnArrays: true });
    return toUser((isBun ? statement.values(id) : statement.all(id))[0]);
  };
}

const OPEN = {
  hand: async () => byHand((await import("../contenders/by-hand.js")).toUser),
  // The least that checking a row can cost: one function, written for this one query.
  async "by hand, checked"() {
    const { parseMillis } = await import("../../src/shape/formats/time-text.ts");
    return byHand((row) => {
      const millis = parseMillis(row[6]);
      const fits =
        Number.isSafeInteger(row[0]) &&
        typeof row[1] === "string" &&
        typeof row[2] === "string" &&
        (row[3] === null || typeof row[3] === "string") &&
        typeof row[4] === "number" &&
        (row[5] === 0 || row[5] === 1) &&
        !Number.isNaN(millis);
      if (!fits) throw new Error("A row does not fit");
      return {
        id: row[0],
        name: row[1],
        email: row[2],
        bio: row[3],
        score: row[4],
        active: row[5] === 1,
        createdAt: new Date(millis),
      };
    });
  },
  async rowkit() {
    const root = checkout ? `file://${checkout}` : "../..";
    const { scanRow, sql, t } = await import(`${root}/mod.ts`);
    const { connect } = await import(`${root}/src/connect/mod.ts`);
    const db = await connect(path, { pragmas: { synchronous: "normal" } });
    const User = t.row({
      id: t.int,
      name: t.text,
      email: t.text,
      bio: t.text.nullable(),
      score: t.real,
      active: t.bool,
      createdAt: t.timestamp,
    });
    if (isStar) return (id) => scanRow(db, sql`select * from users where id = ${id}`.into(User));
    return (id) =>
      scanRow(
        db,
        sql`select id, name, email, bio, score, active, created_at from users where id = ${id}`.into(
          User,
        ),
      );
  },
  async Drizzle() {
    const { drizzle } = await import("../contenders/drizzle.js");
    return (await drizzle.sqlite.native(path)).one;
  },
  async "Drizzle, prepared"() {
    const { onSqlite, preparedByKey } = await import("../contenders/drizzle.js");
    const [db, schema] = await onSqlite(path);
    let one;
    return (id) => {
      one ??= preparedByKey(db, schema);
      return one(id);
    };
  },
  async Kysely() {
    const { kysely } = await import("../contenders/kysely.js");
    const work = await kysely.sqlite.native(path);
    return isStar ? work.oneWhole : work.one;
  },
};

const one = await OPEN[library]();
const count = Number(calls);
const start = performance.now();
let row = await one(1);
const first = performance.now() - start;
for (let call = 1; call < count; call++) row = await one(1 + ((call * 7919) % 10_000));
const millis = performance.now() - start;
console.log(JSON.stringify({ millis, first, row }));
