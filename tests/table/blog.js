import { execScript, t } from "rowkit";
import { store, table } from "rowkit/table";
import { runCase } from "../contract/case.js";
import { engines } from "../support/targets.js";
import { test } from "../support/test.js";

export const users = table(
  "users",
  { id: t.int, name: t.text, managerId: t.int.nullable() },
  { key: ["id"], generated: ["id"], unique: [["name"]] },
);

export const posts = table(
  "posts",
  {
    id: t.int,
    authorId: t.int,
    title: t.text,
    views: t.int,
    price: t.decimal.nullable(),
    editor: t.text.nullable(),
    createdAt: t.timestamp,
    updatedAt: t.timestamp,
    deletedAt: t.timestamp.nullable(),
  },
  {
    key: ["id"],
    generated: ["id"],
    defaults: { views: 0 },
    unique: [["title"]],
    createOnly: ["authorId"],
    updateOnly: ["editor"],
    createdAt: "createdAt",
    updatedAt: "updatedAt",
    softDelete: "deletedAt",
  },
);

export const tags = table("tags", { id: t.int, label: t.text }, { key: ["id"] });

export const postTags = table(
  "post_tags",
  { postId: t.int, tagId: t.int },
  { key: ["postId", "tagId"] },
);

/** Creates the tables, with three users, of whom Cy has no post, and three posts. */
export async function blog({ db, by }) {
  const id = by("integer primary key", "int generated always as identity primary key");
  const time = by("text", "timestamptz");
  const day = (n) => `'2024-01-0${n} 00:00:00${by("", "Z")}'`;
  await execScript(
    db,
    `create table users (id ${id}, name text not null unique, manager_id int);
     create table posts (
       id ${id}, author_id int not null references users, title text not null unique,
       views int not null, price ${by("text", "numeric")}, editor text,
       created_at ${time} not null, updated_at ${time} not null, deleted_at ${time});
     create table tags (id int primary key, label text not null);
     create table post_tags (post_id int, tag_id int, primary key (post_id, tag_id));
     insert into users (name, manager_id) values ('Ann', null), ('Bob', 1), ('Cy', 1);
     insert into posts (author_id, title, views, price, created_at, updated_at) values
       (1, 'one', 10, '9.00', ${day(1)}, ${day(1)}),
       (1, 'two', 20, '10.00', ${day(2)}, ${day(2)}),
       (2, 'three', 30, null, ${day(3)}, ${day(3)});
     insert into tags values (1, 'red'), (2, 'green'), (3, 'blue');
     insert into post_tags values (1, 1), (1, 2), (1, 3), (2, 2);`,
  );
  return { users: store(db, users), posts: store(db, posts) };
}

/** A test for each engine, given an empty `db`, `by(sqlite, postgres)`, and the `queries` so far. */
export function onEngines(name, run, { skip, only, on = engines } = {}) {
  for (const engine of on.filter(({ dialect }) => !only || dialect === only)) {
    test(`${engine.name}: ${name}`, { skip: engine.skip || skip }, () => {
      const queries = [];
      const options = { hooks: [({ text }) => void queries.push(text)] };
      return runCase({ options, run: (given) => run({ ...given, queries }) }, engine);
    });
  }
}

export const ids = (rows) => rows.map(({ id }) => id);
