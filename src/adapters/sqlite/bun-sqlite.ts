import { DbError } from "../../error/db-error.ts";
import { interactiveDb } from "../../run/database/interactive-database.ts";
import type { DbOptions } from "../../run/database/options.ts";
import type { Db } from "../../run/database/session.ts";
import type { Driver } from "../../run/driver.ts";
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

/** Before 1.4.4, Bun counts the rows that triggers and cascades change too. */
function withOwnChanges(client: BunSqliteClient, prepared: Prepared): Prepared {
  return {
    ...prepared,
    run(args) {
      const result = prepared.run(args);
      if (Number(result.changes) === 0) return result;
      const query = client.prepare("select changes()") as BunStatement;
      const changes = query.values([])[0]?.[0] as number;
      query.finalize();
      return { ...result, changes };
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
  const overcounts = isBunBefore("1.4.4");
  return nativeDriver({
    prepare: (text) =>
      overcounts ? withOwnChanges(client, prepare(client, text)) : prepare(client, text),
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
