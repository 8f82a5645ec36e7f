import type { Connection, Driver } from "../run/driver.ts";
import { interactiveDb } from "../run/interactive-database.ts";
import type { DbOptions } from "../run/options.ts";
import type { Db } from "../run/session.ts";
import type { Result } from "../shape/result.ts";
import { sqlite } from "../sql/sqlite.ts";
import { expectClient } from "./expect-client.ts";
import { remoteFailure } from "./libsql-failures.ts";
import { exchanger, type LibsqlResult, type LibsqlStatement, type Send } from "./libsql-results.ts";

/**
 * The part of a `@libsql/client` `Client` that rowkit uses.
 * @internal
 */
export interface LibsqlClient {
  readonly protocol: string;
  execute(statement: never): Promise<unknown>;
  batch(statements: never, mode: never): Promise<unknown>;
  migrate(statements: never): Promise<unknown>;
  transaction(mode: never): Promise<unknown>;
  close(): void;
}

interface Client {
  execute(statement: LibsqlStatement): Promise<LibsqlResult>;
  batch(statements: LibsqlStatement[], mode: "write" | "deferred"): Promise<LibsqlResult[]>;
  migrate: Send;
  transaction(mode: "write" | "read"): Promise<Transaction>;
}

interface Transaction {
  readonly closed: boolean;
  batch: Send;
  commit(): Promise<void>;
  rollback(): Promise<void>;
  close(): void;
}

/** The client lends a connection only as a transaction object. */
function reserve(
  client: Client,
  isRemote: boolean,
  exchange: ReturnType<typeof exchanger>,
): Connection {
  let tx: Transaction;
  let isReleased = false;
  const send: Send = (statements) => tx.batch(statements);
  return {
    run: async (statement) => (await exchange(send, [statement]))[0] as Result,
    batch: (statements) => exchange(send, statements),
    async control({ action, depth, readOnly, statements }) {
      if (depth) return exchange(send, statements);
      try {
        if (action !== "begin") return await tx[action]();
        tx = await client.transaction(readOnly ? "read" : "write");
        return isReleased && tx.close();
      } catch (error) {
        throw isRemote ? remoteFailure(error) : error;
      }
    },
    inTransaction: () => !tx.closed,
    release() {
      isReleased = true;
      tx?.close();
    },
  };
}

function libsqlDriver(given: LibsqlClient): Driver {
  const client = given as unknown as Client;
  const isRemote = given.protocol !== "file";
  const exchange = exchanger(isRemote);
  // On a file, the client's own connections would only fail on one another's locks.
  const local = !isRemote && { connections: 1, blocking: true };
  return {
    dialect: "sqlite",
    limits: { parameters: 32_766, ...local },
    async run(statement) {
      const mode = statement.traits.effect === "read" ? "deferred" : "write";
      const send: Send = async (all) =>
        all.length > 1
          ? client.batch(all, mode)
          : [await client.execute(all[0] as LibsqlStatement)];
      return (await exchange(send, [statement]))[0] as Result;
    },
    batch(statements, { foreignKeys }) {
      const mode = statements.every(({ traits }) => traits.effect === "read")
        ? "deferred"
        : "write";
      const send: Send = (all) =>
        foreignKeys === false ? client.migrate(all) : client.batch(all, mode);
      return exchange(send, statements);
    },
    reserve: () => reserve(client, isRemote, exchange),
    close: () => given.close(),
  };
}

/**
 * Wraps a client of `@libsql/client`: a file, or Turso over HTTP or WebSocket. Give the client
 * `intMode: "bigint"`, or an integer past 2^53 is a `decode` error. It has no cursor, so
 * `scanIter` buffers. Throws `misuse` for anything else, or for a bad option.
 */
export function fromLibsql(client: LibsqlClient, options?: DbOptions): Db {
  expectClient(
    client,
    ["execute", "batch", "protocol"],
    "fromLibsql takes a client of @libsql/client",
  );
  return interactiveDb(client, libsqlDriver(client), sqlite, options);
}
