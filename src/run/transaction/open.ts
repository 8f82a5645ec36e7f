import { DbError } from "../../error/db-error.ts";
import type { Result } from "../../shape/result.ts";
import type { ReservedConnection } from "../connection/reserved-connection.ts";
import { eitherSignal, retryBusy } from "../connection/wait.ts";
import type { DatabaseConfig } from "../database/config.ts";
import type { Session } from "../database/session.ts";
import { controlTexts, type Level, sendControl } from "./control.ts";
import { ENGINES, ISOLATIONS, type Isolation } from "./engines.ts";
import { restoringStatements, type Settings, settingStatements } from "./settings.ts";
import { Transaction, type TransactionState } from "./transaction.ts";

/** What `begin` takes. */
export interface BeginOptions {
  /** The engine's default if absent. A savepoint can't ask for more than its transaction has. */
  readonly isolation?: Isolation | undefined;
  /** Makes any write `read_only`. */
  readonly readOnly?: boolean | undefined;
  /** Postgres settings that hold until it ends, such as `{ role: "member", "app.user": id }`. */
  readonly settings?: Settings | undefined;
  /** Rolls back, with `aborted`, at any time before COMMIT is sent. */
  readonly signal?: AbortSignal | undefined;
}

/** A database, as far as beginning a transaction goes. */
interface Reserving {
  readonly config: DatabaseConfig;
  /** Whether its transactions are savepoints underneath. */
  readonly isStandIn: boolean;
  reserve(onlyReads: boolean, signal: AbortSignal | undefined): Promise<ReservedConnection>;
}

/** Begins a transaction on one of the database's connections, which it then owns. */
export async function beginTransaction(
  db: Reserving,
  { isolation, readOnly = false, settings, signal }: BeginOptions,
): Promise<Transaction> {
  const { config } = db;
  const setting = settingStatements(config, settings);
  const startedAt = Date.now();
  const reserved = await db.reserve(readOnly, signal);
  const level: Level = { depth: 0, readOnly, isolation };
  const begin = (): unknown => sendControl(reserved, "begin", level, signal, setting);
  let answer: unknown;
  try {
    try {
      answer = begin();
      if (answer instanceof Promise) answer = await answer;
    } catch (error) {
      await retryBusy(error, begin, startedAt + config.acquireTimeout, signal);
    }
  } catch (error) {
    reserved.release((error as DbError).kind !== "busy");
    throw error;
  }
  config.state.transactions++;
  const shared: TransactionState = { reserved, cursors: new Set(), failure: undefined };
  const tx = new Transaction(shared, undefined, level, signal);
  if (db.isStandIn) tx.restoring = restoringStatements(config, setting, answer as Result[]);
  return tx;
}

function savepointLevel(parent: Transaction, { isolation, readOnly = false }: BeginOptions): Level {
  const rank = (level: Isolation | undefined): number => ISOLATIONS.indexOf(level as Isolation);
  const given = Math.max(rank(parent.isolation), rank(ENGINES[parent.dialect].leastIsolation));
  if (rank(isolation) > given) {
    const problem = `A savepoint can't raise the isolation level to ${isolation}`;
    throw new DbError("unsupported", `${problem}: ask for it on the outermost transaction`);
  }
  return {
    depth: parent.depth + 1,
    readOnly: readOnly || parent.readOnly,
    isolation: parent.isolation,
  };
}

/** Begins a savepoint, which holds its parent's queue until it ends. */
export async function beginSavepoint(
  parent: Transaction,
  options: BeginOptions,
): Promise<Transaction> {
  const level = savepointLevel(parent, options);
  const signal = eitherSignal(parent.signal, options.signal);
  const { config, shared } = parent;
  const setting = settingStatements(config, options.settings);
  const savepoint = new Transaction(shared, parent, level, signal);
  await parent.enqueue(signal);
  try {
    parent.checkAlive();
    try {
      const answer = await sendControl(shared.reserved, "begin", level, undefined, setting);
      savepoint.restoring = restoringStatements(config, setting, answer as Result[]);
    } catch (error) {
      throw parent.fail(error);
    }
  } catch (error) {
    parent.queue.release();
    throw error;
  }
  return savepoint;
}

/** The statement that opens a transaction on this session, for hooks. */
export function openingText(
  session: Session,
  { isolation, readOnly = false }: BeginOptions,
): string {
  const depth = session instanceof Transaction ? session.depth + 1 : 0;
  return controlTexts(session.dialect, "begin", { depth, isolation, readOnly })[0] as string;
}
