import {
  batch,
  exec,
  fromBunSql,
  fromPostgres,
  inArgs,
  scanAll,
  scanIter,
  scanRow,
  sql,
  t,
  withTx,
} from "rowkit";
import { connect } from "rowkit/connect";
import { belongsTo, hasMany, lte, store, table } from "rowkit/table";
import { isBun, POSTGRES_CLIENTS } from "../clients.js";

const fields = {
  id: t.int,
  name: t.text,
  email: t.text,
  bio: t.text.nullable(),
  score: t.real,
  active: t.bool,
  createdAt: t.timestamp,
};
const User = t.row(fields);
const users = table("users", fields, { key: ["id"] });
const signups = table("signups", fields, { key: ["id"] });
const posts = table(
  "posts",
  { id: t.int, userId: t.int, title: t.text },
  { key: ["id"], indexes: [["userId", "id"]] },
);
const comments = table(
  "comments",
  { id: t.int, postId: t.int, authorId: t.int, body: t.text },
  { key: ["id"], indexes: [["postId", "id"]] },
);

const credit = (id) => sql`update accounts set balance = balance + ${id} where id = ${id}`;

const first = (last) =>
  sql`select id, name, email, bio, score, active, created_at from users where id <= ${last} order by id`;

/** The same shape under another outline, planned while code generation is refused as on Workers. */
async function withNoCodeGeneration(db) {
  const shape = t.row({ ...fields, id: t.int.from("id") });
  const original = Function;
  globalThis.Function = undefined;
  try {
    await scanAll(db, first(1).into(shape));
  } finally {
    globalThis.Function = original;
  }
  return shape;
}

async function work(db) {
  const Walked = await withNoCodeGeneration(db);
  const one = (id, on = db) =>
    scanRow(
      on,
      sql`select id, name, email, bio, score, active, created_at from users where id = ${id}`.into(
        User,
      ),
    );
  const userStore = store(db, users);
  return {
    all: (last) => scanAll(db, first(last).into(User)),
    allWalked: (last) => scanAll(db, first(last).into(Walked)),
    one,
    async each(last, visit) {
      for await (const user of scanIter(db, first(last).into(User))) visit(user);
    },
    listed: (ids) =>
      scanAll(
        db,
        sql`select id, name, email, bio, score, active, created_at from users
          where id in ${inArgs(ids)} order by id`.into(User),
      ),
    insert: (rows) => store(db, signups).insertMany(rows),
    transact: (id) =>
      withTx(db, async (tx) => {
        await exec(tx, sql`update users set score = score + ${1} where id = ${id}`);
        await exec(tx, sql`update users set score = score + ${-1} where id = ${id}`);
        return one(id, tx);
      }),
    get: (id) => userStore.get(id),
    related: (last) =>
      userStore.find({
        where: { id: lte(last) },
        orderBy: ["id"],
        with: { posts: hasMany(posts, "userId") },
      }),
    nested: (last) =>
      userStore.find({
        where: { id: lte(last) },
        orderBy: ["id"],
        with: {
          posts: hasMany(posts, "userId", {
            with: {
              comments: hasMany(comments, "postId", {
                with: { author: belongsTo(users, "authorId", { select: ["id", "name"] }) },
              }),
            },
          }),
        },
      }),
    async page(page, limit) {
      const options = { where: { userId: lte(50) }, orderBy: ["id"], page, limit };
      const { rows, total } = await store(db, posts).numberedPage(options);
      return { rows, total };
    },
    batch: (ids) => batch(db, ids.map(credit)),
    readThenWrite: (id) =>
      withTx(db, async (tx) => {
        const query = sql`select balance from accounts where id = ${id} for update`;
        const balance = await scanRow(tx, query.into(t.int));
        await exec(tx, sql`update accounts set balance = ${balance * 2} where id = ${id}`);
      }),
    together: (ids) => withTx(db, (tx) => Promise.all(ids.map((id) => exec(tx, credit(id))))),
    db,
    close: () => db.close(),
  };
}

export const rowkit = {
  sqlite: {
    native: async (path) => work(await connect(path, { pragmas: { synchronous: "normal" } })),
  },
  postgres: {
    postgres: async (url) => work(fromPostgres(await POSTGRES_CLIENTS.postgres(url))),
    ...(isBun && { "Bun.SQL": (url) => work(fromBunSql(POSTGRES_CLIENTS["Bun.SQL"](url))) }),
  },
};
