import type { Migration } from "rowkit/migrate";

// They are a module rather than a folder of .sql files, because a Worker has no files to read.

const schema = (key: string, time: string) => `
  create table users (
    id ${key},
    name text not null check (length(name) between 1 and 100),
    email text not null unique check (length(email) between 3 and 254)
  );
  create table posts (
    id ${key},
    author_id bigint not null references users,
    slug text not null unique check (length(slug) between 1 and 100),
    title text not null check (length(title) between 1 and 200),
    summary text,
    body text not null,
    featured boolean not null,
    created_at ${time} not null
  );
  create index posts_by_time on posts (created_at, id);
  create table tags (
    id ${key},
    name text not null unique check (length(name) between 1 and 30)
  );
  create table post_tags (
    post_id bigint not null references posts on delete cascade,
    tag_id bigint not null references tags,
    primary key (post_id, tag_id)
  );
  create table likes (
    post_id bigint not null references posts on delete cascade,
    user_id bigint not null references users,
    primary key (post_id, user_id)
  );`;

const samples = `
  insert into users (name, email) values ('Ada', 'ada@example.com'), ('Émile', 'emile@example.com');
  insert into tags (name) values ('sqlite'), ('postgres'), ('edge');
  insert into posts (author_id, slug, title, summary, body, featured, created_at) values
    (1, 'hello', 'Hello, world', null, 'The first post.', false, '2024-01-08 12:00:00'),
    (2, 'wal', 'Why WAL?', 'Readers never wait.', 'SQLite has a log.', true, '2024-02-05 12:00:00'),
    (1, 'pools', 'Sizing a pool', 'Fewer is faster.', 'Count cores.', false, '2024-03-04 12:00:00'),
    (2, 'cafe', 'Notes from the café', null, 'On slow links.', false, '2024-04-01 12:00:00'),
    (1, 'keysets', 'Pages by keyset', 'No offsets.', 'Seek an index.', true, '2024-05-06 12:00:00'),
    (1, 'batches', 'One round trip', 'Batch it.', 'SQLite, far away.', false, '2024-06-03 12:00:00'),
    (2, 'nulls', 'Where NULLs sort', null, 'Engines differ.', false, '2024-07-01 12:00:00');
  insert into post_tags values (2, 1), (3, 2), (4, 3), (5, 1), (5, 2), (6, 1), (6, 3);
  insert into likes values (2, 1), (5, 1), (5, 2);`;

export const migrations: Migration[] = [
  {
    id: "1_schema",
    up: {
      sqlite: schema("integer primary key", "text"),
      postgres: schema("bigint generated always as identity primary key", "timestamptz"),
    },
  },
  { id: "2_samples", up: samples },
];

// For `rowkit generate --module` and `rowkit lint --module`.
export default migrations;
