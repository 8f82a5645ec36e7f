import { runOneByOne } from "../../run/connection/run-all.ts";
import type { Client, LibsqlTransaction } from "./client.ts";
import type { Send } from "./results.ts";

/** Takes the lock that a query needs. */
export const READ_LOCK = "select 1 from sqlite_master limit 0";

/** Whether the client's database lives only as long as its connection. It takes no lock. */
export async function isInMemory(client: Client): Promise<boolean> {
  const { rows } = await client.execute("pragma database_list");
  return !rows[0]?.[2];
}

/**
 * Before 0.18 the client gives its one connection away to a transaction, and with it a database
 * that is in memory. Only such a client keeps a `begin` open from one call to the next.
 */
async function givesConnectionAway(client: Client): Promise<boolean> {
  await client.execute("begin");
  return await client.execute("rollback").then(
    () => true,
    () => false,
  );
}

/** A transaction in plain SQL, on the client's one connection. */
async function beginInPlace(client: Client): Promise<LibsqlTransaction> {
  await client.execute("begin");
  let closed = false;
  const end = async (text: string): Promise<void> => {
    await client.execute(text);
    closed = true;
  };
  return {
    get closed() {
      return closed;
    },
    batch: (statements) => runOneByOne((each) => client.execute(each), statements),
    commit: () => end("commit"),
    rollback: () => end("rollback"),
    close: () => void (closed || end("rollback").catch(() => {})),
  };
}

/** A transaction that takes each of its locks through `executeMultiple`, so it can try again. */
async function beginLent(client: Client, lock: string): Promise<LibsqlTransaction> {
  const tx = await client.transaction("deferred");
  try {
    await tx.executeMultiple(lock);
  } catch (error) {
    tx.close();
    throw error;
  }
  return {
    get closed() {
      return tx.closed;
    },
    batch: (statements) => tx.batch(statements),
    commit: () => tx.executeMultiple("commit"),
    rollback: () => tx.rollback(),
    close: () => tx.close(),
  };
}

/** Makes the function that opens a transaction on a client of a file, or of memory. */
export function beginLocally(client: Client): (readOnly: boolean) => Promise<LibsqlTransaction> {
  let staysInPlace: boolean | undefined;
  return async (readOnly) => {
    staysInPlace ??= (await isInMemory(client)) && (await givesConnectionAway(client));
    if (staysInPlace) return beginInPlace(client);
    // An old client opens a connection for each transaction, so it gets none while it has to wait.
    await client.executeMultiple(readOnly ? READ_LOCK : "begin immediate; commit");
    return beginLent(client, readOnly ? READ_LOCK : "rollback; begin immediate");
  };
}

/** Whether a reader can hold up a commit: in a file that is not in WAL mode. */
async function waitsForReaders(client: Client): Promise<boolean> {
  if (await isInMemory(client)) return false;
  return (await client.execute("pragma journal_mode")).rows[0]?.[0] !== "wal";
}

/**
 * Makes the function that sends a batch of writes. The client's own `batch` prepares its COMMIT,
 * and one that has met a reader keeps the file locked until it is garbage collected. So where
 * that can happen, the batch has every lock before it starts.
 */
export function writeLocally(client: Client): Send {
  let locksFirst: boolean | undefined;
  return async (statements) => {
    locksFirst ??= (await waitsForReaders(client)) && !(await givesConnectionAway(client));
    if (!locksFirst) return await client.batch(statements, "write");
    const tx = await beginLent(client, "rollback; begin exclusive");
    try {
      const results = await tx.batch(statements);
      await tx.commit();
      return results;
    } finally {
      tx.close();
    }
  };
}
