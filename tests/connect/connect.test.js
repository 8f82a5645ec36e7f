import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, readdirSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { inspect } from "node:util";
import { scanAll, scanRow, sql, t } from "rowkit";
import { connect } from "rowkit/connect";
import { failure } from "../contract/case.js";
import { addNote, createNotes, noteIds } from "../contract/notes.js";
import { temporaryFolder } from "../support/folders.js";
import { emptyPostgres, stopPostgres } from "../support/postgres.js";
import { isBun, noPermissions, runScript } from "../support/runtime.js";
import { teardown, test } from "../support/test.js";

const pragma = (db, name) => scanRow(db, sql`pragma ${sql.id(name)}`).then(Object.values);
const shown = (error) => inspect(error, { depth: 9 }) + JSON.stringify(error) + error.stack;

test("a file has WAL and foreign keys, under any spelling of its URL", {
  skip: noPermissions,
}, async () => {
  using folder = temporaryFolder();
  const path = folder.file("a b%.db");
  await using first = await connect(path);
  await createNotes(first);
  await addNote(first, 1);
  for (const url of [pathToFileURL(path), pathToFileURL(path).href, `file:${encodeURI(path)}`]) {
    await using db = await connect(url);
    assert.deepEqual(await noteIds(db), [1]);
    assert.deepEqual(
      [await pragma(db, "journal_mode"), await pragma(db, "foreign_keys")],
      [["wal"], [1]],
    );
  }
  await using reader = await connect(`${pathToFileURL(path)}?mode=ro`);
  assert.deepEqual(await noteIds(reader), [1]);
  await failure(addNote(reader, 2), "read_only");
});

test("pragmas are applied, and a wrong one is refused", async () => {
  await using db = await connect(":memory:", {
    pragmas: { foreign_keys: false, cache_size: -123 },
  });
  assert.deepEqual(
    [await pragma(db, "foreign_keys"), await pragma(db, "cache_size")],
    [[0], [-123]],
  );
  for (const [pragmas, advice] of [
    [{ foriegn_keys: true }, /foriegn_keys/],
    [{ cache_size: "1; drop table x" }, /cache_size/],
    [{ busy_timeout: 5 }, /acquireTimeout/],
  ]) {
    await failure(connect(":memory:", { pragmas }), "misuse", advice);
  }
});

test("a wrong option is refused by name", async () => {
  await failure(connect(":memory:", { timout: 5 }), "misuse", /"timout".*timeout/);
  await failure(connect(":memory:", { acquireTimeout: "5s" }), "misuse", /acquireTimeout/);
  await failure(connect(":memory:", { dates: t.text }), "misuse", /dates/);
  await failure(connect(":memory:", { timeout: 5 }), "unsupported", /timeout/);
});

test("a bad URL is refused, and its password is not shown", async () => {
  for (const url of [
    undefined,
    "",
    "undefined",
    "[object Promise]",
    ":memory",
    "127.0.0.1:5432/app",
    "mysql://app:hunter2@127.0.0.1/app",
    "postgres://app:hunter2#@127.0.0.1/app",
    "postgres://app:hunter2@127.0.0.1:port/app",
    "postgres:/app:hunter2@127.0.0.1/app",
    " postgres://app:hunter2@127.0.0.1/app",
    '"postgres://app:hunter2@127.0.0.1/app"',
    "host=127.0.0.1 password=hunter2",
    "libsql://?authToken=hunter2",
    "file://hunter2/app.db",
    "file:app.db?password=hunter2",
  ]) {
    assert.doesNotMatch(shown(await failure(connect(url), "misuse")), /hunter2/);
  }
});

test("an unexpanded variable, or a host with no scheme, makes no file", async () => {
  // biome-ignore-start lint/suspicious/noTemplateCurlyInString: these are what a shell left alone
  for (const url of [
    "${DATABASE_URL}",
    "$DATABASE_URL",
    "%DATABASE_URL%",
    "DATABASE_URL",
    "{{ url }}",
    "file:${DATA}/app.db",
    "pglite:$DATA",
  ]) {
    await failure(connect(url), "misuse", /not expanded/);
  }
  // biome-ignore-end lint/suspicious/noTemplateCurlyInString: as above
  for (const url of ["mydb-org.turso.io", "localhost", "app@db/app", "db.example.com/app"]) {
    await failure(connect(url), "misuse", /no scheme/);
  }
});

test("a file that can't be opened is named, and left as it was", {
  skip: noPermissions,
}, async () => {
  using folder = temporaryFolder();
  await failure(connect(folder.file("no", "app.db")), "connection", /app\.db.*folder/);
  writeFileSync(folder.file("notes.txt"), "This is no database. ".repeat(100));
  await failure(connect(folder.file("notes.txt")), "connection", /notes\.txt.*not a database/);
  assert.deepEqual(readdirSync(folder.path), ["notes.txt"]);
});

test("a Postgres URL works, and a wrong password is not shown", {
  skip: noPermissions,
}, async () => {
  const url = new URL(await emptyPostgres());
  await using db = await connect(url, { poolSize: 1, prepare: false });
  assert.equal(await scanRow(db, sql`select ${2} + 3`.into(t.int)), 5);
  assert.deepEqual(await scanAll(db, sql`select name from pg_prepared_statements`), []);
  url.password = "hunter2";
  await using refused = await connect(url);
  const error = await failure(scanRow(refused, sql`select 1`), "connection", /password/);
  assert.doesNotMatch(shown(error), /hunter2/);
});

test("a driver that is not installed is named", { skip: noPermissions }, () => {
  using folder = temporaryFolder();
  cpSync(new URL("../../src", import.meta.url), folder.file("src"), { recursive: true });
  writeFileSync(folder.file("package.json"), '{ "type": "module" }');
  writeFileSync(folder.file("bunfig.toml"), '[install]\nauto = "disable"\n');
  writeFileSync(
    folder.file("main.js"),
    `import { connect } from "./src/connect/mod.ts";
     for (const url of ["libsql://127.0.0.1:1", "pglite:", "postgres://127.0.0.1:1/app"]) {
       await connect(url).then((db) => db.close(), (error) => console.log(error.kind, error.message));
     }`,
  );
  assert.ok(!existsSync(folder.file("..", "node_modules")), "the temporary folder has packages");
  const [program, ...args] = runScript("main.js");
  const output = execFileSync(program, args, { cwd: folder.path, encoding: "utf8" });
  const named = [...output.matchAll(/^misuse .*npm install (\S+)/gm)].map(([, name]) => name);
  // Bun has a Postgres client of its own.
  assert.deepEqual(named, [
    "@libsql/client",
    "@electric-sql/pglite",
    ...(isBun ? [] : ["postgres"]),
  ]);
});

teardown("Postgres", stopPostgres);
