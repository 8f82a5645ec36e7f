import { DbError } from "../error/db-error.ts";
import type { DriverFault } from "../error/diagnosis.ts";
import { isStalePlan } from "../error/postgres-errors.ts";
import type { Connection, Driver } from "../run/driver.ts";
import { interactiveDb } from "../run/interactive-database.ts";
import type { DbOptions } from "../run/options.ts";
import type { Db } from "../run/session.ts";
import { BOOL, INT2, INT4 } from "../shape/oid.ts";
import { postgresText } from "../shape/postgres-text.ts";
import type { Result } from "../shape/result.ts";
import type { Statement } from "../sql/compile.ts";
import { postgres } from "../sql/postgres.ts";
import { expectClient } from "./expect-client.ts";

/** The part of a `postgres` client that rowkit uses. */
export interface PostgresClient {
  readonly options: { readonly max: number };
  unsafe(text: string): unknown;
  reserve(): Promise<unknown>;
  end(): Promise<void>;
}

interface Described {
  readonly name: string;
  readonly type: number;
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
  parsers(choose: (column: Described) => unknown): this;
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

/** The server infers a parameter declared `unknown`, and the client has no serializer for it. */
const UNKNOWN = 705;

const headings = new WeakMap<object, Pick<Result, "columns" | "types">>();

function toResult(rows: Rows): Result {
  const described = rows.columns ?? [];
  let heading = headings.get(described);
  if (!heading) {
    heading = {
      columns: described.map(({ name }) => name),
      types: described.map(({ type }) => type),
    };
    headings.set(described, heading);
  }
  return { columns: heading.columns, types: heading.types, rows, rowsAffected: rows.count ?? 0 };
}

function postgresDriver(given: PostgresClient): Driver {
  const client = given as unknown as Sql;
  // The client reads these straight from its buffer. That is kept, unless it has parsers of its own.
  const kept = Object.keys(client.options.types).length ? [] : [INT4, INT2, BOOL];
  const parsers = ({ type, parser }: Described): unknown => (kept.includes(type) ? parser : null);
  // Each connection has its own copy of a stale plan; a new comment makes them all prepare anew.
  let generation = 0;

  const query = (sql: Sql, { text, args, traits, once }: Statement): Query =>
    sql
      .unsafe(
        generation ? `/* ${generation} */ ${text}` : text,
        args.map((arg) => sql.typed(postgresText(arg), UNKNOWN)),
        {
          prepare: !once && (traits.effect === "read" || traits.effect === "write"),
          simple: traits.effect === "control",
        },
      )
      .values()
      .parsers(parsers)
      .transform(false);

  const failure = (error: DriverFault, first: Query | undefined): never => {
    if (isStalePlan(error)) generation++;
    if (first?.state !== null || !/^CONNECTION_/.test(String(error.code))) throw error;
    throw new DbError("connection", "The connection was lost", { driverError: error });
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
 * Wraps a client of the `postgres` package. Its parsers and transforms are passed by, and its
 * `prepare: false` is honoured. Throws `misuse` for anything else, or for a bad option.
 */
export function fromPostgres(client: PostgresClient, options?: DbOptions): Db {
  expectClient(
    client,
    ["unsafe", "reserve", "typed"],
    "fromPostgres takes what postgres() returns",
  );
  return interactiveDb(client, postgresDriver(client), postgres, options);
}
