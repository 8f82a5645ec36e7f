import { DbError } from "../../error/db-error.ts";
import type { ReservedConnection } from "../connection/reserved-connection.ts";
import { retryBusy } from "../connection/wait.ts";
import type { Session } from "../database/session.ts";
import { controlTexts, type Level, sendControl } from "./control.ts";
import { ENGINES, ISOLATIONS, type Isolation } from "./engines.ts";
import { eitherSignal, Transaction } from "./transaction.ts";

/** What `begin` takes. */
export interface BeginOptions {
  /** The engine's default if absent. A savepoint can't ask for more than its transaction has. */
  readonly isolation?: Isolation | undefined;
  /** Makes any write `read_only`. */
  readonly readOnly?: boolean | undefined;
  /** Rolls back, with `aborted`, at any time before COMMIT is sent. */
  readonly signal?: AbortSignal | undefined;
}

/** Begins a transaction on a connection, which it then owns. */
export async function beginTransaction(
  leased: Promise<ReservedConnection>,
  { isolation, readOnly = false, signal }: BeginOptions,
): Promise<Transaction> {
  const startedAt = Date.now();
  const reserved = await leased;
  const { config } = reserved;
  const level: Level = { depth: 0, readOnly, isolation };
  const begin = (): unknown => sendControl(reserved, "begin", level, signal);
  try {
    try {
      const answer = begin();
      if (answer instanceof Promise) await answer;
    } catch (error) {
      await retryBusy(error, begin, startedAt + config.acquireTimeout, signal);
    }
  } catch (error) {
    reserved.release((error as DbError).kind !== "busy");
    throw error;
  }
  config.state.transactions++;
  return new Transaction(
    { reserved, cursors: new Set(), failure: undefined },
    undefined,
    level,
    signal,
  );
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
  await parent.queue.acquire(() => parent.waitOptions(signal));
  try {
    parent.checkAlive();
    try {
      await sendControl(parent.shared.reserved, "begin", level);
    } catch (error) {
      throw parent.fail(error);
    }
  } catch (error) {
    parent.queue.release();
    throw error;
  }
  return new Transaction(parent.shared, parent, level, signal);
}

/** The statement that opens a transaction on this session, for hooks. */
export function openingText(
  session: Session,
  { isolation, readOnly = false }: BeginOptions,
): string {
  const depth = session instanceof Transaction ? session.depth + 1 : 0;
  return controlTexts(session.dialect, "begin", { depth, isolation, readOnly })[0] as string;
}
