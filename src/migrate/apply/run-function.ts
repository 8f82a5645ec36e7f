import type { DatabaseConfig } from "../../run/database/config.ts";
import type { Database } from "../../run/database/database.ts";
import { InteractiveDatabase } from "../../run/database/interactive-database.ts";
import type { Tx } from "../../run/database/session.ts";
import type { Connection, Driver, Eventually } from "../../run/driver.ts";
import { batch } from "../../run/query/batch.ts";
import { checkForeignKeys, checkNoCascade, droppedBy } from "../../run/script/foreign-keys.ts";
import { withTx } from "../../run/transaction/with-tx.ts";
import type { Result } from "../../shape/result.ts";
import { compile, type Statement } from "../../sql/compile/compile.ts";
import type { Fragment, Sql } from "../../sql/fragment.ts";
import { MIGRATION_ENGINES } from "./engines.ts";

/** The same connection, but it fails a `drop table` that would cascade, and notes the others. */
function guardDrops(connection: Connection, config: DatabaseConfig, dropped: string[]): Connection {
  const run = (statement: Statement, signal?: AbortSignal): Eventually<Result> => {
    const table = droppedBy(statement);
    if (table === undefined) return connection.run(statement, signal);
    dropped.push(table);
    const checked = connection.run(compile(checkNoCascade(table) as Sql, config), signal);
    return Promise.resolve(checked).then(() => connection.run(statement, signal));
  };
  const { cursor, control, inTransaction } = connection;
  return {
    run,
    release: (broken) => connection.release(broken),
    ...(cursor && { cursor: cursor.bind(connection) }),
    ...(control && { control: control.bind(connection) }),
    ...(inTransaction && { inTransaction: inTransaction.bind(connection) }),
  };
}

/** The same database, with {@linkcode guardDrops} on the connections of its transactions. */
function withGuardedDrops({ config }: Database, dropped: string[]): Database {
  const { driver } = config;
  const guarded: Driver = {
    dialect: driver.dialect,
    limits: driver.limits,
    run: (statement, signal) => driver.run(statement, signal),
    reserve: async () => guardDrops((await driver.reserve?.()) as Connection, config, dropped),
    close: () => driver.close(),
  };
  return new InteractiveDatabase({ ...config, driver: guarded });
}

/**
 * Runs the ledger's statements and then a function, in one transaction. Foreign keys stay on,
 * since nothing tells beforehand whether the function drops a table or counts on a cascade.
 */
export async function runFunction(
  db: Database,
  opening: readonly Fragment[],
  fn: (tx: Tx) => unknown,
  signal: AbortSignal | undefined,
): Promise<void> {
  const dropped: string[] = [];
  const run = async (tx: Tx): Promise<void> => {
    await batch(tx, opening);
    await fn(tx);
    if (dropped.length) await batch(tx, checkForeignKeys(dropped));
  };
  const { dropDeletesRows } = MIGRATION_ENGINES[db.dialect];
  await withTx(dropDeletesRows ? withGuardedDrops(db, dropped) : db, run, { signal });
}
