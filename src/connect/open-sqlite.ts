import { expectRuntime } from "../adapters/runtime-floors.ts";
import { type BunSqliteClient, bunSqliteDriver } from "../adapters/sqlite/bun-sqlite.ts";
import { type NodeSqliteClient, nodeSqliteDriver } from "../adapters/sqlite/node-sqlite.ts";
import { DbError, misuse } from "../error/db-error.ts";
import { fromDriverError } from "../error/diagnosis.ts";
import { makeConfig } from "../run/database/config.ts";
import { InteractiveDatabase } from "../run/database/interactive-database.ts";
import type { DbOptions } from "../run/database/options.ts";
import type { Db } from "../run/database/session.ts";
import type { Driver } from "../run/driver.ts";
import type { Result } from "../shape/result.ts";
import { fixedStatement } from "../sql/compile/compile.ts";
import { sqlite } from "../sql/dialects/sqlite.ts";
import { withStrictIndexColumns } from "../sql/script/quoted-strings.ts";
import { builtin } from "./load.ts";
import { readerPool } from "./sqlite-readers.ts";

/**
 * SQLite settings by name, as in `{ synchronous: "normal" }`.
 * @internal
 */
export type Pragmas = Readonly<Record<string, string | number | boolean>>;

/** Which database to open. */
export interface SqliteFile {
  readonly path: string;
  readonly readOnly: boolean;
}

/** Settings that are kept in the file, and so are the writer's alone to make. */
const OF_THE_FILE = /^(journal_mode|page_size|auto_vacuum|user_version|application_id|encoding)$/;

type BunSqlite = { Database: new (path: string, options: object) => BunSqliteClient };
type NodeSqlite = { DatabaseSync: new (path: string, options: object) => NodeSqliteClient };

async function opener(): Promise<(file: SqliteFile) => Driver> {
  if ("Bun" in globalThis) {
    expectRuntime("bun:sqlite");
    const { Database } = await builtin<BunSqlite>("bun:sqlite");
    return ({ path, readOnly }) =>
      bunSqliteDriver(new Database(path, readOnly ? { readonly: true } : { create: true }));
  }
  expectRuntime("node:sqlite");
  const { DatabaseSync } = await builtin<NodeSqlite>("node:sqlite").catch((driverError) => {
    const message =
      "This runtime has no SQLite of its own: use Bun, Deno or Node; on Workers, fromD1";
    throw new DbError("unsupported", message, { driverError });
  });
  return ({ path, readOnly }) => {
    // As on Bun and D1, for scripts and for the views and triggers that they have left in a file.
    const client = new DatabaseSync(path, { readOnly, enableDoubleQuotedStringLiterals: true });
    const prepare = client.prepare.bind(client);
    client.prepare = (text) => {
      // A misspelt column would otherwise give an index on a constant.
      const strict = withStrictIndexColumns(text, sqlite.lexicon);
      if (strict !== text) prepare(strict);
      return prepare(text);
    };
    return nodeSqliteDriver(client);
  };
}

function pragma(name: string, value: Pragmas[string]): string {
  if (!/^[a-z_]+$/.test(name) || !/^-?\w+$/.test(String(value))) {
    throw misuse(
      `The pragma "${name}" must have a lower-case name, and a word or a number as its value`,
    );
  }
  if (name === "busy_timeout")
    throw misuse("busy_timeout would stop the event loop: use acquireTimeout");
  return `pragma ${name} = ${value}`;
}

/**
 * Opens the runtime's own SQLite. A file in WAL mode also gets readers, so that queries go on
 * while a transaction or an iterator is open.
 */
export async function openSqlite(
  file: SqliteFile,
  given: Pragmas,
  options: DbOptions,
): Promise<Db> {
  const { journal_mode = "wal", ...rest } = given;
  // The journal comes last: once a file is in WAL mode its page size is fixed.
  const settings = Object.entries({
    foreign_keys: true,
    ...rest,
    ...(!file.readOnly && { journal_mode }),
  }).map(([name, value]) => ({ name, statement: fixedStatement(pragma(name, value), sqlite) }));
  const open = await opener();
  let writer: Driver | undefined;
  try {
    writer = open(file);
    const readers = readerPool(() => {
      const reader = open({ ...file, readOnly: true });
      for (const { name, statement } of settings)
        if (!OF_THE_FILE.test(name)) reader.run(statement);
      return reader;
    }, writer);
    const { close } = writer;
    const config = makeConfig(
      writer,
      { ...writer, close: () => readers.close() ?? close() },
      sqlite,
      options,
    );
    const db = new InteractiveDatabase(config);
    const ask = async (text: string): Promise<Result> =>
      db.send(fixedStatement(text, sqlite), undefined);
    const known = (await ask("pragma pragma_list")).rows.map((row) => row[0]);
    for (const { name, statement } of settings) {
      if (known.length && !known.includes(name)) throw misuse(`SQLite has no pragma "${name}"`);
      await db.send(statement, undefined);
    }
    const isWal = (await ask("pragma journal_mode")).rows[0]?.[0] === "wal";
    return isWal ? new InteractiveDatabase(config, readers) : db;
  } catch (thrown) {
    writer?.close();
    const error = fromDriverError(thrown, sqlite.diagnose, {});
    if (error.kind !== "connection") throw error;
    const advice = /unable to open/.test(error.message) ? " (does its folder exist?)" : "";
    const message = `${file.path} can't be opened${advice}: ${error.message}`;
    throw new DbError("connection", message, { driverError: error.driverError });
  }
}
