import type { Driver } from "../run/driver.ts";
import { interactiveDb } from "../run/interactive-database.ts";
import type { DbOptions } from "../run/options.ts";
import type { Db } from "../run/session.ts";
import { sqlite } from "../sql/sqlite.ts";
import { expectSqliteClient } from "./expect-client.ts";
import { nativeDriver } from "./native-sqlite.ts";
import { type Prepared, take } from "./native-statement.ts";
import { expectRuntime } from "./runtime-floors.ts";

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
  safeIntegers(enabled: boolean): void;
  values(args: unknown): unknown[][];
  run(args: unknown): ReturnType<Prepared["run"]>;
  iterate(args: unknown): Iterator<Record<string, unknown>, undefined>;
  finalize(): void;
}

function prepare(client: BunSqliteClient, text: string): Prepared {
  const statement = client.prepare(text) as BunStatement;
  statement.safeIntegers(true);
  return {
    columns: () => statement.columnNames,
    useBigints: (isWanted) => statement.safeIntegers(isWanted),
    all: (args) => statement.values(args),
    run: (args) => statement.run(args),
    iterate(args) {
      const objects = statement.iterate(args);
      // Bun iterates only objects. Twin columns share a key there, but no shape can read a twin.
      return (count) => {
        const taken = take(objects, count);
        const names = statement.columnNames;
        return taken.map((object) => names.map((name) => object[name]));
      };
    },
    free: () => statement.finalize(),
  };
}

/** The driver for one `bun:sqlite` connection. */
export function bunSqliteDriver(client: BunSqliteClient): Driver {
  return nativeDriver({
    prepare: (text) => prepare(client, text),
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
