import { deferringBegin } from "../../run/connection/deferred-begin.ts";
import { retyping } from "../../run/connection/retyping.ts";
import { collectInOrder } from "../../run/connection/run-all.ts";
import { interactiveDb } from "../../run/database/interactive-database.ts";
import type { DbOptions } from "../../run/database/options.ts";
import type { Db } from "../../run/database/session.ts";
import type { BatchOptions, Connection, Driver } from "../../run/driver.ts";
import { dateOrText } from "../../shape/columns/times.ts";
import { readsDate } from "../../shape/decode/reads-date.ts";
import { BOOL, FLOAT8, INT2, INT4 } from "../../shape/formats/oid.ts";
import { postgresText } from "../../shape/formats/postgres-text.ts";
import type { Result } from "../../shape/result.ts";
import { fixedStatement, type Statement } from "../../sql/compile/compile.ts";
import { postgres } from "../../sql/dialects/postgres.ts";
import { lostBeforeSending } from "../connection-errors.ts";
import { expectClient, refuseVersion } from "../expect-client.ts";
import { isNameAstray, PlanRenewal } from "./plan-renewal.ts";
import { PoolWatch } from "./pool-watch.ts";
import { postgres3Driver, type Sql3 } from "./postgres3.ts";
import { type DescribedColumn, fromColumns, UNKNOWN } from "./results.ts";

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

interface Column extends DescribedColumn {
  readonly parser: unknown;
}

interface Rows extends ReadonlyArray<unknown[]> {
  readonly columns: readonly DescribedColumn[] | null;
  readonly count: number | null;
}

interface Query<T = Rows> extends Promise<T> {
  /** Null until it has been handed to a live connection. */
  readonly state: { readonly pid: number } | null;
  values(): this;
  parsers(choose: (column: Column) => unknown): this;
  transform(enabled: false): this;
  signal(signal: AbortSignal | undefined): this;
  /** Sends it, and hands over each row in place of collecting them. */
  execute(): this;
  cancel(): unknown;
}

interface Sql {
  readonly options: { readonly max: number; readonly types: object };
  typed(value: unknown, oid: number): unknown;
  unsafe(text: string, args: unknown[], options: object): Query;
  batch(queries: Query[]): Query<Rows[]>;
  reserve(): Promise<Sql & { release(): void }>;
  end(options?: { timeout: number }): Promise<void>;
}

/** These fail outside a transaction, and so stop the rest of their batch if BEGIN has failed. */
const IN_TRANSACTION = /* @__PURE__ */ ["savepoint", "release"].map((verb) =>
  fixedStatement(`${verb} rowkit_begun`, postgres),
);

/**
 * Past 1,000 named statements on a connection, the client closes one for each that it adds. In a
 * batch that fails, the server skips that message, and later refuses the name as taken. So once
 * this many have been named, a batch names none. The rest is room for the client's other users.
 */
const MANY_NAMED = 800;

const toResult = (rows: Rows): Result => fromColumns(rows.columns ?? [], rows, rows.count);

function failure(error: unknown, first: Query | undefined): never {
  if (first?.state !== null || !/^CONNECTION_/.test(String(Object(error).code))) throw error;
  throw lostBeforeSending(error);
}

/**
 * Gives the client the signal only once it has aborted. On V8, a query that was given a live one
 * stays in memory until a full collection. A call has a signal of its own, so the listener may stay.
 */
function abortable<T>(query: Query<T>, signal: AbortSignal | undefined): Query<T> {
  if (signal?.aborted) return query.signal(signal);
  signal?.addEventListener("abort", () => void query.signal(signal));
  return query;
}

