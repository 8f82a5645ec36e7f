import assert from "node:assert/strict";
import { t } from "rowkit";
import { table } from "rowkit/table";
import { project } from "../cli/project.js";
import { emptyPostgres, stopPostgres } from "../support/postgres.js";
import { leftTo, noPermissions } from "../support/runtime.js";
import { teardown, test } from "../support/test.js";
import { closeDatabases, diff } from "./drafts.js";

/** Schemas with much that a declaration has no words for. */
const SCHEMAS = {
  sqlite: `create table teams (id text primary key, seen time, code string, anything, is_paid boolean);
    create table members (
      id integer not null, team_id text references teams on delete cascade, name text, born datetime,
      constraint members_key primary key (id));
    create unique index members_name on members (name collate nocase);
    create table settings (name text primary key, value any) strict;
    insert into members values (1, null, 'Ann', julianday('2001-02-03 04:05'));`,
  postgres: `create schema auth;
    create table auth.accounts (id uuid primary key);
    create type rank as enum ('member', 'owner');
    create domain address as text not null default 'a@b';
    create domain cents as int;
    create table teams (id serial primary key, price money, place point, mail address, dues cents[],
      limits jsonb, ends timestamptz, during tstzrange, grid int[][]);
    create table members (
      id bigserial primary key, account_id uuid references auth.accounts, name text, rank rank,
      born timestamp, tags text[]);
    create unique index members_name on members (name collate "C") include (rank) nulls not distinct;
    create index members_prefix on members (name text_pattern_ops, born desc nulls last);
    create index members_young on members (id) where born > '2000-01-01' and rank <> 'owner';
    create index teams_open on teams (id) where upper_inf(during);
    insert into teams (limits, ends, grid) values ('{"a": 1.50}', 'infinity', '{{1},{2}}');`,
};

const skip = noPermissions || leftTo("Bun");

for (const [dialect, schema] of Object.entries(SCHEMAS)) {
  test(`${dialect}: what pull wrote is no difference, also after a change`, { skip }, async () => {
    using app = project({ "migrations/1_start.sql": schema });
    const url = dialect === "sqlite" ? "app.db" : await emptyPostgres();
    const run = async (line) => {
      const { code, out, err } = await app.rowkit(line);
      assert.equal(code, 0, out + err);
      return out;
    };
    await run(`migrate up --url ${url}`);
    await run(`pull --url ${url} --out tables.ts`);
    const fields = /table\("teams", \{/;
    app.write("tables.ts", app.read("tables.ts").replace(fields, "$& note: t.text.nullable(),"));
    const engine = dialect === "sqlite" ? "--dialect sqlite" : `--url ${url}`;
    const { differences } = JSON.parse(await run(`migrate diff a --to tables.ts --json ${engine}`));
    assert.deepEqual(differences, [{ action: "add", kind: "column", name: "teams.note" }]);
    await run(`migrate diff --check --to tables.ts ${engine}`);
  });
}

test("another schema's last table is dropped if it was declared", { skip }, async () => {
  const [own, other] = ["notes", "app.events"].map((name) => table(name, { id: t.int }));
  const { migrations } = await diff("postgres", "create table notes (id bigint not null)", [
    own,
    other,
  ]);
  const { differences } = await diff("postgres", migrations, [own], { check: true });
  assert.deepEqual(differences, [{ action: "drop", kind: "table", name: "app.events" }]);
});

teardown("Postgres", () => closeDatabases().then(stopPostgres));
