import assert from "node:assert/strict";
import { execScript, scanRow, sql, withTx } from "rowkit";
import { connect } from "rowkit/connect";
import { migrate } from "rowkit/migrate";
import { temporaryFolder } from "../support/folders.js";
import { freshPostgres, stopPostgres } from "../support/postgres.js";
import { leftTo } from "../support/runtime.js";
import { postgres4 } from "../support/targets/postgres.js";
import { bunSql, pgPool, postgres3 } from "../support/targets/postgres-clients.js";
import { teardown, test } from "../support/test.js";
import {
  noPgDump,
  noSqlite3,
  pgDump,
  postgresSource,
  psql,
  sqlite3,
  sqliteSource,
} from "./dump-sources.js";
import { isLong, show } from "./form.js";

const SEEDS = isLong ? [1, 2, 3, 4] : [1];
const ROWS = isLong ? 1000 : 25;
const timeout = isLong ? 1_200_000 : 60_000;

const LOADERS = [
  ["a script", (db, texts) => execScript(db, texts.join(""))],
  [
    "a migration",
    (db, texts) =>
      migrate(
        db,
        texts.map((up, i) => ({ id: `${i}`, up })),
      ),
  ],
];

/** Each is the dumps that make up one load. */
const FORMS = [
  [[]],
  [["--inserts"]],
  [["--column-inserts", "--rows-per-insert=7", "--on-conflict-do-nothing"]],
  [[], ["--clean"]],
  [["--clean", "--if-exists", "--quote-all-identifiers", "--disable-dollar-quoting"]],
  [["--schema-only"], ["--data-only", "--disable-triggers"]],
  [["--use-set-session-authorization", "--load-via-partition-root"]],
];

/** The schema and each table's rows, in their stored order, as pg_dump sees them. */
const contents = (url) =>
  pgDump("--exclude-table=rowkit_migrations", url).replace(/^\\(un)?restrict .*/gm, "");

/** The settings of both connections of a pool. */
function settingsOf(db) {
  const query = sql`select current_user as who, string_agg(name || setting, ',' order by name) as settings from pg_settings where name not like 'plpgsql.%'`;
  const { promise: bothAreOpen, resolve } = Promise.withResolvers();
  let open = 0;
  const read = async (tx) => {
    if (++open === 2) resolve();
    await bothAreOpen;
    return scanRow(tx, query);
  };
  return Promise.all([withTx(db, read), withTx(db, read)]);
}

test("each plain form of pg_dump loads as its source, and leaves the pool's settings alone", {
  skip: noPgDump || leftTo("Bun"),
  timeout,
}, async () => {
  const drivers = [postgres4, pgPool, postgres3, bunSql].filter(({ skip }) => !skip);
  const [source, copy] = [await freshPostgres(), await freshPostgres()];
  const empty = "drop schema public cascade; create schema public;";
  let loads = 0;
  for (const seed of SEEDS) {
    psql(source, empty + postgresSource(seed, ROWS));
    const expected = contents(source);
    for (const [i, form] of FORMS.entries()) {
      const texts = form.map((flags) => pgDump(...flags, source));
      for (const [how, load] of isLong || !i ? LOADERS : [LOADERS[i % 2]]) {
        const driver = drivers[(seed + loads++) % drivers.length];
        psql(copy, empty);
        await using db = await driver.at(copy, {}, 2);
        const before = await settingsOf(db);
        await load(db, texts);
        const label = `seed ${seed}, ${form.flat()} as ${how} on ${driver.name}`;
        assert.deepEqual(await settingsOf(db), before, label);
        assert.equal(contents(copy), expected, label);
      }
    }
  }
  show("pg_dump", { loads, rowsInEachTable: ROWS });
});

/** The schema, each table's rows and what the full-text indexes find, as sqlite3 sees them. */
function sqliteContents(path) {
  const mine = "tbl_name not glob 'rowkit*' and tbl_name not glob 'sqlite_stat*'";
  const tables = `select 'select * from "' || replace(name, '"', '""') || '";' from sqlite_master
    where type = 'table' and ${mine} and name not glob '*_data' and name not glob '*_idx' order by name`;
  return sqlite3(
    path,
    `.mode quote
select name, sql from sqlite_master where ${mine} order by name; ${sqlite3(path, tables)}
    select rowid, rank from own('word'); select rowid, rank from outer_text('other');
    pragma integrity_check;`,
  );
}

