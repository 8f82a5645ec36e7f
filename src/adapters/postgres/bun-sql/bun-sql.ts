import { DbError, misuse } from "../../../error/db-error.ts";
import { sqlState } from "../../../error/postgres-errors.ts";
import { deferringBegin } from "../../../run/connection/deferred-begin.ts";
import { prefixed } from "../../../run/connection/prefixed.ts";
import { retyping } from "../../../run/connection/retyping.ts";
import { runAll } from "../../../run/connection/run-all.ts";
import { checkSignal, eitherSignal } from "../../../run/connection/wait.ts";
import { interactiveDb } from "../../../run/database/interactive-database.ts";
import type { DbOptions } from "../../../run/database/options.ts";
import type { Db } from "../../../run/database/session.ts";
import type { BatchOptions, Connection, Driver } from "../../../run/driver.ts";
import { postgresText } from "../../../shape/formats/postgres-text.ts";
import type { Result } from "../../../shape/result.ts";
import { fixedStatement, type Statement } from "../../../sql/compile/compile.ts";
import { postgres } from "../../../sql/dialects/postgres.ts";
import { lostBeforeSending } from "../../connection-errors.ts";
import { expectClient, refuseTransform } from "../../expect-client.ts";
import { expectRuntime } from "../../runtime-floors.ts";
import {
  isNameAstray,
  PlanRenewal,
  poolerFailure,
  recurs,
  setsSearchPath,
} from "../plan-renewal.ts";
import { PoolWatch } from "../pool-watch.ts";
import { isGuard, Pipelining } from "./pipeline.ts";
import { type BunRows, RowReading } from "./rows.ts";

/**
 * The part of a `Bun.SQL` that rowkit uses.
 * @internal
 */
export interface BunSqlClient {
  unsafe(text: string): unknown;
  reserve(): Promise<unknown>;
  close(): Promise<void>;
}

interface Query extends Promise<BunRows> {
  raw(): this;
  values(): this;
  execute(): this;
  cancel(): unknown;
}

interface Sql {
  readonly options: {
    readonly adapter: string;
    readonly max: number;
    readonly prepare: boolean;
    readonly transform?: { readonly column?: { readonly from?: unknown } };
  };
  (template: readonly string[]): Query;
  unsafe(text: string, args: unknown[]): Query;
  reserve(): Promise<Sql & { release(): Promise<void> }>;
  close(options?: { timeout: number }): Promise<void>;
}

// Declared here, so that Deno can check this file without Bun's types.
declare const Bun: { peek: { status(promise: unknown): string }; hash(text: string): bigint };

// Neither is in TypeScript's own library yet.
const rawJSON = (text: string): unknown =>
  (JSON as unknown as { rawJSON(text: string): unknown }).rawJSON(text);
type Reviver = (key: string, value: unknown, context?: { source: string }) => unknown;

function exactJson(text: string): unknown {
  const keepDigits: Reviver = (_, value, context) =>
    typeof value === "number" ? rawJSON(context?.source as string) : value;
  try {
    const value = JSON.parse(text);
    return JSON.stringify(value) === text ? value : JSON.parse(text, keepDigits);
  } catch {
    throw new DbError("invalid_input", "A parameter is not valid JSON: use sql.json(value)");
  }
}

/** For this many milliseconds after an answer, the pool is taken to have an open connection. */
const STILL_OPEN = 250;

/** Bun prepares only a template, or text that has parameters. */
function preparedQuery(sql: Sql, { traits }: Statement, text: string, values: unknown[]): Query {
  // A template's rows come as text the first time, so a query gets a spare parameter. With one,
  // BEGIN could not set its isolation level, and COMMIT could not end an aborted transaction.
  if (traits.effect !== "control") return sql.unsafe(text, values.length ? values : [0]);
  return sql(Object.defineProperty([text], "raw", { value: [text] }));
}

