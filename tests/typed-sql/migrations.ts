import type { Migration } from "rowkit/migrate";

const schema = (state: string, time: string, json: string, bytes: string) => `
  create table users (id integer primary key, name text not null, email text);
  create table posts (
    id integer primary key,
    author_id integer not null references users,
    editor_id integer references users,
    title varchar(80) not null,
    state ${state},
    views integer not null default 0,
    is_pinned boolean not null default false,
    written_at ${time} not null,
    seen_at bigint,
    meta ${json},
    price integer not null,
    cover ${bytes}
  );`;

export const scripts = {
  sqlite: schema("text not null check (state in ('draft', 'live'))", "datetime", "text", "blob"),
  postgres: `create type state as enum ('draft', 'live');
    ${schema("state not null", "timestamp", "jsonb", "bytea")}`,
};

export default [{ id: "1_schema", up: scripts }] satisfies Migration[];
