import { isDbError, misuse } from "../../error/db-error.ts";
import type { Result } from "../../shape/result.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import type { Traits } from "../../sql/parse/traits.ts";
import { callDriver, mayWrite } from "../connection/call-driver.ts";
import { ReadAhead } from "../connection/read-ahead.ts";
import { retryBusy } from "../connection/wait.ts";
import { InteractiveDatabase, isForWriter } from "../database/interactive-database.ts";
import type { Session } from "../database/session.ts";
import type { Connection, Cursor, Eventually } from "../driver.ts";
import { commit, rollBack } from "../transaction/commit-or-rollback.ts";
import { ENGINES } from "../transaction/engines.ts";
import { type OpenCursor, Transaction } from "../transaction/transaction.ts";
import { changeDetector } from "./change-detector.ts";

/** Where an iterator's rows come from. */
export interface RowSource extends Pick<OpenCursor, "beforeChange" | "closing"> {
  /** About `count` further rows. Fewer are the last, unless `isLast` says otherwise. */
  read(count: number): Eventually<Result & { readonly isLast?: boolean }>;
  /** Frees all that it holds. `failure` is the engine's error that ended the reading, if any. */
  close(failure?: unknown): unknown;
}

/** What a source is opened for. */
export interface SourceRequest {
  readonly statement: Statement;
  readonly signal: AbortSignal | undefined;
  /** How many rows the first `read` will ask for. */
  readonly firstCount: number;
  /** Ends the iterator, because its transaction is ending. */
  cutOff(error: unknown): void;
}

/** All the rows at once, for a driver with no cursor and for a statement that writes. */
async function buffered(
  session: Session,
  { statement, signal }: SourceRequest,
): Promise<RowSource> {
  let result = await session.send(statement, signal);
  return {
    read() {
      const all = result;
      result = { ...all, rows: [] };
      return all;
    },
    close() {},
  };
}

let declared = 0;

/** A view may write, and `for update` does, with no sign of it among a query's functions. */
const HAS_WRITTEN = "select 1 where txid_current_if_assigned() is not null";

/** A Postgres cursor. It is plain SQL, so it works on every driver and beside other statements. */
async function declare(
  tx: Transaction,
  request: SourceRequest,
  mayReadAhead = false,
): Promise<RowSource & { first: Result; ahead: ReadAhead | undefined }> {
  const { statement, signal, firstCount } = request;
  const name = `rowkit_cursor_${++declared}`;
  const { traits, shape, typing } = statement;
  const text = `declare ${name} no scroll cursor for ${statement.text}`;
  const utility = (text: string): Statement => ({ text, args: [], traits, shape, once: true });
  const fetch = (count: number): Statement => utility(`fetch ${count} from ${name}`);
  const send = (next: Statement, signal?: AbortSignal): Result | Promise<Result> =>
    tx.current().send(next, signal);
  const declaring = tx.send({ text, args: statement.args, traits, typing, once: true }, signal);
  // Asked for before the answer, it can share the round trip.
  const [, fetched] = await Promise.all([declaring, tx.send(fetch(firstCount), signal)]);
  let first: Result | undefined = fetched;
  const hasWritten = async (): Promise<boolean> =>
    (await send(utility(HAS_WRITTEN), signal)).rows.length > 0;
  const ahead = mayReadAhead
    ? new ReadAhead((count, signal) => send(fetch(count), signal), hasWritten, signal)
    : undefined;
  return {
    first,
    ahead,
    read(count) {
      const taken = first;
      first = undefined;
      return taken ?? ahead?.read(count) ?? send(fetch(count), signal);
    },
    closing: `close ${name}`,
    close: () => send(utility(`close ${name}`)),
  };
}

/** Queries that are safe to run twice, and whose rows last came in one read. */
const short = new WeakSet<Traits>();

/** Postgres tests this before it reads a row, and the setting ends with the statement. */
const READ_ONLY = "(select set_config('transaction_read_only', 'on', true)) is not null";

/**
 * A query's rows with no cursor and no transaction, unless they have grown past one read. The
 * query then runs again, so here it may not write, as one of a view's functions could.
 */
async function readShort(
  db: InteractiveDatabase,
  request: SourceRequest,
): Promise<RowSource | undefined> {
  const { statement, signal, firstCount } = request;
  const text = `select * from (${statement.text}\n) as rowkit_rows where ${READ_ONLY} limit ${firstCount}`;
  try {
    const result = await db.send({ ...statement, text }, signal);
    if (result.rows.length < firstCount) return { read: () => result, close() {} };
  } catch (error) {
    if (!isDbError(error, "read_only")) throw error;
  }
  short.delete(statement.traits);
  return undefined;
}

