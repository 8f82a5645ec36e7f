import { and, eq, gt, inArray, lte, relations, sql } from "drizzle-orm";
import * as pg from "drizzle-orm/pg-core";
import * as lite from "drizzle-orm/sqlite-core";
import { cached, isBun, POSTGRES_CLIENTS, sqliteClient } from "../clients.js";
import { chunks } from "../data.js";

const textTime = lite.customType({
  dataType: () => "text",
  toDriver: (date) => date.toISOString().replace("T", " ").slice(0, -1),
  fromDriver: (text) => new Date(`${text}Z`),
});

function schemaOf(table, { integer, text }, special) {
  const columns = () => ({
    id: integer().primaryKey(),
    name: text().notNull(),
    email: text().notNull(),
    bio: text(),
    ...special(),
  });
  const users = table("users", columns());
  const posts = table("posts", {
    id: integer().primaryKey(),
    userId: integer("user_id").notNull(),
    title: text().notNull(),
  });
  const comments = table("comments", {
    id: integer().primaryKey(),
    postId: integer("post_id").notNull(),
    authorId: integer("author_id").notNull(),
    body: text().notNull(),
  });
  return {
    users,
    posts,
    comments,
    accounts: table("accounts", { id: integer().primaryKey(), balance: integer().notNull() }),
    signups: table("signups", columns()),
    usersRelations: relations(users, ({ many }) => ({ posts: many(posts) })),
    postsRelations: relations(posts, ({ one, many }) => ({
      user: one(users, { fields: [posts.userId], references: [users.id] }),
      comments: many(comments),
    })),
    commentsRelations: relations(comments, ({ one }) => ({
      post: one(posts, { fields: [comments.postId], references: [posts.id] }),
      author: one(users, { fields: [comments.authorId], references: [users.id] }),
    })),
  };
}

const SQLITE = schemaOf(lite.sqliteTable, lite, () => ({
  score: lite.real().notNull(),
  active: lite.integer({ mode: "boolean" }).notNull(),
  createdAt: textTime("created_at").notNull(),
}));
const POSTGRES = schemaOf(pg.pgTable, pg, () => ({
  score: pg.doublePrecision().notNull(),
  active: pg.boolean().notNull(),
  createdAt: pg.timestamp("created_at", { withTimezone: true }).notNull(),
}));

const threeDeep = ({ users, posts, comments }, last) => ({
  where: lte(users.id, last),
  orderBy: users.id,
  with: {
    posts: {
      orderBy: posts.id,
      with: {
        comments: { orderBy: comments.id, with: { author: { columns: { id: true, name: true } } } },
      },
    },
  },
});

/** The work of a request. Drizzle has no batch on these drivers, so a transaction stands in. */
function requests(db, schema) {
  const { posts, accounts } = schema;
  const credit = (tx, id) =>
    tx
      .update(accounts)
      .set({ balance: sql`${accounts.balance} + ${id}` })
      .where(eq(accounts.id, id));
  const together = (ids) => db.transaction((tx) => Promise.all(ids.map((id) => credit(tx, id))));
  return {
    nested: (last) => db.query.users.findMany(threeDeep(schema, last)),
    async page(page, limit) {
      const where = lte(posts.userId, 50);
      const all = db.select().from(posts).where(where).orderBy(posts.id);
      const [rows, total] = await Promise.all([
        all.limit(limit).offset((page - 1) * limit),
        db.$count(posts, where),
      ]);
      return { rows, total };
    },
    batch: together,
    readThenWrite: (id) =>
      db.transaction(async (tx) => {
        const byKey = eq(accounts.id, id);
        const [{ balance }] = await tx.select().from(accounts).where(byKey).for("update");
        await tx
          .update(accounts)
          .set({ balance: balance * 2 })
          .where(byKey);
      }),
    together,
  };
}

