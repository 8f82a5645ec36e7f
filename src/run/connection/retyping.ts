import { isRefusedType } from "../../error/postgres-errors.ts";
import type { Result } from "../../shape/result.ts";
import { fixedStatement, type Statement } from "../../sql/compile/compile.ts";
import { postgres } from "../../sql/dialects/postgres.ts";
import type { BatchOptions, Connection, Driver, Eventually } from "../driver.ts";
import { FoundTypes } from "./found-types.ts";
import { prefixed } from "./prefixed.ts";
import { runAll, runOneByOne } from "./run-all.ts";

const control = (text: string): Statement => fixedStatement(`${text} rowkit_types`, postgres);

/** Runs a statement in a savepoint, so that its failure leaves the transaction usable. */
async function inSavepoint(
  connection: Connection,
  statement: Statement,
  signal: AbortSignal | undefined,
): Promise<Result> {
  const [savepoint, release] = [control("savepoint"), control("release")];
  try {
    const send = (all: readonly Statement[]) => runAll(connection, all, { signal });
    return (await prefixed([savepoint], [statement, release], send))[0] as Result;
  } catch (error) {
    if (!isRefusedType(Object(error))) throw error;
    await connection.run(control("rollback to"));
    await connection.run(release);
    throw error;
  }
}

function retypingConnection(connection: Connection, found: FoundTypes): Connection {
  /** In a transaction there is no second try, so after a refusal the next one starts afresh. */
  async function sendTried<T>(statements: readonly Statement[], send: () => Eventually<T>) {
    try {
      return await send();
    } catch (error) {
      if (isRefusedType(Object(error))) for (const each of statements) found.forget(each);
      throw error;
    }
  }
  const run: Connection["run"] = (statement, signal) => {
    if (!statement.typing) return connection.run(statement, signal);
    if (!found.isUntried(statement)) {
      return sendTried([statement], () => connection.run(found.apply(statement), signal));
    }
    const guarded = (each: Statement): Promise<Result> => inSavepoint(connection, each, signal);
    return found.send([statement], ([only]) => guarded(only as Statement), guarded);
  };
  async function batch(statements: readonly Statement[], options: BatchOptions): Promise<Result[]> {
    if (!statements.some((statement) => found.isUntried(statement))) {
      const sent = statements.map((statement) => found.apply(statement));
      return await sendTried(
        statements,
        () => connection.batch?.(sent, options) as Promise<Result[]>,
      );
    }
    return runOneByOne(run, statements, options.signal);
  }
  return {
    run,
    release: (broken) => connection.release(broken),
    ...(connection.batch && { batch }),
    ...(connection.deferBegin && { deferBegin: connection.deferBegin }),
    ...(connection.control && { control: connection.control.bind(connection) }),
    ...(connection.inTransaction && { inTransaction: connection.inTransaction.bind(connection) }),
  };
}

/** A Postgres driver that finds other types for parameters whose preferred ones are refused. */
export function retyping(driver: Driver): Driver {
  const found = new FoundTypes();
  const batch: Driver["batch"] = (statements, options) =>
    found.send(
      statements,
      (all) => driver.batch?.(all, options) as Promise<Result[]>,
      (each) => driver.run(each, options.signal),
    );
  const reserve = (): Eventually<Connection> => {
    const reserved = driver.reserve?.() as Eventually<Connection>;
    const wrap = (connection: Connection): Connection => retypingConnection(connection, found);
    return reserved instanceof Promise ? reserved.then(wrap) : wrap(reserved);
  };
  return {
    dialect: driver.dialect,
    limits: driver.limits,
    run(statement, signal) {
      if (!statement.typing) return driver.run(statement, signal);
      const run = (each: Statement): Eventually<Result> => driver.run(each, signal);
      return found.send([statement], ([only]) => run(only as Statement), run);
    },
    close: () => driver.close(),
    ...(driver.batch && { batch }),
    ...(driver.isFull && { isFull: driver.isFull.bind(driver) }),
    ...(driver.reserve && { reserve }),
  };
}