test("sqlite3's .dump and .schema load as their source", { skip: noSqlite3, timeout }, async () => {
  using folder = temporaryFolder();
  for (const seed of isLong ? SEEDS : [1, 2]) {
    const source = folder.file(`${seed}.db`);
    sqlite3(source, sqliteSource(seed, ROWS));
    const dump = sqlite3(source, ".dump");
    for (const [how, load] of LOADERS) {
      const copy = folder.file(`${seed} as ${how}.db`);
      await using db = await connect(copy);
      await load(db, [dump]);
      assert.deepEqual(await scanRow(db, sql`pragma foreign_keys`), { foreign_keys: 1 });
      assert.equal(sqliteContents(copy), sqliteContents(source), `seed ${seed} as ${how}`);
      await using blank = await connect(":memory:");
      await load(blank, [sqlite3(source, ".schema")]);
      const count = "select count(*) as n from sqlite_master where name not glob '[sr][qo][lw]*'";
      const { n } = await scanRow(blank, sql.unsafe(count));
      assert.equal(n, Number(sqlite3(source, count)));
    }
  }
  show("sqlite3", { seeds: SEEDS.length, rowsInEachTable: ROWS });
});

test("a dump of an index that can't be rebuilt names the way out", {
  skip: noSqlite3,
}, async () => {
  for (const table of ["rtree(id, a, b)", "fts5(a, b, c, content='')"]) {
    const source = `create table t (a); create virtual table v using ${table};
      insert into v values (1, 2, 3);\n.dump`;
    await using db = await connect(":memory:");
    const refusal = { kind: "unsupported", message: /^Line \d+: .*"v".*with sqlite3/ };
    await assert.rejects(execScript(db, sqlite3(":memory:", source)), refusal);
    assert.deepEqual(await scanRow(db, sql`select count(*) as n from sqlite_master`), { n: 0 });
  }
});

test("older full-text tables, and what a dropped table leaves, load", {
  skip: noSqlite3,
}, async () => {
  const source = `create table gone (id integer primary key autoincrement); drop table gone;
    create virtual table three using fts3(a text, b, tokenize porter);
    create virtual table four using fts4(languageid="lang");
    insert into three values ('cats', 'dogs'); insert into four (docid, content, lang) values (7, 'hund', 2);`;
  await using db = await connect(":memory:");
  await execScript(db, sqlite3(":memory:", `${source}\n.dump`));
  const found = sql`select (select b from three where three match 'cat') as b,
    (select docid from four where four match 'hund' and lang = 2) as id`;
  assert.deepEqual(await scanRow(db, found), { b: "dogs", id: 7 });
});

test("a dump with large objects is all or nothing", { skip: noPgDump }, async () => {
  const [source, copy] = [await freshPostgres(), await freshPostgres()];
  psql(source, "create table a as select lo_from_bytea(0, 'bytes') as object");
  const dump = pgDump(source);
  await using db = await postgres4.at(copy);
  await assert.rejects(execScript(db, `${dump}select nothing;`), { line: dump.split("\n").length });
  await execScript(db, dump);
  assert.equal(contents(copy), contents(source));
});

const TABLE = "create table big (id integer primary key, body text);";
const BIG = {
  async sqlite(rows, folder) {
    const fill = `insert into big select value, hex(randomblob(100)) from generate_series(1, ${rows});`;
    return [sqlite3(":memory:", `${TABLE}${fill}\n.dump`), folder.file(`${rows}.db`)];
  },
  async postgres(rows) {
    const source = await freshPostgres();
    psql(
      source,
      `${TABLE} insert into big select n, repeat(md5(n::text), 7) from generate_series(1, ${rows}) n`,
    );
    return [pgDump(source), await freshPostgres()];
  },
};

for (const [engine, skip] of [
  ["sqlite", noSqlite3],
  ["postgres", noPgDump],
]) {
  const onlyLong = !isLong && "only npm run faults loads 100 MB";
  test(`a ${engine} dump of 100 MB loads whole`, { skip: skip || onlyLong, timeout }, async () => {
    using folder = temporaryFolder();
    for (const rows of [43_000, 430_000]) {
      const [dump, url] = await BIG[engine](rows, folder);
      await using db = await connect(url);
      const start = performance.now();
      await execScript(db, dump);
      const millis = Math.round(performance.now() - start);
      show(`${engine} dump`, { megabytes: Math.round(dump.length / 1e6), millis });
      assert.deepEqual(await scanRow(db, sql`select count(*) as n from big`), { n: rows });
    }
  });
}

teardown("Postgres", stopPostgres);
