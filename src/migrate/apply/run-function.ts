import type { ReservedConnection } from "../../run/connection/reserved-connection.ts";
import type { Database } from "../../run/database/database.ts";
import type { Tx } from "../../run/database/session.ts";
import type { Connection, Eventually } from "../../run/driver.ts";
import { batch } from "../../run/query/batch.ts";
import { checkForeignKeys, checkNoCascade, droppedBy } from "../../run/script/foreign-keys.ts";
import type { Transaction } from "../../run/transaction/transaction.ts";
import { withTx } from "../../run/transaction/with-tx.ts";
import type { Result } from "../../shape/result.ts";
import { compile, type Statement } from "../../sql/compile/compile.ts";
import type { Fragment, Sql } from "../../sql/fragment.ts";
import { MIGRATION_ENGINES } from "./engines.ts";

/** The lease's connection, but it fails a `drop table` that would cascade, and notes the others. */
function guardDrops({ connection, config }: ReservedConnection, dropped: string[]): Connection {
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
  const run = async (tx: Tx): Promise<void> => {
    await batch(tx, opening);
    const dropped: string[] = [];
    const { reserved: lease } = (tx as Transaction).shared;
    if (MIGRATION_ENGINES[db.dialect].dropDeletesRows) {
      Object.assign(lease, { connection: guardDrops(lease, dropped) });
    }
    await fn(tx);
    if (dropped.length) await batch(tx, checkForeignKeys(dropped));
  };
  await withTx(db, run, { signal });
}
