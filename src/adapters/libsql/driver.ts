import type { Connection, Driver } from "../../run/driver.ts";
import type { Result } from "../../shape/result.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import type { Client, LibsqlTransaction } from "./client.ts";
import { type Exchange, exchanger, type LibsqlStatement, type Send } from "./results.ts";

/** What differs between a file and a server. */
export interface Transport {
  readonly isLocal: boolean;
  /** Opens a transaction. */
  begin(readOnly: boolean): Promise<LibsqlTransaction>;
  /** Sends a batch that writes, where the client's own way won't do. */
  readonly write?: Send;
  /** What to throw when a statement fails. */
  statementFailure(thrown: unknown): unknown;
  /** What to throw when a transaction fails to begin or to end. */
  controlFailure(thrown: unknown): unknown;
}

/** The client lends a connection only as a transaction object. */
function reserve(transport: Transport, exchange: Exchange): Connection {
  let tx: LibsqlTransaction;
  let isReleased = false;
  const send: Send = (statements) => tx.batch(statements);
  return {
    run: async (statement) => (await exchange(send, [statement]))[0] as Result,
    batch: (statements) => exchange(send, statements),
    async control({ action, depth, readOnly, statements }) {
      if (depth) return exchange(send, statements);
      try {
        if (action !== "begin") return await tx[action]();
        tx = await transport.begin(readOnly);
        return isReleased && tx.close();
      } catch (error) {
        throw transport.controlFailure(error);
      }
    },
    inTransaction: () => !tx.closed,
    release() {
      isReleased = true;
      tx?.close();
    },
  };
}

/** A driver that sends each statement or batch in one go. */
export function libsqlDriver(
  client: Client,
  transport: Transport,
): Required<Omit<Driver, "isFull" | "snapshot">> {
  const exchange = exchanger(transport.isLocal, transport.statementFailure);
  const read: Send = (all) => client.batch(all, "deferred");
  const write: Send = transport.write ?? ((all) => client.batch(all, "write"));
  const batchOf = (statements: readonly Statement[]): Send =>
    statements.every(({ traits }) => traits.effect === "read") ? read : write;
  return {
    dialect: "sqlite",
    limits: { parameters: 32_766 },
    async run(statement) {
      const send: Send = async (all) =>
        all.length > 1
          ? batchOf([statement])(all)
          : [await client.execute(all[0] as LibsqlStatement)];
      return (await exchange(send, [statement]))[0] as Result;
    },
    batch(statements, { foreignKeys }) {
      const send: Send = foreignKeys === false ? (all) => client.migrate(all) : batchOf(statements);
      return exchange(send, statements);
    },
    reserve: () => reserve(transport, exchange),
    close: () => client.close(),
  };
}
