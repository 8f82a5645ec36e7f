import type { DriverFault } from "../error/diagnosis.ts";
import { isStalePlan } from "../error/postgres-errors.ts";
import type { Connection, Driver } from "../run/driver.ts";
import { interactiveDb } from "../run/interactive-database.ts";
import type { DbOptions } from "../run/options.ts";
import type { Db } from "../run/session.ts";
import { BOOL, FLOAT8, INT2, INT4 } from "../shape/oid.ts";
import { postgresText } from "../shape/postgres-text.ts";
import { readsDate } from "../shape/reads-date.ts";
import type { Result } from "../shape/result.ts";
import { dateOrText } from "../shape/time-columns.ts";
import type { Statement } from "../sql/compile.ts";
import { postgres } from "../sql/postgres.ts";
import { expectClient } from "./expect-client.ts";
import { lostBeforeSending } from "./link-failure.ts";
import { PlanRenewal } from "./plan-renewal.ts";
import { type Described, fromDescribed, UNKNOWN } from "./postgres-results.ts";
import { postgres3Driver, type Sql3 } from "./postgres3.ts";

/**
 * The part of a `postgres` client that rowkit uses.
 * @internal
 */
export interface PostgresClient {
  readonly options: { readonly max: number };
  unsafe(text: string): unknown;
  reserve(): Promise<unknown>;
  end(): Promise<void>;
}

interface Column extends Described {
  readonly parser: unknown;
}

interface Rows extends ReadonlyArray<unknown[]> {
  readonly columns: readonly Described[] | null;
  readonly count: number | null;
}

interface Query<T = Rows> extends Promise<T> {
  /** Null until it has been handed to a live connection. */
  readonly state: unknown;
  values(): this;
  parsers(choose: (column: Column) => unknown): this;
  transform(enabled: false): this;
  signal(signal: AbortSignal | undefined): this;
  execute(): this;
}

interface Sql {
  readonly options: { readonly max: number; readonly types: object };
  typed(value: unknown, oid: number): unknown;
  unsafe(text: string, args: unknown[], options: object): Query;
  batch(queries: Query[]): Query<Rows[]>;
  reserve(): Promise<Sql & { release(): void }>;
}

const toResult = (rows: Rows): Result => fromDescribed(rows.columns ?? [], rows, rows.count);

function postgresDriver(given: PostgresClient): Driver {
  const client = given as unknown as Sql;
  // The client's parsers for these are exact, and quick. They are kept, unless it has its own.
  const kept = Object.keys(client.options.types).length ? [] : [INT4, INT2, BOOL, FLOAT8];
  const plans = new PlanRenewal();

  const query = (sql: Sql, { text, args, traits, once, shape }: Statement): Query =>
    sql
      .unsafe(
        plans.text(text),
        args.map((arg) => sql.typed(postgresText(arg), UNKNOWN)),
        {
          prepare: !once && (traits.effect === "read" || traits.effect === "write"),
          simple: traits.effect === "control",
        },
      )
      .values()
      .parsers(({ name, type, parser }) =>
        kept.includes(type) ? parser : readsDate(shape, name, type) ? dateOrText : null,
      )
      .transform(false);

  const failure = (error: DriverFault, first: Query | undefined): never => {
    plans.note(error);
    if (first?.state !== null || !/^CONNECTION_/.test(String(error.code))) throw error;
    throw lostBeforeSending(error);
  };

  const on = (sql: Sql): Pick<Connection, "run"> & Required<Pick<Connection, "batch">> => ({
    run(statement, signal) {
      const sent = query(sql, statement).signal(signal);
      return sent.then(toResult, (error) => failure(error, sent));
    },
    batch(statements, { signal }) {
      const queries = statements.map((statement) => query(sql, statement));
      return sql
        .batch(queries)
        .signal(signal)
        .then(
          (results) => results.map(toResult),
          (error) => failure(error, queries[0]),
        );
    },
  });

  const pool = on(client);
  return {
    dialect: "postgres",
    limits: { parameters: 65_533, connections: client.options.max },
    run: pool.run,
    // The client prepares a lone statement again by itself. A batch that failed wrote nothing.
    batch: (statements, options) =>
      Promise.resolve(pool.batch(statements, options)).catch((error) => {
        if (!isStalePlan(error)) throw error;
        return pool.batch(statements, options);
      }),
    async reserve() {
      const reserved = await client.reserve();
      // The client closes a connection that comes back inside a transaction.
      return { ...on(reserved), release: () => reserved.release() };
    },
    close: () => given.end(),
  };
}

/**
 * Wraps a client of the `postgres` package, 3.4 or 4. Its parsers and transforms are passed by,
 * and its `prepare: false` is honoured. Throws `unsupported` for a 3.4 client that renames columns
 * or maps rows, and `misuse` for anything else, or for a bad option.
 */
export function fromPostgres(client: PostgresClient, options?: DbOptions): Db {
  expectClient(
    client,
    ["unsafe", "reserve", "typed"],
    "fromPostgres takes what postgres() returns",
  );
  const driver =
    "batch" in client ? postgresDriver(client) : postgres3Driver(client as unknown as Sql3);
  return interactiveDb(client, driver, postgres, options);
}