function postgresDriver(client: Sql, watch: PoolWatch): Driver {
  // The client's parsers for these are exact, and quick. They are kept, unless it has its own.
  const kept = Object.keys(client.options.types).length ? [] : [INT4, INT2, BOOL, FLOAT8];
  const plans = new PlanRenewal();
  const named = new Set<string>();

  const namedText = (own: string): string => {
    const text = plans.text(own);
    if (named.size < MANY_NAMED) named.add(text);
    return text;
  };

  const query = (sql: Sql, { text, args, traits, shape }: Statement, prepare: boolean): Query =>
    sql
      .unsafe(
        prepare ? namedText(text) : text,
        args.map((arg) => sql.typed(postgresText(arg), UNKNOWN)),
        {
          prepare,
          simple: traits.effect === "control",
        },
      )
      .values()
      .parsers(({ name, type, parser }) => {
        if (kept.includes(type)) return parser;
        return readsDate(shape, name, type) ? dateOrText : null;
      })
      .transform(false);

  const inBatch = (sql: Sql, statement: Statement, mayName: boolean): Query =>
    query(sql, statement, mayName && named.size < MANY_NAMED);

  function results(statements: readonly Statement[], answers: Rows[], first?: Query): Result[] {
    plans.answeredBy(first?.state?.pid);
    for (const statement of statements) plans.succeeded(statement);
    return answers.map(toResult);
  }

  const answer = <T>(request: Query<T>, first: Query): Promise<T> =>
    watch.answer({
      answer: request,
      isSent: () => first.state !== null,
      withdraw: () => void request.cancel(),
    });

  // What fails outside a transaction has written nothing, so it can go again with no name.
  async function run(statement: Statement, signal?: AbortSignal, mayName = true): Promise<Result> {
    const isNamed = mayName && plans.names(statement);
    const sent = abortable(query(client, statement, isNamed), signal);
    try {
      const rows = await answer(sent, sent);
      plans.answeredBy(sent.state?.pid);
      plans.succeeded(statement);
      return toResult(rows);
    } catch (error) {
      if (!isNamed || !(plans.failed(error, statement) || isNameAstray(error))) throw error;
      return run(statement, signal, false);
    }
  }

  async function batch(
    statements: readonly Statement[],
    options: BatchOptions,
    mayName = true,
  ): Promise<Result[]> {
    const queries = statements.map((each) => inBatch(client, each, mayName && plans.names(each)));
    try {
      const request = abortable(client.batch(queries), options.signal);
      return results(statements, await answer(request, queries[0] as Query), queries[0]);
    } catch (error) {
      const failed = statements[Object(error).index];
      if (!mayName || !(plans.failed(error, failed) || isNameAstray(error))) throw error;
      return batch(statements, options, false);
    }
  }

  async function reserve(): Promise<Connection> {
    const sql = await client.reserve();
    const run = (statement: Statement, signal?: AbortSignal): Promise<Result> => {
      const sent = abortable(query(sql, statement, plans.namesInTransaction(statement)), signal);
      return sent.then(
        (rows) => results([statement], [rows], sent)[0] as Result,
        (error) => failure(plans.failedInTransaction(error, statement), sent),
      );
    };
    const together = (
      statements: readonly Statement[],
      signal?: AbortSignal,
    ): Promise<Result[]> => {
      const queries = statements.map((each) => inBatch(sql, each, plans.namesInTransaction(each)));
      return abortable(sql.batch(queries), signal).then(
        (answers) => results(statements, answers, queries[0]),
        (error) => failure(plans.failedInTransaction(error, statements[error.index]), queries[0]),
      );
    };
    return deferringBegin({
      run,
      batch(statements, { signal, keepsResults }) {
        if (!keepsResults) return together(statements, signal);
        // A batch that fails drops all its results, so each statement goes by itself.
        const opens = statements[0]?.traits.verb === "begin";
        const send = (statement: Statement, place: number): Promise<Result> =>
          opens && place > 0
            ? together([...IN_TRANSACTION, statement], signal).then((all) => all.at(-1) as Result)
            : run(statement, signal);
        return collectInOrder(statements.map(send));
      },
      // The client closes a connection that comes back inside a transaction.
      release: () => sql.release(),
    });
  }

  return {
    dialect: "postgres",
    limits: { parameters: 65_533, connections: client.options.max },
    run,
    batch,
    reserve: () => watch.reserve(reserve()),
    isFull: () => watch.isFull(),
    close: () => (watch.mayBeStuck ? client.end({ timeout: 1 }) : client.end()),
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
  // A query is sent only when it is awaited. Version 4 has `signal`, and from 4.2 `transform`.
  const query = Object(client.unsafe(""));
  if ("signal" in query && !("transform" in query)) {
    refuseVersion("fromPostgres needs postgres 3.4, or 4.2.0");
  }
  const watch = new PoolWatch(client, client.options.max, options);
  const driver =
    "batch" in client
      ? postgresDriver(client as unknown as Sql, watch)
      : postgres3Driver(client as unknown as Sql3, watch);
  return interactiveDb(client, retyping(driver), postgres, options);
}
