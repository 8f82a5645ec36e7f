import { execScript } from "rowkit";

export const USERS = 200_000;

const DIALECTS = {
  sqlite: {
    float: "real",
    time: "text",
    at: "datetime(1700000000 + n * 61, 'unixepoch') || '.678'",
  },
  postgres: {
    float: "double precision",
    time: "timestamptz",
    at: "to_timestamp(1700000000 + n * 61) + interval '678 ms'",
  },
};

/**
 * The users, ten posts for each of the first thousand, two comments on each post, a few accounts to
 * update, and an empty table to insert into.
 */
export async function load(db) {
  const { float, time, at } = DIALECTS[db.dialect];
  const columns = `id integer primary key, name text not null, email text not null, bio text,
    score ${float} not null, active boolean not null, created_at ${time} not null`;
  const upTo = (count) =>
    `with recursive s(n) as (select 1 union all select n + 1 from s where n < ${count})`;
  await execScript(
    db,
    `create table users (${columns});
     create table signups (${columns});
     create table posts (id integer primary key, user_id integer not null, title text not null);
     create table comments (id integer primary key, post_id integer not null,
       author_id integer not null, body text not null);
     create table accounts (id integer primary key, balance integer not null);
     insert into comments ${upTo(20_000)} select n, (n + 1) / 2, 1 + n % 997, 'Comment ' || n from s;
     create index comments_by_post on comments (post_id, id);
     insert into accounts ${upTo(5)} select n, 100 from s;
     insert into users ${upTo(USERS)}
       select n, 'User ' || n, 'user' || n || '@example.com',
         case when n % 3 > 0 then 'A line about user ' || n end, n * 0.25, n % 2 = 0, ${at} from s;
     insert into posts ${upTo(10_000)} select n, (n + 9) / 10, 'Post ' || n from s;
     create index posts_by_user on posts (user_id, id);
     analyze;`,
  );
}

/** A row for `signups`. */
export const newUser = (id) => ({
  id,
  name: `User ${id}`,
  email: `user${id}@example.com`,
  bio: id % 3 ? `A line about user ${id}` : null,
  score: id * 0.25,
  active: id % 2 === 0,
  createdAt: new Date(1_700_000_000_678 + id * 61_000),
});

/** The items in runs of `size`, for a library that binds each value by itself. */
export const chunks = (items, size) =>
  Array.from({ length: Math.ceil(items.length / size) }, (_, i) =>
    items.slice(i * size, (i + 1) * size),
  );
