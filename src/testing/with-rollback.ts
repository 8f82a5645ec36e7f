import { DbError, misuse, traceToCaller } from "../error/db-error.ts";
import { ClientState } from "../run/database/client-state.ts";
import { Database } from "../run/database/database.ts";
import { InteractiveDatabase } from "../run/database/interactive-database.ts";
import { type Db, type Session, sessionOf } from "../run/database/session.ts";
import { rollBack } from "../run/transaction/commit-or-rollback.ts";
import { contextStorage } from "../run/transaction/context.ts";
import { savepointDriver } from "./savepoint-driver.ts";

class StandIn extends InteractiveDatabase {
  override readonly isStandIn = true;
}

type StandIns = ReadonlyMap<Session, Session>;

/** An `AsyncLocalStorage`, described here so that Deno needs no types of Node's to check this file. */
interface StandInStorage {
  getStore(): StandIns | undefined;
  run<T>(standIns: StandIns, fn: () => T): T;
}

/** Apart from the transactions' own context, so that not even `outside` leaves it. */
let standIns: StandInStorage | undefined;

/** Runs `fn` such that all it does with `db` goes to `standIn`, where the runtime can tell. */
function redirecting<T>(db: Session, standIn: Session, fn: () => T): T {
  const storage = contextStorage();
  if (!storage) return fn();
  standIns ??= new (storage.constructor as new () => StandInStorage)();
  db.standIn ??= () => standIns?.getStore()?.get(db);
  return standIns.run(new Map(standIns.getStore()).set(db, standIn), fn);
}

/**
 * Runs `fn` in a transaction that is always rolled back, and resolves to its result. `fn` is given
 * a database that acts as a real one: `withTx` and `afterCommit` work, and a statement that fails
 * aborts nothing. Inside `fn`, `db` itself means that same database. Rejects with `unsupported` on
 * a driver with no interactive transactions.
 */
export async function withRollback<T>(db: Db, fn: (db: Db) => T | PromiseLike<T>): Promise<T> {
  const session = sessionOf(db);
  if (!(session instanceof Database) || typeof fn !== "function") {
    throw misuse("withRollback takes a database, outside any withTx, and a function");
  }
  if (!(session instanceof InteractiveDatabase)) {
    const problem = "This driver has no interactive transactions to roll back";
    throw new DbError("unsupported", `${problem}: give each test a testDb of its own`);
  }
  const tx = await session.begin({});
  const { config } = session;
  const driver = savepointDriver(tx.shared.reserved);
  const standIn = new StandIn({ ...config, driver, state: new ClientState(1) });
  const [outcome] = await Promise.allSettled([
    redirecting(db as Database, standIn, async () => fn(standIn)),
  ]);
  const [closing] = await Promise.allSettled([standIn.close()]);
  const thrown = [outcome, closing].find((each) => each.status === "rejected");
  const error = await rollBack(tx, thrown?.reason);
  if (outcome.status === "fulfilled" && !error) return outcome.value;
  throw traceToCaller(error);
}
