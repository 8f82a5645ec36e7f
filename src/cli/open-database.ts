import { closeSync, openSync, readSync, statSync } from "node:fs";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { fromLibsql } from "../adapters/libsql/libsql.ts";
import { connect } from "../connect/connect.ts";
import { parseUrl } from "../connect/parse-url.ts";
import { DbError, isDbError, misuse } from "../error/db-error.ts";
import type { Db } from "../run/database/session.ts";
import { type Options, UsageError } from "./command.ts";

/**
 * What a command needs of a SQLite file. One that is missing is made for `create`, stands for an
 * empty database for `peek`, and is else an error: it is more likely a mistyped path.
 */
export type Access = "create" | "write" | "read" | "peek";

/** Whether the file is a database with a rollback journal, which `connect` would change to WAL. */
function hasJournal(path: string): boolean {
  const header = new Uint8Array(19);
  const file = openSync(path, "r");
  try {
    readSync(file, header);
  } finally {
    closeSync(file);
  }
  return header[18] === 1;
}

/** Node has no SQLite of its own before 22.16. */
async function openWithLibsql(url: string): Promise<Db> {
  const libsql = await import("@libsql/client").catch((driverError) => {
    const advice = "run it with Bun, Deno or Node 22.16 or later, or npm install @libsql/client";
    throw new DbError("unsupported", `This runtime has no SQLite: ${advice}`, { driverError });
  });
  return fromLibsql(libsql.createClient({ url, intMode: "bigint" }));
}

async function openFile(path: string, readOnly: boolean, access: Access): Promise<Db> {
  const exists = path !== ":memory:" && !!statSync(path, { throwIfNoEntry: false })?.isFile();
  if (!exists && path !== ":memory:" && (access === "read" || access === "write")) {
    throw new DbError("connection", `There is no database at ${path}`);
  }
  if (!exists && /\$[A-Z_]{2}/.test(path)) {
    const advice = "For a database of that name, make an empty file first";
    throw misuse(`The URL holds a variable that was not expanded. ${advice}`);
  }
  const isMemory = path === ":memory:" || (!exists && access === "peek");
  const url = isMemory ? ":memory:" : pathToFileURL(path).href;
  const pragmas = exists && hasJournal(path) ? { journal_mode: "delete" } : {};
  return await connect(readOnly && !isMemory ? `${url}?mode=ro` : url, { pragmas }).catch(
    (error) =>
      isDbError(error, "unsupported") && !readOnly ? openWithLibsql(url) : Promise.reject(error),
  );
}

/** Runs `fn` on the database that the options or the environment name, and closes that. */
export async function withDatabase<T>(
  options: Options,
  access: Access,
  fn: (db: Db) => Promise<T>,
): Promise<T> {
  const url = options.url ?? process.env.DATABASE_URL;
  if (!url) throw new UsageError("Name the database with --url, or in DATABASE_URL");
  const destination = parseUrl(url);
  const authToken = process.env.DATABASE_AUTH_TOKEN || undefined;
  // Unprepared statements work behind any pooler, and none here runs often.
  const db = await (destination.kind === "sqlite"
    ? openFile(destination.file.path, destination.file.readOnly, access)
    : connect(url, { authToken, poolSize: 1, prepare: false }));
  try {
    return await fn(db);
  } finally {
    await db.close();
  }
}
