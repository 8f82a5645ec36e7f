import { DbError, misuse } from "../../../error/db-error.ts";
import { checkSignal } from "../../../run/connection/wait.ts";
import { interactiveDb } from "../../../run/database/interactive-database.ts";
import type { DbOptions } from "../../../run/database/options.ts";
import type { Db } from "../../../run/database/session.ts";
import type { Connection, Driver } from "../../../run/driver.ts";
import { postgresText } from "../../../shape/formats/postgres-text.ts";
import type { Result } from "../../../shape/result.ts";
import type { Statement } from "../../../sql/compile/compile.ts";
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
import { RowReading, type Rows } from "./rows.ts";

/**
 * The part of a `Bun.SQL` that rowkit uses.
 * @internal
 */
export interface BunSqlClient {
  unsafe(text: string): unknown;
  reserve(): Promise<unknown>;
  close(): Promise<void>;
}

interface Query extends Promise<Rows> {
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
  unsafe(text: string, args: unknown[]): Query;
  reserve(): Promise<Sql & { release(): Promise<void> }>;
  close(options?: { timeout: number }): Promise<void>;
}

// Declared here, so that Deno can check this file without Bun's types.
declare const Bun: { peek: { status(promise: unknown): string }; hash(text: string): bigint };

// Neither is in TypeScript's own library yet.
const { rawJSON } = JSON as unknown as { rawJSON(text: string): unknown };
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

function bunSqlDriver(client: Sql, watch: PoolWatch): Driver {
  // Text for a prepared statement, where Bun encodes a plain string again if the type is JSON. It
  // is declared here because on V8 a subclass of String slows every string method in the process.
  class Text extends String {
    toJSON(): unknown {
      return exactJson(String(this));
    }
  }
  const plans = new PlanRenewal();
  const reading = new RowReading();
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
    path = "",
    mayParse = true,
  ): Promise<Result> {
    const { text, args } = statement;
    const isPrepared = client.options.prepare && args.length > 0;
    if (isPrepared && poolerSign) throw poolerFailure(poolerSign);
    const values = args.map((arg) =>
      isPrepared && arg !== null ? new Text(postgresText(arg)) : postgresText(arg),
    );
    const isParsed = mayParse && reading.isParsed(statement, isPrepared);
    const query = sql.unsafe(isPrepared ? named(text, path) : text, values);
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
        reading.fromValues(rows, statement, isPrepared) ?? run(sql, statement, signal, path, false)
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
    const release = async (broken: boolean): Promise<void> =>
      broken ? reserved.close({ timeout: 0 }) : reserved.release();
    let path = "";
    return {
      run(statement, signal) {
        const answer = run(reserved, statement, signal, path);
        if (setsSearchPath(statement)) path += `${statement.text} ${statement.args}`;
        answer.catch((error) => plans.failed(error, statement));
        return answer;
      },
      release: (broken) => void release(broken).catch(() => {}),
    };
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
  return interactiveDb(sql, bunSqlDriver(client, watch), postgres, options);
}