/** A cursor in a transaction of its own, which lasts as long as it does. */
async function declareAlone(db: InteractiveDatabase, request: SourceRequest): Promise<RowSource> {
  const { statement, firstCount } = request;
  const known = short.has(statement.traits) && (await readShort(db, request));
  if (known) return known;
  const tx = await db.begin({ signal: request.signal });
  try {
    const onlyReads = !mayWrite(statement, db.config.dialect);
    const { read, first, ahead } = await declare(tx, request, onlyReads);
    const isShort = first.rows.length < firstCount && !statement.text.includes(";");
    if (isShort && onlyReads) short.add(statement.traits);
    return {
      read,
      async close(failure) {
        const unseen = await ahead?.stop();
        if (!failure && !unseen) return commit(tx);
        const undone = rollBack(tx, failure ?? unseen);
        // The server may take a while to stop, and the connection stays reserved until it has.
        return isDbError(unseen, "aborted") ? undefined : undone;
      },
    };
  } catch (error) {
    throw await rollBack(tx, error);
  }
}

/**
 * A driver's cursor inside a transaction. SQLite would show it the transaction's later writes, so
 * a loop that inserts what it reads would never end: before those, it takes in the rest.
 */
async function iterateWithin(
  tx: Transaction,
  { statement, signal }: SourceRequest,
): Promise<RowSource> {
  const { connection } = tx.shared.reserved;
  const open = (): Cursor => connection.cursor?.(statement) as Cursor;
  const cursor = await tx.use(open, statement, signal);
  let rest: Result | undefined;
  const mayChangeRows = changeDetector(connection, statement);
  return {
    beforeChange(change) {
      if (!rest && mayChangeRows(change)) rest = cursor.read(Number.POSITIVE_INFINITY);
    },
    read(count) {
      const next = (): Result => {
        const taken = rest;
        rest &&= { ...rest, rows: [] };
        return taken ?? cursor.read(count);
      };
      return tx.current().use(next, statement, signal);
    },
    close: () => cursor.close(),
  };
}

/** A source that its transaction knows of, and ends when it ends itself. */
async function openInTransaction(tx: Transaction, request: SourceRequest): Promise<RowSource> {
  const isDeclared = ENGINES[tx.dialect].declaresCursors;
  const isStreamed = isDeclared || tx.shared.reserved.connection.cursor;
  const open =
    request.statement.traits.effect !== "read" || !isStreamed
      ? buffered
      : isDeclared
        ? declare
        : iterateWithin;
  const source: RowSource = await open(tx, request);
  const { cursors } = tx.shared;
  const cursor: OpenCursor = {
    tx,
    closing: source.closing,
    beforeChange: (statement) => source.beforeChange?.(statement),
    end() {
      cursors.delete(cursor);
      if (!isDeclared) source.close();
      request.cutOff(misuse("The iterator's transaction has ended: finish the loop inside withTx"));
    },
  };
  cursors.add(cursor);
  if (tx.state !== "open" || tx.isUndone) cursor.end();
  return { read: source.read, close: () => cursors.delete(cursor) && source.close() };
}

/** The connection that iterators of a one-connection client share, and how to give it back. */
const sharedBy = new WeakMap<object, { connection: Connection; release(broken: boolean): void }>();

/** A driver's cursor outside a transaction: on a reader, or else on the only connection. */
async function iterateAlone(
  db: InteractiveDatabase,
  request: SourceRequest,
  onReader: boolean,
): Promise<RowSource> {
  const { config } = db;
  const { state } = config;
  const { statement, signal } = request;
  const shared = !onReader && state.cursors ? sharedBy.get(state) : undefined;
  const reserved = shared ?? (await db.reserve(onReader, signal));
  const { connection } = reserved;
  if (!connection.cursor) {
    reserved.release(false);
    return buffered(db, request);
  }
  if (!onReader) {
    sharedBy.set(state, reserved);
    state.cursors++;
  }
  const release = (): unknown => (onReader || --state.cursors === 0) && reserved.release(false);
  const call = <T>(fn: () => T): T => callDriver(config, fn, statement, false, signal) as T;
  // The first read takes the lock, so it belongs to the opening, which can be tried again.
  const start = (): RowSource => {
    const cursor = connection.cursor?.(statement) as Cursor;
    let first: Result | undefined;
    try {
      first = cursor.read(request.firstCount);
    } finally {
      if (!first) cursor.close();
    }
    return {
      read(count) {
        const taken = first;
        first = undefined;
        return taken ?? call(() => cursor.read(count));
      },
      close() {
        cursor.close();
        release();
      },
    };
  };
  try {
    try {
      return call(start);
    } catch (error) {
      const deadline = onReader ? 0 : Date.now() + config.acquireTimeout;
      return await retryBusy(error, () => call(start), deadline, signal);
    }
  } catch (error) {
    release();
    if (onReader && isForWriter(error)) return iterateAlone(db, request, false);
    throw error;
  }
}

/** Opens the best source that the session has for a statement. */
export function openSource(session: Session, request: SourceRequest): Promise<RowSource> {
  if (session instanceof Transaction) return openInTransaction(session, request);
  // A stand-in has one connection, which the loop may want for its own queries.
  const streams = session instanceof InteractiveDatabase && !session.isStandIn;
  if (!streams || request.statement.traits.effect !== "read") return buffered(session, request);
  if (ENGINES[session.dialect].declaresCursors) return declareAlone(session, request);
  return iterateAlone(session, request, session.readers !== undefined);
}
