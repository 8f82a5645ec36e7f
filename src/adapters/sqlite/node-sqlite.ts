import { interactiveDb } from "../../run/database/interactive-database.ts";
import type { DbOptions } from "../../run/database/options.ts";
import type { Db } from "../../run/database/session.ts";
import type { Driver } from "../../run/driver.ts";
import { sqlite } from "../../sql/dialects/sqlite.ts";
import { expectSqliteClient } from "../expect-client.ts";
import { expectRuntime } from "../runtime-floors.ts";
import { bindable } from "./bindable.ts";
import { type Extensible, hidesErrors, prepareThroughFunction } from "./deno-iterator.ts";
import { nativeDriver } from "./native-driver.ts";
import { type Prepared, take } from "./native-statement.ts";

/**
 * The part of a `node:sqlite` `DatabaseSync` that rowkit uses.
 * @internal
 */
export interface NodeSqliteClient {
  readonly isTransaction: boolean;
  prepare(text: string): unknown;
  close(): void;
}

interface NodeStatement {
  setReadBigInts(enabled: boolean): void;
  setReturnArrays(enabled: boolean): void;
  columns(): { name: string }[];
  all(...args: unknown[]): unknown[][];
  run(...args: unknown[]): ReturnType<Prepared["run"]>;
  iterate(...args: unknown[]): Iterator<unknown[], undefined>;
}

function prepare(client: NodeSqliteClient, text: string): Prepared {
  const statement = client.prepare(text) as NodeStatement;
  statement.setReadBigInts(true);
  statement.setReturnArrays(true);
  let rows: Iterator<unknown[], undefined> | undefined;
  return {
    columns: () => statement.columns().map(({ name }) => name),
    useBigints: (isWanted) => statement.setReadBigInts(isWanted),
    all: (args) => statement.all(...bindable(args)),
    run: (args) => statement.run(...bindable(args)),
    iterate(args) {
      const started = statement.iterate(...bindable(args));
      rows = started;
      return (count) => take(started, count);
    },
    // A statement has no `finalize` here: it goes with its last reference.
    free: () => void rows?.return?.(),
  };
}

/** The driver for one `node:sqlite` connection. */
export function nodeSqliteDriver(client: NodeSqliteClient): Driver {
  let version: Prepared | undefined;
  let known: unknown;
  let isHiding: boolean | undefined;
  const plain = (text: string): Prepared => prepare(client, text);
  return nativeDriver({
    prepare: plain,
    prepareCursor(text) {
      isHiding ??= hidesErrors(plain);
      return isHiding
        ? prepareThroughFunction(client as never as Extensible, plain, text)
        : plain(text);
    },
    inTransaction: () => client.isTransaction,
    // Deno counts a statement's columns before it runs, and so before SQLite has noticed a change.
    schemaVersion() {
      version ??= plain("pragma schema_version");
      const current = version.all([])[0]?.[0];
      if (current !== known) plain("select 1 from sqlite_master limit 0").all([]);
      known = current;
      return current;
    },
    close: () => client.close(),
  });
}

/**
 * Wraps a `DatabaseSync` of `node:sqlite`, and changes none of its settings. On Deno the first
 * `scanIter` adds one SQL function to it, named `rowkit_row_…`. Throws `misuse` for anything else,
 * or for a bad option.
 */
export function fromNodeSqlite(client: NodeSqliteClient, options?: DbOptions): Db {
  // An old runtime's own client lacks the members that are looked for next.
  expectRuntime("node:sqlite");
  expectSqliteClient(
    client,
    ["prepare", "isTransaction"],
    "fromNodeSqlite takes a DatabaseSync of node:sqlite",
  );
  return interactiveDb(client, nodeSqliteDriver(client), sqlite, options);
}
