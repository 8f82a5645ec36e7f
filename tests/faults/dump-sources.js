// Seeded databases for the dump tests. The engines' own shells build them and read them back.
import { execFileSync, spawnSync } from "node:child_process";
import { join } from "node:path";
import fc from "fast-check";
import { installedPostgres } from "../support/postgres-programs.js";
import { noPermissions } from "../support/runtime.js";

const runs = (program) => spawnSync(program, ["--version"]).status === 0;

// The tools are those beside the server: an older pg_dump on the PATH would refuse it.
const bin = !noPermissions && installedPostgres(() => true)?.bin;
const hasTools = bin && runs(join(bin, "pg_dump")) && runs(join(bin, "psql"));

export const noPgDump =
  noPermissions || (!hasTools && "needs an installed Postgres, with its pg_dump and psql");
export const noSqlite3 = noPermissions || (!runs("sqlite3") && "needs sqlite3 on the PATH");

/** What a program prints. Throws if it fails. */
const output = (program, args, input = "") =>
  execFileSync(program, args, { input, encoding: "utf8", maxBuffer: 2 ** 30, stdio: "pipe" });

export const pgDump = (...args) => output(join(bin, "pg_dump"), args);
export const psql = (url, text) =>
  output(join(bin, "psql"), ["-XqAt", "-v", "ON_ERROR_STOP=1", url], text);
export const sqlite3 = (path, text) => output("sqlite3", ["-bail", path], text);

const AWKWARD = [
  ...["'", '"', "\\", "\\N", "\\.", "\n\\.\n", "\n", "\r\n", "\r", "\t", "\b", "\v", "\x01", " "],
  ...[";", "--", "/*", "$$", "$1", "?", "(", ")", ",", "{", "NULL", "é", "😀", "\u2028", "\ufeff"],
  ...["\n\\restrict x\n", "\ncommit;\n", "word ", "other "],
];
const text = fc.array(fc.constantFrom(...AWKWARD), { maxLength: 6 }).map((parts) => parts.join(""));
const row = fc.record({
  text: fc.option(text),
  bytes: fc.uint8Array({ maxLength: 12 }),
  big: fc.bigInt(-(2n ** 63n) + 1n, 2n ** 63n - 1n),
  float: fc.integer().map((whole) => whole / 64),
});

const hex = (bytes) => Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
const utf8 = (value) => hex(new TextEncoder().encode(value));
const NAMES = ['"plain"', '"Odd; ""name"""', '"from stdin"', '"é\'s"', '"select"'];

/** Tables with seeded names and rows, each of which refers to the one before it. */
function tablesOf(seed, size) {
  const [names] = fc.sample(fc.shuffledSubarray(NAMES, { minLength: 2 }), { seed, numRuns: 1 });
  return names.map((name, i) => ({
    name,
    parent: names[i - 1] ?? "root",
    rows: fc.sample(row, { seed: seed + i, numRuns: size }),
    i,
  }));
}

export function postgresSource(seed, size) {
  const value = (v) => (v === null ? "null" : `convert_from('\\x${utf8(v)}', 'utf8')`);
  const tables = tablesOf(seed, size).map(({ name, parent, rows, i }) => {
    const values = rows.map(
      (r) => `(${value(r.text)}, '\\x${hex(r.bytes)}'::bytea, ${r.big}, ${r.float})`,
    );
    return `create table ${name} (id int generated always as identity primary key,
      size int generated always as (length(body)) stored, body text, bytes bytea, big int8,
      "a, float" float8, list text[], doc jsonb, pair pair, mood mood default 'so so',
      at timestamptz default '2020-01-02 03:04:05.678901+02',
      parent int default 1 references ${parent} on delete cascade);
    create trigger logs after insert on ${name} for each row execute function log_it();
    insert into ${name} (body, bytes, big, "a, float", list, doc, pair)
      select *, array[column1, null], jsonb_build_object('k', column1), row(column1, 1)::pair
      from (values ${values}) as given;
    create view view_${i} as select id, body || ';' as body from ${name};
    comment on table ${name} is ${"E'it''s;\\n\\\\. \\n'"};`;
  });
  return `create type mood as enum ('so so', 'it''s'); create type pair as (a text, b int);
    create table root (id serial primary key); insert into root default values;
    create table log (name text); create table bare (); insert into bare default values;
    create function log_it() returns trigger language plpgsql as
      $$ begin insert into public.log values (tg_table_name); return new; end $$;
    create table parts (n int) partition by range (n);
    create table part_1 partition of parts default; insert into parts values (1), (null);
    ${tables.join("\n")}
    create materialized view counted as select count(*) from log with no data;`;
}

export function sqliteSource(seed, size) {
  const value = (v) => (v === null ? "null" : `cast(x'${utf8(v)}' as text)`);
  const tables = tablesOf(seed, size).map(({ name, parent, rows, i }) => {
    const values = rows.map((r) => `(${value(r.text)}, x'${hex(r.bytes)}', ${r.big}, ${r.float})`);
    return `create table ${name} (id integer primary key autoincrement, size as (length(body)),
      body text, bytes blob, big int, "a, float" real,
      parent default 1 references ${parent} on delete cascade);
    create trigger logs_${i} after insert on ${name} begin
      insert into log values (case when new.id > 1 then ';' end); end;
    insert into ${name} (body, bytes, big, "a, float") values ${values};
    create index index_${i} on ${name} (big);
    create view view_${i} as select id, body || ';' as body from ${name};`;
  });
  return `begin; create table log (name); ${tables.join("\n")}
    create table root (id integer primary key); insert into root values (1);
    create virtual table own using fts5(body, "a b" unindexed, tokenize = 'porter');
    insert into own (rowid, body, "a b") select id * 2, body, id from view_0;
    insert into own (own, rank) values ('rank', 'bm25(2.0)');
    create virtual table outer_text using fts5(body, content = 'view_1', content_rowid = 'id');
    insert into outer_text (outer_text) values ('rebuild');
    commit; analyze; ${seed % 2 ? "vacuum;" : ""}`;
}
