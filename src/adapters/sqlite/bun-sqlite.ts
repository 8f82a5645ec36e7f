import { DbError } from "../../error/db-error.ts";
import { interactiveDb } from "../../run/database/interactive-database.ts";
import type { DbOptions } from "../../run/database/options.ts";
import type { Db } from "../../run/database/session.ts";
import type { Driver } from "../../run/driver.ts";
import type { Param } from "../../shape/column.ts";
import { bare, sqlite } from "../../sql/dialects/sqlite.ts";
import { expectSqliteClient } from "../expect-client.ts";
import { expectRuntime, isBunBefore } from "../runtime-floors.ts";
import { nativeDriver } from "./native-driver.ts";
import { type Prepared, take } from "./native-statement.ts";

/**
 * The part of a `bun:sqlite` `Database` that rowkit uses.
 * @internal
 */
export interface BunSqliteClient {
  readonly inTransaction: boolean;
  prepare(text: string): unknown;
  close(): void;
}

interface BunStatement {
  readonly columnNames: string[];
  readonly native?: { readonly columnsCount: number };
  safeIntegers(enabled: boolean): void;
  values(args: unknown): unknown[][];
  run(args: unknown): ReturnType<Prepared["run"]>;
  iterate(args: unknown): Iterator<Record<string, unknown>, undefined>;
  finalize(): void;
}

/** Before 1.4, Bun names twin columns just once, which would shift the names of all after them. */
function columnsOf(client: BunSqliteClient, statement: BunStatement, text: string): string[] {
  const names = statement.columnNames;
  if (names.length >= (statement.native?.columnsCount ?? 0)) return names;
  let numbered: BunStatement;
  try {
    // A subquery numbers its twins: `id`, `id:1`.
    numbered = client.prepare(`select * from (${bare(text)})`) as BunStatement;
  } catch (driverError) {
    const message = "It returns twin columns, which Bun before 1.4 can't tell apart: rename one";
    throw new DbError("decode", message, { driverError });
  }
  const all = numbered.columnNames;
  numbered.finalize();
  return all.map((name) => (names.includes(name) ? name : name.replace(/:\d+$/, "")));
}

function firstValue(client: BunSqliteClient, text: string, ...args: unknown[]): unknown {
  const query = client.prepare(text) as BunStatement;
  const value = query.values(args)[0]?.[0];
  query.finalize();
  return value;
}

/**
 * Before 1.4.4, Bun counts the rows that triggers and cascades change too. It may also bind text as
 * UTF-16, where SQLite takes a first U+FEFF or U+FFFE for a byte-order mark unless one precedes it.
 */
function forOldBun(client: BunSqliteClient, prepared: Prepared): Prepared {
  const losesMark = (arg: Param): boolean =>
    typeof arg === "string" &&
    /^[\ufeff\ufffe]/.test(arg) &&
    firstValue(client, "select ?", "\ufeff") === "";
  const marked = (args: readonly Param[]): Param[] =>
    args.map((arg) => (losesMark(arg) ? `\ufeff${arg}` : arg));
  return {
    ...prepared,
    all: (args) => prepared.all(marked(args)),
    iterate: (args) => prepared.iterate(marked(args)),
    run(args) {
      const result = prepared.run(marked(args));
      if (Number(result.changes) === 0) return result;
      return { ...result, changes: firstValue(client, "select changes()") as number };
    },
  };
}

function prepare(client: BunSqliteClient, text: string): Prepared {
  const statement = client.prepare(text) as BunStatement;
  statement.safeIntegers(true);
  const columns = (): string[] => columnsOf(client, statement, text);
  return {
    columns,
    useBigints: (isWanted) => statement.safeIntegers(isWanted),
    all: (args) => statement.values(args),
    run: (args) => statement.run(args),
    iterate(args) {
      const objects = statement.iterate(args);
      // Bun iterates only objects. Twin columns share a key there, but no shape can read a twin.
      return (count) => {
        const taken = take(objects, count);
        const names = columns();
        return taken.map((object) => names.map((name) => object[name]));
      };
    },
    free: () => statement.finalize(),
  };
}

/** The driver for one `bun:sqlite` connection. */
export function bunSqliteDriver(client: BunSqliteClient): Driver {
  const isOld = isBunBefore("1.4.4");
  return nativeDriver({
    prepare: (text) => (isOld ? forOldBun(client, prepare(client, text)) : prepare(client, text)),
    inTransaction: () => client.inTransaction,
    close: () => client.close(),
  });
}

/**
 * Wraps a `Database` of `bun:sqlite`, and changes none of its settings: foreign keys are off
 * there until you turn them on. Throws `misuse` for anything else, or for a bad option.
 */
export function fromBunSqlite(client: BunSqliteClient, options?: DbOptions): Db {
  expectRuntime("bun:sqlite");
  expectSqliteClient(
    client,
    ["prepare", "query", "inTransaction"],
    "fromBunSqlite takes a Database of bun:sqlite",
  );
  return interactiveDb(client, bunSqliteDriver(client), sqlite, options);
}