interface Sending {
  /** What has changed the search path in this transaction. */
  readonly path?: string;
  /** Whether it may run a second time, if Bun's own parsers turn out not to be exact. */
  readonly mayParse?: boolean;
  /** Prepares it even if it has no parameters: Bun pipelines no other statement. */
  readonly isPipelined?: boolean;
  /** Is aborted if a parameter can't be encoded, of which the server never learns. */
  readonly refusal?: AbortController | undefined;
}

function bunSqlDriver(client: Sql, watch: PoolWatch): Driver {
  // Text for a prepared statement, where Bun encodes a plain string again if the type is JSON. It
  // is declared here because on V8 a subclass of String slows every string method in the process.
  class Text extends String {
    readonly #refusal: AbortController | undefined;

    constructor(text: string | null, refusal: AbortController | undefined) {
      super(text);
      this.#refusal = refusal;
    }

    toJSON(): unknown {
      try {
        return exactJson(String(this));
      } catch (error) {
        this.#refusal?.abort();
        throw error;
      }
    }
  }
  const plans = new PlanRenewal();
  const reading = new RowReading();
  // Each is an object of its own, which no transaction's is taken for.
  const [begin, commit] = [fixedStatement("begin", postgres), fixedStatement("commit", postgres)];
  const pipelining = new Pipelining();
  let answeredAt = Number.NEGATIVE_INFINITY;

  // Bun names its statements P0, P1 and so on, so behind a pooler a name may run another query.
  // After the first sign of that, nothing more is sent by name.
  let poolerSign: unknown;

  // Each search path has plans of its own.
  const named = (text: string, path: string): string =>
    plans.text(path ? `/* ${Bun.hash(path)} */ ${text}` : text);

  async function run(
    sql: Sql,
    statement: Statement,
    signal: AbortSignal | undefined,
    { path = "", mayParse = true, isPipelined, refusal }: Sending = {},
  ): Promise<Result> {
    const { text, args } = statement;
    const isPrepared = client.options.prepare && (args.length > 0 || !!isPipelined);
    if (isPrepared && poolerSign) throw poolerFailure(poolerSign);
    const values = args.map((arg) =>
      isPrepared && arg !== null ? new Text(postgresText(arg), refusal) : postgresText(arg),
    );
    const isParsed = mayParse && reading.isParsed(statement, isPrepared);
    const query = isPrepared
      ? preparedQuery(sql, statement, named(text, path), values)
      : sql.unsafe(text, values);
    (isParsed ? query.values() : query.raw()).execute();
    // A connection that is known to be dead repeats its last error at once.
    const isRefused = sql !== client && Bun.peek.status(query) === "rejected";
    // `cancel` returns the query, and a promise that a listener returns must never reject.
    const cancel = (): void => void query.cancel();
    signal?.addEventListener("abort", cancel);
    try {
      const rows = await query;
      if (isPrepared && poolerSign && statement.traits.effect === "read") throw poolerSign;
      answeredAt = performance.now();
      plans.succeeded(statement);
      if (!isParsed) return reading.fromBytes(rows, statement, isPrepared);
      return (
        reading.fromValues(rows, statement, isPrepared) ??
        run(sql, statement, signal, { path, mayParse: false })
      );
    } catch (error) {
      answeredAt = Number.NEGATIVE_INFINITY;
      if (isPrepared && isNameAstray(error)) {
        poolerSign = error;
        throw poolerFailure(error);
      }
      throw isRefused && !(error instanceof DbError) ? lostBeforeSending(error) : error;
    } finally {
      signal?.removeEventListener("abort", cancel);
    }
  }

  async function reserve(): Promise<Connection> {
    const reserved = await client.reserve();
    let path = "";
    let isReleased = false;
    const release = (broken: boolean): void => {
      if (isReleased) return;
      isReleased = true;
      (async () => (broken ? reserved.close({ timeout: 0 }) : reserved.release()))().catch(
        () => {},
      );
    };
    function send(statement: Statement, signal?: AbortSignal, sending?: Sending): Promise<Result> {
      const answer = run(reserved, statement, signal, { ...sending, path });
      if (setsSearchPath(statement)) path += `${statement.text} ${statement.args}`;
      answer.catch((error) => plans.failed(error, statement));
      return answer;
    }
    function sendAll(
      statements: readonly Statement[],
      { signal }: BatchOptions,
    ): Promise<Result[]> {
      const refusal = statements.at(-1) === commit ? new AbortController() : undefined;
      return pipelining.sendAll(statements, async (statement) => {
        const { effect, hasWildcard } = statement.traits;
        // A new column outdates a plan with `*`, which costs a transaction that can't be sent again.
        const isPipelined =
          !statement.once &&
          (!!refusal || !hasWildcard) &&
          (effect !== "other" || isGuard(statement));
        const own = statement === commit ? eitherSignal(signal, refusal?.signal) : signal;
        checkSignal(own);
        return await send(statement, own, { mayParse: false, isPipelined, refusal });
      });
    }
    const connection = { run: send, release };
    return client.options.prepare ? deferringBegin({ ...connection, batch: sendAll }) : connection;
  }

  /** BEGIN, the statements and COMMIT, which the server turns into a rollback after a failure. */
  function batch(statements: readonly Statement[], options: BatchOptions): Promise<Result[]> {
    const attempt = (): Promise<Result[]> =>
      watch.borrow(reserve(), async (connection) => {
        const send = (all: readonly Statement[]): Promise<Result[]> =>
          runAll(connection, all, options);
        try {
          return (await prefixed([begin], [...statements, commit], send)).slice(0, -1);
        } catch (error) {
          // Unless the server refused it, COMMIT may not have been sent.
          connection.release(!sqlState(Object(error)) || !!options.signal?.aborted);
          throw error;
        }
      });
    return attempt().catch((error) => {
      if (!plans.failed(error, statements[error.statementIndex]) || options.signal?.aborted)
        throw error;
      return attempt();
    });
  }

  // Bun does not tell whether a query has been sent. So where a login may have to come first, a
  // connection is reserved for it: a failure of that has surely written nothing.
  function runAlone(statement: Statement, signal: AbortSignal | undefined): Promise<Result> {
    if (performance.now() - answeredAt < STILL_OPEN) {
      const answer = run(client, statement, signal);
      return watch.answer({ answer, isSent: () => true, withdraw() {} });
    }
    return watch.borrow(reserve(), async (connection) => {
      checkSignal(signal);
      return connection.run(statement, signal);
    });
  }

  return {
    dialect: "postgres",
    limits: { parameters: 65_535, connections: client.options.max },
    // What fails outside a transaction has written nothing, so it can go again with a new plan.
    run: (statement, signal) =>
      runAlone(statement, signal).catch((error) => {
        if (!recurs(statement) || !plans.failed(error, statement) || signal?.aborted) throw error;
        return runAlone(statement, signal);
      }),
    ...(client.options.prepare && { batch }),
    reserve: () => watch.reserve(reserve()),
    isFull: () => watch.isFull(),
    close: () => (watch.mayBeStuck ? client.close({ timeout: 1 }) : client.close()),
  };
}

/**
 * Wraps a `Bun.SQL` for Postgres. Its `prepare: false` is honoured. Throws `unsupported` if it
 * renames columns, and `misuse` for anything else, or for a bad option.
 */
export function fromBunSql(sql: BunSqlClient, options?: DbOptions): Db {
  expectRuntime("Bun.SQL");
  expectClient(sql, ["unsafe", "reserve", "beginDistributed"], "fromBunSql takes a Bun.SQL");
  const client = sql as unknown as Sql;
  if (client.options.adapter !== "postgres") {
    throw misuse("fromBunSql takes a Bun.SQL for Postgres. For SQLite, use fromBunSqlite");
  }
  if (client.options.transform?.column?.from) refuseTransform("Bun.SQL");
  const watch = new PoolWatch(sql, client.options.max, options);
  return interactiveDb(sql, retyping(bunSqlDriver(client, watch)), postgres, options);
}
