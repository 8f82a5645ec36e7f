import { DbError } from "../../error/db-error.ts";
import type { DriverFault } from "../../error/diagnosis.ts";
import { deferringBegin } from "../../run/connection/deferred-begin.ts";
import { failedAfter } from "../../run/connection/prefixed.ts";
import { retyping } from "../../run/connection/retyping.ts";
import { runAll } from "../../run/connection/run-all.ts";
import { checkSignal } from "../../run/connection/wait.ts";
import { interactiveDb } from "../../run/database/interactive-database.ts";
import type { DbOptions } from "../../run/database/options.ts";
import type { Db } from "../../run/database/session.ts";
import type { BatchOptions, Connection, Driver } from "../../run/driver.ts";
import { postgresText } from "../../shape/formats/postgres-text.ts";
import type { Result } from "../../shape/result.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import { postgres } from "../../sql/dialects/postgres.ts";
import { lostBeforeSending, networkFailure } from "../connection-errors.ts";
import { expectClient } from "../expect-client.ts";
import { batchQuery, type QueryClass } from "./pg-batch.ts";
import { PoolWatch } from "./pool-watch.ts";
import { AS_TEXT, type FieldsResult, fromFields } from "./results.ts";

/**
 * The part of a `Pool`, from `pg` or from Neon, that rowkit uses.
 * @internal
 */
export interface PgPool {
  readonly totalCount: number;
  connect(): Promise<unknown>;
  end(): Promise<void>;
}

interface Events {
  on(event: string, listener: (error: unknown) => void): this;
  removeListener(event: string, listener: (error: unknown) => void): this;
}

interface Wire extends Events {
  readonly stream: { destroy(): void };
  connect(portOrPath: number | string, host?: string): void;
  cancel(processID: number, secretKey: number): void;
}

interface Client extends Events {
  readonly host: string;
  readonly port: number;
  readonly processID: number;
  readonly secretKey: number;
  readonly binary: boolean;
  readonly _connected?: boolean;
  readonly connection: Wire;
  query(config: object): Promise<FieldsResult>;
  release(destroy: boolean): void;
}

interface Pool {
  readonly options: { readonly max: number };
  readonly Client: { new (options: object): Client; readonly Query: QueryClass };
  readonly _clients?: readonly Client[];
  connect(): Promise<Client>;
  end(): Promise<void>;
}

/** How long a cancelled statement may go on before its connection is closed under it. */
const CANCEL_TIMEOUT = 5000;

/** Asks the server to stop the client's statement, and resolves once it has taken the request. */
function cancel(pool: Pool, { host, port, processID, secretKey }: Client): Promise<unknown> {
  return new Promise((resolve) => {
    const wire = new pool.Client(pool.options).connection;
    const timer = setTimeout(() => done(wire.stream.destroy()), CANCEL_TIMEOUT);
    const done = (_: unknown): void => resolve(clearTimeout(timer));
    wire
      .on("error", done)
      .on("end", done)
      .on("connect", () => wire.cancel(processID, secretKey));
    if (host.startsWith("/")) wire.connect(`${host}/.s.PGSQL.${port}`);
    else wire.connect(port, host);
  }).catch(() => {});
}

/** pg-native's queries can't send the protocol's messages themselves. */
const hasProtocol = (pool: Pool): boolean =>
  "handleDataRow" in Object(pool.Client.Query?.prototype);

async function reserve(pool: Pool): Promise<Connection> {
  const client = await pool.connect();
  if (client.binary) {
    client.release(false);
    throw new DbError("unsupported", "pg garbles values with binary: true. Use a pool without it");
  }
  let lost: unknown;
  let isReleased = false;
  // With no listener, a borrowed client whose connection breaks ends the process.
  const onError = (error: unknown): void => {
    lost ??= error;
  };
  client.on("error", onError);
  const release = (broken: boolean): void => {
    if (isReleased) return;
    isReleased = true;
    client.release(broken || lost !== undefined);
    client.removeListener("error", onError);
  };
  async function request<T>(send: () => Promise<T>, signal: AbortSignal | undefined): Promise<T> {
    if (lost || isReleased) throw lostBeforeSending(lost);
    checkSignal(signal);
    let cancelled: Promise<unknown> | undefined;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const onAbort = (): void => {
      cancelled = cancel(pool, client);
      timer = setTimeout(release, CANCEL_TIMEOUT, true);
    };
    signal?.addEventListener("abort", onAbort);
    try {
      return await send();
    } catch (error) {
      const { severity, code } = Object(error) as DriverFault;
      if (!severity || severity === "FATAL" || /^(08|57P)/.test(String(code))) onError(error);
      // Only the server's errors have a severity.
      throw severity ? error : networkFailure(error);
    } finally {
      signal?.removeEventListener("abort", onAbort);
      // A request that is still on its way would stop the next statement instead.
      if (cancelled) await cancelled;
      clearTimeout(timer);
    }
  }
  const run: Connection["run"] = ({ text, args }, signal) => {
    const query = { text, values: args.map(postgresText), rowMode: "array", types: AS_TEXT };
    return request(() => client.query(query), signal).then(fromFields);
  };
  if (!hasProtocol(pool)) return { run, release };
  async function batch(
    statements: readonly Statement[],
    { signal }: BatchOptions,
  ): Promise<Result[]> {
    const results: Result[] = [];
    const send = (): Promise<Result[]> =>
      new Promise((resolve, reject) => {
        const end = (error: unknown): void => (error ? reject(error) : resolve(results));
        client.query(batchQuery(pool.Client.Query, statements, results, end));
      });
    return await request(send, signal).catch((error) => {
      throw failedAfter(results, error);
    });
  }
  return deferringBegin({ run, batch, release });
}

/** Ends a pool, which would wait for ever for a login that the server never answers. */
function end(pool: Pool, mayBeStuck: boolean): Promise<void> {
  const ended = pool.end();
  for (const client of (mayBeStuck && pool._clients) || []) {
    if (!client._connected) client.connection.stream.destroy();
  }
  return ended;
}

function pgDriver(pool: Pool, options: DbOptions | undefined): Driver {
  const watch = new PoolWatch(pool, pool.options.max, options);
  return {
    dialect: "postgres",
    limits: { parameters: 65_535, connections: pool.options.max },
    run: (statement, signal) =>
      watch.borrow(reserve(pool), async (connection) => connection.run(statement, signal)),
    ...(hasProtocol(pool) && {
      batch: (statements, options) =>
        watch.borrow(reserve(pool), async (connection) => runAll(connection, statements, options)),
    }),
    reserve: () => watch.reserve(reserve(pool)),
    isFull: () => watch.isFull(),
    close: () => end(pool, watch.mayBeStuck),
  };
}

/**
 * Wraps a `Pool` of `pg` or of `@neondatabase/serverless`. Its type parsers are passed by. As
 * with any such pool, listen for its `error` event, or an idle connection that breaks ends the process.
 * Throws `misuse` for anything else, a single `Client` too, or for a bad option.
 */
export function fromPg(pool: PgPool, options?: DbOptions): Db {
  const takes = "fromPg takes a Pool (for one connection, new Pool({ max: 1 }))";
  expectClient(pool, ["connect", "totalCount", "options"], takes);
  const driver = retyping(pgDriver(pool as unknown as Pool, options));
  return interactiveDb(pool, driver, postgres, options);
}
