import type { Driver } from "../../run/driver.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import type { Client } from "./client.ts";
import { libsqlDriver } from "./driver.ts";
import { beginLocally, isInMemory, READ_LOCK, writeLocally } from "./file-transaction.ts";

// The binding never resets a prepared statement that met SQLITE_BUSY. Its connection then commits
// nothing more, though each later write reports success. `executeMultiple` does free its
// statements, so a lock is first tried through that. A statement that meets one all the same, taken
// by another process in between, costs the client its connections.

/** Its COMMIT also fails on a connection that another user of the client has left in that state. */
const WRITE_LOCK = "begin exclusive; commit";
const WRITING_PRAGMA = /\b(user_version|application_id)\s*[=(]|\bincremental_vacuum\b/i;

function lockOf({ text, traits }: Statement): string | undefined {
  if (traits.verb === "pragma") return WRITING_PRAGMA.test(text) ? WRITE_LOCK : undefined;
  const onlyReads = traits.effect === "read" || /^(explain|attach|detach)$/.test(traits.verb);
  return onlyReads ? READ_LOCK : WRITE_LOCK;
}

const isBusy = (error: unknown): boolean => /^SQLITE_BUSY/.test(String(Object(error).code));
const isSpoiled = (error: unknown): boolean =>
  isBusy(error) && /statements in progress/.test(Object(error).message);

/** The latest call of each client, whichever wrapper made it. */
const latestCalls = new WeakMap<Client, Promise<unknown>>();

/** A driver for a client on a file or in memory. */
export function libsqlFileDriver(client: Client): Driver {
  let mustReconnect = false;

  async function reconnectIfNeeded(): Promise<void> {
    if (!mustReconnect) return;
    mustReconnect = false;
    // Its data would go. A write there still can't be lost: `WRITE_LOCK` fails before it.
    if (await isInMemory(client)) return;
    if (client.reconnect) await client.reconnect();
    // A client without `reconnect` gives its connection away to a transaction, and opens another.
    else (await client.transaction("deferred")).close();
  }

  /** Runs the work after all earlier work, which then never meets a lock of its own client's. */
  function inOrder<T>(work: () => T | Promise<T>): Promise<T> {
    const earlier = latestCalls.get(client) ?? Promise.resolve();
    const outcome = earlier.then(async () => {
      try {
        await reconnectIfNeeded();
        return await work();
      } catch (error) {
        mustReconnect ||= isSpoiled(error);
        await reconnectIfNeeded();
        throw error;
      }
    });
    latestCalls.set(
      client,
      outcome.catch(() => {}),
    );
    return outcome;
  }

  function withLock<T>(statements: readonly Statement[], work: () => T | Promise<T>): Promise<T> {
    const locks = statements.map(lockOf);
    const lock = locks.includes(WRITE_LOCK) ? WRITE_LOCK : locks.find(Boolean);
    return inOrder(async () => {
      if (lock) await client.executeMultiple(lock);
      return await work();
    });
  }

  const begin = beginLocally(client);
  const driver = libsqlDriver(client, {
    isLocal: true,
    begin: (readOnly) => inOrder(() => begin(readOnly)),
    write: writeLocally(client),
    statementFailure(thrown) {
      mustReconnect ||= isBusy(thrown);
      return thrown;
    },
    controlFailure(thrown) {
      mustReconnect ||= isSpoiled(thrown);
      return thrown;
    },
  });
  return {
    ...driver,
    // The client's own connections would only fail on one another's locks.
    limits: { ...driver.limits, connections: 1, blocking: true },
    run: (statement) => withLock([statement], () => driver.run(statement)),
    batch: (statements, options) => withLock(statements, () => driver.batch(statements, options)),
  };
}
