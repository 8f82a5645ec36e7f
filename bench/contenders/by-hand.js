import { isBun, POSTGRES_CLIENTS, sqliteClient } from "../clients.js";

// Driver code at its best: statements prepared once, and rows mapped with no check at all.

export const COLUMNS = "id, name, email, bio, score, active, created_at";

export const toUser = (row) => ({
  id: row[0],
  name: row[1],
  email: row[2],
  bio: row[3],
  score: row[4],
  active: row[5] === 1,
  createdAt: new Date(`${row[6]}Z`),
});

export function withPosts(users, posts) {
  const byId = new Map(users.map((user) => [user.id, Object.assign(user, { posts: [] })]));
  for (const post of posts) byId.get(post.userId).posts.push(post);
  return users;
}

async function sqlite(path) {
  const client = await sqliteClient(path);
  const query = (text) => {
    const statement = client.prepare(text);
    if (isBun) return (...args) => statement.values(...args);
    statement.setReturnArrays(true);
    return (...args) => statement.all(...args);
  };
  const [begin, commit] = ["begin immediate", "commit"].map((text) => client.prepare(text));
  const transaction = (fn) =>
    isBun
      ? client.transaction(fn).immediate
      : (arg) => {
          begin.run();
          const result = fn(arg);
          commit.run();
          return result;
        };
  const first = query(`select ${COLUMNS} from users where id <= ? order by id`);
  const byKey = query(`select ${COLUMNS} from users where id = ?`);
  const postsOf = query(
    "select id, user_id, title from posts where user_id in (select value from json_each(?)) order by id",
  );
  const add = client.prepare("update users set score = score + ? where id = ?");
  const insert = client.prepare("insert into signups values (?, ?, ?, ?, ?, ?, ?)");
  const one = (id) => toUser(byKey(id)[0]);
  return {
    all: (last) => first(last).map(toUser),
    one,
    get: one,
    listed: (ids) =>
      query(`select ${COLUMNS} from users where id in (${ids.map(() => "?")}) order by id`)(
        ...ids,
      ).map(toUser),
    insert: transaction((users) => {
      for (const { id, name, email, bio, score, active, createdAt } of users) {
        const at = createdAt.toISOString().replace("T", " ").slice(0, -1);
        insert.run(id, name, email, bio, score, Number(active), at);
      }
    }),
    transact: transaction((id) => {
      add.run(1, id);
      add.run(-1, id);
      return one(id);
    }),
    related(last) {
      const users = first(last).map(toUser);
      const posts = postsOf(JSON.stringify(users.map(({ id }) => id)));
      return withPosts(
        users,
        posts.map((row) => ({ id: row[0], userId: row[1], title: row[2] })),
      );
    },
    close: () => client.close(),
  };
}

function tagged(sql) {
  const all = (last) => sql`select id, name, email, bio, score, active, created_at as "createdAt"
    from users where id <= ${last} order by id`;
  const one = async (id, on = sql) =>
    (
      await on`select id, name, email, bio, score, active, created_at as "createdAt"
      from users where id = ${id}`
    )[0];
  return {
    all,
    one,
    get: one,
    listed: (ids) => sql`select id, name, email, bio, score, active, created_at as "createdAt"
      from users where id in ${sql(ids)} order by id`,
    insert: (users) =>
      sql`insert into signups ${sql(users.map(({ createdAt, ...user }) => ({ ...user, created_at: createdAt })))}`,
    transact: (id) =>
      sql.begin(async (tx) => {
        await tx`update users set score = score + ${1} where id = ${id}`;
        await tx`update users set score = score + ${-1} where id = ${id}`;
        return one(id, tx);
      }),
    async related(last) {
      const users = await all(last);
      const ids = `{${users.map(({ id }) => id)}}`;
      return withPosts(
        users,
        await sql`select id, user_id as "userId", title from posts
          where user_id = any(${ids}::text::int[]) order by id`,
      );
    },
    close: () => sql.end(),
  };
}

const { pg: _, ...TAGGED } = POSTGRES_CLIENTS;

export const byHand = {
  sqlite: { native: sqlite },
  postgres: Object.fromEntries(
    Object.entries(TAGGED).map(([name, open]) => [name, async (url) => tagged(await open(url))]),
  ),
};