function ordinary(db, schema, { close, isSync, chunkSize = 5000 }) {
  const { users, signups, posts } = schema;
  const byKey = (id, on) => on.select().from(users).where(eq(users.id, id));
  const add = (tx, id, n) =>
    tx
      .update(users)
      .set({ score: sql`${users.score} + ${n}` })
      .where(eq(users.id, id));
  const begin = { behavior: "immediate" };
  return {
    all: (last) => db.select().from(users).where(lte(users.id, last)).orderBy(users.id),
    one: async (id) => (await byKey(id, db))[0],
    // Drizzle has no iterator on these drivers, and its docs give pages by key in its place.
    async each(last, visit) {
      for (let after = 0; after < last; after += 1000) {
        const page = await db
          .select()
          .from(users)
          .where(and(gt(users.id, after), lte(users.id, last)))
          .orderBy(users.id)
          .limit(1000);
        for (const user of page) visit(user);
      }
    },
    listed: (ids) => db.select().from(users).where(inArray(users.id, ids)).orderBy(users.id),
    insert(rows) {
      if (rows.length <= chunkSize) return db.insert(signups).values(rows);
      const inserts = (tx) =>
        chunks(rows, chunkSize).map((some) => tx.insert(signups).values(some));
      return isSync
        ? db.transaction((tx) => inserts(tx).map((insert) => insert.run()))
        : db.transaction((tx) => Promise.all(inserts(tx)));
    },
    transact: (id) =>
      isSync
        ? db.transaction((tx) => {
            add(tx, id, 1).run();
            add(tx, id, -1).run();
            return byKey(id, tx).get();
          }, begin)
        : db.transaction(
            async (tx) => {
              await add(tx, id, 1);
              await add(tx, id, -1);
              return (await byKey(id, tx))[0];
            },
            users === SQLITE.users ? begin : undefined,
          ),
    get: (id) => db.query.users.findFirst({ where: eq(users.id, id) }),
    related: (last) =>
      db.query.users.findMany({
        where: lte(users.id, last),
        orderBy: users.id,
        with: { posts: { orderBy: posts.id } },
      }),
    ...requests(db, schema),
    close,
  };
}

export function preparedByKey(db, { users }) {
  const query = db
    .select()
    .from(users)
    .where(eq(users.id, sql.placeholder("n")))
    .prepare("one");
  return async (n) => (await query.execute({ n }))[0];
}

function prepared(db, schema, { close }) {
  const { users, posts } = schema;
  const n = sql.placeholder("n");
  const all = db.select().from(users).where(lte(users.id, n)).orderBy(users.id).prepare("all");
  const get = db.query.users.findFirst({ where: eq(users.id, n) }).prepare("get");
  const related = db.query.users
    .findMany({
      where: lte(users.id, n),
      orderBy: users.id,
      with: { posts: { orderBy: posts.id } },
    })
    .prepare("related");
  const nested = db.query.users.findMany(threeDeep(schema, n)).prepare("nested");
  return {
    all: (n) => all.execute({ n }),
    one: preparedByKey(db, schema),
    get: (n) => get.execute({ n }),
    related: (n) => related.execute({ n }),
    nested: (n) => nested.execute({ n }),
    close,
  };
}

export async function onSqlite(path) {
  const client = await sqliteClient(path);
  const how = { close: () => client.close(), isSync: isBun, chunkSize: 1000 };
  if (isBun) {
    const { drizzle } = await import("drizzle-orm/bun-sqlite");
    return [drizzle(client, { schema: SQLITE }), SQLITE, how];
  }
  // This version has no driver for node:sqlite, so its proxy driver is given one with a cache.
  const { drizzle } = await import("drizzle-orm/sqlite-proxy");
  const statement = cached((text) => client.prepare(text, { returnArrays: true }));
  const run = async (text, args, method) => ({
    rows: statement(text)[method === "get" ? "get" : "all"](...args),
  });
  return [drizzle(run, { schema: SQLITE }), SQLITE, how];
}

const MODULES = { postgres: "postgres-js", pg: "node-postgres", "Bun.SQL": "bun-sql" };

async function onPostgres(name, url) {
  const { drizzle } = await import(`drizzle-orm/${MODULES[name]}`);
  const client = await POSTGRES_CLIENTS[name](url);
  return [drizzle(client, { schema: POSTGRES }), POSTGRES, { close: () => client.end() }];
}

const inForm = (form) => ({
  sqlite: { native: async (path) => form(...(await onSqlite(path))) },
  postgres: Object.fromEntries(
    Object.keys(POSTGRES_CLIENTS).map((name) => [
      name,
      async (url) => form(...(await onPostgres(name, url))),
    ]),
  ),
});

export const drizzle = inForm(ordinary);
export const drizzlePrepared = inForm(prepared);
