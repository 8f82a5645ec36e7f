import { Kysely, PostgresDialect, SqliteDialect } from "kysely";
import * as postgresHelpers from "kysely/helpers/postgres";
import * as sqliteHelpers from "kysely/helpers/sqlite";
import Cursor from "pg-cursor";
import { cached, POSTGRES_CLIENTS, sqliteClient } from "../clients.js";
import { chunks } from "../data.js";

const COLUMNS = ["id", "name", "email", "bio", "score", "active", "created_at as createdAt"];

// Kysely converts no values, so on SQLite its user does.
const SQLITE = {
  jsonArrayFrom: sqliteHelpers.jsonArrayFrom,
  chunkSize: 1000,
  read(row) {
    row.active = row.active === 1;
    row.createdAt = new Date(`${row.createdAt}Z`);
    if (row.posts) row.posts = JSON.parse(row.posts);
    return row;
  },
  write: ({ createdAt, ...user }) => ({
    ...user,
    active: Number(user.active),
    created_at: createdAt.toISOString().replace("T", " ").slice(0, -1),
  }),
};
const POSTGRES = {
  jsonArrayFrom: postgresHelpers.jsonArrayFrom,
  chunkSize: 5000,
  read: (row) => row,
  write: ({ createdAt, ...user }) => ({ ...user, created_at: createdAt }),
};

function work(dialect, { jsonArrayFrom, chunkSize, read, write }, canStream = true) {
  const db = new Kysely({ dialect });
  const users = (on = db) => on.selectFrom("users").select(COLUMNS);
  const first = (last) => users().where("id", "<=", last).orderBy("id");
  const one = async (id, on) =>
    read(await users(on).where("id", "=", id).executeTakeFirstOrThrow());
  const add = (tx, id, n) =>
    tx
      .updateTable("users")
      .set((eb) => ({ score: eb("score", "+", n) }))
      .where("id", "=", id)
      .execute();
  const insert = async (on, rows) => {
    for (const some of chunks(rows, chunkSize))
      await on.insertInto("signups").values(some.map(write)).execute();
  };
  const posts = (eb) =>
    jsonArrayFrom(
      eb
        .selectFrom("posts")
        .select(["id", "user_id as userId", "title"])
        .whereRef("user_id", "=", "users.id")
        .orderBy("id"),
    ).as("posts");
  async function each(last, visit) {
    for await (const row of first(last).stream(1000)) visit(read(row));
  }
  return {
    all: async (last) => (await first(last).execute()).map(read),
    one,
    get: one,
    ...(canStream && { each }),
    listed: async (ids) => (await users().where("id", "in", ids).orderBy("id").execute()).map(read),
    insert: (rows) =>
      rows.length > chunkSize
        ? db.transaction().execute((tx) => insert(tx, rows))
        : insert(db, rows),
    transact: (id) =>
      db.transaction().execute(async (tx) => {
        await add(tx, id, 1);
        await add(tx, id, -1);
        return one(id, tx);
      }),
    related: async (last) => (await first(last).select(posts).execute()).map(read),
    close: () => db.destroy(),
  };
}

/** The runtime's SQLite as the `better-sqlite3` that Kysely expects, with a cache of statements. */
function asBetterSqlite(client) {
  const prepare = cached((text) => {
    const statement = client.prepare(text);
    return {
      reader: text.startsWith("select"),
      all: (args) => statement.all(...args),
      run: (args) => statement.run(...args),
      iterate: (args) => statement.iterate(...args),
    };
  });
  return { prepare, close: () => client.close() };
}

/** A tagged client as the `pg` pool that Kysely expects, as its community dialect has it. */
const asPool = (sql) => ({
  async connect() {
    const reserved = await sql.reserve();
    const query = async (text, args) => {
      const rows = await reserved.unsafe(text, args);
      return { rows, command: rows.command, rowCount: rows.count };
    };
    return { query, release: () => reserved.release() };
  },
  end: () => sql.end(),
});

const onPostgres = (name) => async (url) => {
  const client = await POSTGRES_CLIENTS[name](url);
  const pool = name === "pg" ? client : asPool(client);
  return work(new PostgresDialect({ pool, cursor: Cursor }), POSTGRES, name === "pg");
};

export const kysely = {
  sqlite: {
    native: async (path) =>
      work(new SqliteDialect({ database: asBetterSqlite(await sqliteClient(path)) }), SQLITE),
  },
  postgres: Object.fromEntries(
    Object.keys(POSTGRES_CLIENTS).map((name) => [name, onPostgres(name)]),
  ),
};
