import { Kysely, PostgresDialect, SqliteDialect } from "kysely";
import * as postgresHelpers from "kysely/helpers/postgres";
import * as sqliteHelpers from "kysely/helpers/sqlite";
import Cursor from "pg-cursor";
import { cached, POSTGRES_CLIENTS, sqliteClient } from "../clients.js";
import { chunks } from "../data.js";

const COLUMNS = ["id", "name", "email", "bio", "score", "active", "created_at as createdAt"];
const POST_COLUMNS = ["id", "user_id as userId", "title"];

const postsOfUser = (eb) =>
  eb.selectFrom("posts").select(POST_COLUMNS).whereRef("user_id", "=", "users.id").orderBy("id");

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

/** The work of a request, on Postgres. Kysely has no batch, so a transaction stands in. */
function requests(db, first) {
  const { jsonArrayFrom, jsonObjectFrom } = postgresHelpers;
  const author = (eb) =>
    jsonObjectFrom(
      eb.selectFrom("users").select(["id", "name"]).whereRef("id", "=", "comments.author_id"),
    ).as("author");
  const comments = (eb) =>
    jsonArrayFrom(
      eb
        .selectFrom("comments")
        .select(["id", "post_id as postId", "author_id as authorId", "body", author])
        .whereRef("post_id", "=", "posts.id")
        .orderBy("id"),
    ).as("comments");
  const posts = (eb) => jsonArrayFrom(postsOfUser(eb).select(comments)).as("posts");
  const credit = (tx, id) =>
    tx
      .updateTable("accounts")
      .set((eb) => ({ balance: eb("balance", "+", id) }))
      .where("id", "=", id)
      .execute();
  const together = (ids) =>
    db.transaction().execute((tx) => Promise.all(ids.map((id) => credit(tx, id))));
  return {
    nested: (last) => first(last).select(posts).execute(),
    async page(page, limit) {
      const all = db.selectFrom("posts").where("user_id", "<=", 50);
      const ordered = all.select(POST_COLUMNS).orderBy("id");
      const [rows, { total }] = await Promise.all([
        ordered
          .limit(limit)
          .offset((page - 1) * limit)
          .execute(),
        all.select((eb) => eb.fn.countAll().as("total")).executeTakeFirstOrThrow(),
      ]);
      return { rows, total: Number(total) };
    },
    batch: together,
    readThenWrite: (id) =>
      db.transaction().execute(async (tx) => {
        const query = tx.selectFrom("accounts").select("balance").where("id", "=", id).forUpdate();
        const { balance } = await query.executeTakeFirstOrThrow();
        await tx
          .updateTable("accounts")
          .set({ balance: balance * 2 })
          .where("id", "=", id)
          .execute();
      }),
    together,
  };
}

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
  const posts = (eb) => jsonArrayFrom(postsOfUser(eb)).as("posts");
  async function oneWhole(id) {
    const query = db.selectFrom("users").selectAll().where("id", "=", id);
    const { created_at: createdAt, ...user } = await query.executeTakeFirstOrThrow();
    return read({ ...user, createdAt });
  }
  async function each(last, visit) {
    for await (const row of first(last).stream(1000)) visit(read(row));
  }
  return {
    all: async (last) => (await first(last).execute()).map(read),
    one,
    oneWhole,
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
    ...requests(db, first),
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
