import { collectInOrder, runOneByOne } from "../../run/connection/run-all.ts";
import type { Connection, Driver } from "../../run/driver.ts";
import { postgresText } from "../../shape/formats/postgres-text.ts";
import type { Result } from "../../shape/result.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import { refuseTransform } from "../expect-client.ts";
import { isNameAstray, PlanRenewal } from "./plan-renewal.ts";
import type { PoolWatch } from "./pool-watch.ts";
import { type Blank, isLeftOver, pin, type Query3 } from "./postgres3-reserve.ts";
import { type DescribedColumn, fromColumns, UNKNOWN } from "./results.ts";

interface Rows {
  readonly columns: readonly DescribedColumn[] | null;
  readonly count: number | null;
}

interface RowQuery extends Query3<Rows> {
  readonly canceller: (query: Query3) => Promise<void>;
  raw(): this;
  forEach(onRow: (row: (Uint8Array | null)[]) => void): this;
}

/** A client of `postgres` 3.4. */
export interface Sql3 {
  readonly options: {
    readonly max: number;
    readonly transform: Readonly<Record<"column" | "row", { readonly from: unknown }>>;
  };
  typed(value: unknown, oid: number): unknown;
  unsafe(text: string, args: unknown[], options: object): RowQuery;
  end(options: { timeout: number }): Promise<void>;
}

/** The client never frees a prepared statement, so only this many texts become one. */
const MOST_PREPARED = 500;

/** The client's own bound, by default, on the queries that wait on one connection. */
const MOST_PIPELINED = 100;

/** No type has to be asked for first, which saves an unprepared statement its second round trip. */
const NEVER: PropertyDescriptor = { get: () => false, set() {} };

const UTF8 = /* @__PURE__ */ new TextDecoder("utf-8", { ignoreBOM: true });

/** A `Buffer` decodes itself faster, but before Deno 2.4 it drops a first U+FEFF. */
const textOf = (bytes: Uint8Array): string =>
  bytes[0] === 0xef ? UTF8.decode(bytes) : String(bytes);

/** Leaves a query that is still waiting for a connection with nothing to run. */
const empty = (query: Query3): void => void Object.assign(query, { strings: [""], args: [] });

/** The driver for version 3.4. Throws `unsupported` if the client renames columns or maps rows. */
export function postgres3Driver(client: Sql3, watch: PoolWatch): Driver {
  const { transform, max } = client.options;
  if (transform.column.from || transform.row.from) refuseTransform("postgres 3.4");
  const plans = new PlanRenewal();
  const prepared = new Set<string>();
  const blank: Blank = (onexecute) => client.unsafe("", [], { onexecute });

  function query({ text: own, args, traits }: Statement, mayName: boolean): RowQuery {
    const text = mayName ? plans.text(own) : own;
    if (mayName && prepared.size < MOST_PREPARED) prepared.add(text);
    const values = args.map((arg) => client.typed(postgresText(arg), UNKNOWN));
    const options = {
      prepare: mayName && prepared.has(text),
      simple: traits.effect === "control",
      // No query may queue behind this one: cancelling such a query mixes up the answers.
      onexecute: () => false,
    };
    return Object.defineProperty(client.unsafe(text, values, options), "describeFirst", NEVER);
  }

  async function send(sent: RowQuery, statement: Statement, signal?: AbortSignal): Promise<Result> {
    let cancelled: Promise<unknown> | undefined;
    const cancel = (): void => {
      // The query's own `cancel()` leaves a failure to connect unhandled, and before the query has
      // been sent it costs the pool a connection. Such a query is emptied instead.
      if (sent.active) cancelled = sent.canceller(sent).catch(() => {});
      else if (!sent.state) empty(sent);
    };
    signal?.addEventListener("abort", cancel);
    try {
      // After a failure among the rows, the client's own array begins with as many holes.
      const rows: unknown[][] = [];
      const { columns, count } = await sent.raw().forEach((row) => {
        rows.push(row.map((bytes) => bytes && textOf(bytes)));
      });
      plans.answeredBy(sent.state?.pid);
      plans.succeeded(statement);
      return fromColumns(columns ?? [], rows, count);
    } finally {
      signal?.removeEventListener("abort", cancel);
      // A request that is still on its way would stop the next statement instead.
      if (cancelled) await cancelled;
    }
  }

  // What fails outside a transaction has written nothing, so it can go again with no name.
  async function run(statement: Statement, signal?: AbortSignal, isFirst = true): Promise<Result> {
    const isNamed = isFirst && plans.names(statement);
    const sent = query(statement, isNamed);
    try {
      return await watch.answer({
        answer: send(sent, statement, signal),
        isSent: () => sent.state !== null,
        withdraw: () => empty(sent),
      });
    } catch (error) {
      const isStale = isNamed && (plans.failed(error, statement) || isNameAstray(error));
      const isOthers = isFirst && isLeftOver(Object(error).driverError, sent);
      if (signal?.aborted || !(isStale || isOthers)) throw error;
      return run(statement, signal, false);
    }
  }

  async function reserve(): Promise<Connection> {
    const pinned = await pin(blank);
    const run = (statement: Statement, signal?: AbortSignal): Promise<Result> => {
      const sent = query(statement, plans.namesInTransaction(statement));
      // Nothing follows rowkit's own COMMIT or ROLLBACK; a script's are marked `once`.
      pinned.direct(sent, !statement.once && /^(commit|rollback)$/.test(statement.text));
      return send(sent, statement, signal).catch((error) => {
        throw plans.failedInTransaction(error, statement);
      });
    };
    return {
      run,
      // Cancelling a query that has others behind it mixes up the answers.
      batch: (statements, { signal }) =>
        signal || statements.length > MOST_PIPELINED
          ? runOneByOne(run, statements, signal)
          : collectInOrder(statements.map((statement) => run(statement))),
      release: (broken) => pinned.release(broken),
    };
  }

  return {
    dialect: "postgres",
    limits: { parameters: 65_533, connections: max },
    run,
    reserve: () => watch.reserve(reserve()),
    isFull: () => watch.isFull(),
    // With no timeout, it waits for ever on a connection whose socket broke during a query.
    close: () => client.end({ timeout: 1 }),
  };
}
