import type { Connection, Driver } from "../run/driver.ts";
import { postgresText } from "../shape/postgres-text.ts";
import type { Result } from "../shape/result.ts";
import type { Statement } from "../sql/compile.ts";
import { refuseTransform } from "./expect-client.ts";
import { PlanRenewal } from "./plan-renewal.ts";
import { type Described, fromDescribed, UNKNOWN } from "./postgres-results.ts";
import { type Blank, isLeftOver, pin, type Query } from "./postgres3-pin.ts";

interface Rows {
  readonly columns: readonly Described[] | null;
  readonly count: number | null;
}

interface RowQuery extends Query<Rows> {
  readonly canceller: (query: Query) => Promise<void>;
  raw(): this;
  forEach(onRow: (row: (object | null)[]) => void): this;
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

/** No type has to be asked for first, which saves an unprepared statement its second round trip. */
const NEVER: PropertyDescriptor = { get: () => false, set() {} };

/** The driver for version 3.4. Throws `unsupported` if the client renames columns or maps rows. */
export function postgres3Driver(client: Sql3): Driver {
  const { transform, max } = client.options;
  if (transform.column.from || transform.row.from) refuseTransform("postgres 3.4");
  const plans = new PlanRenewal();
  const prepared = new Set<string>();
  const blank: Blank = (onexecute) => client.unsafe("", [], { onexecute });

  function query({ text: own, args, traits, once }: Statement): RowQuery {
    const text = plans.text(own);
    const recurs = !once && (traits.effect === "read" || traits.effect === "write");
    if (recurs && prepared.size < MOST_PREPARED) prepared.add(text);
    const values = args.map((arg) => client.typed(postgresText(arg), UNKNOWN));
    const options = {
      prepare: prepared.has(text),
      simple: traits.effect === "control",
      // No query may queue behind this one: cancelling such a query mixes up the answers.
      onexecute: () => false,
    };
    return Object.defineProperty(client.unsafe(text, values, options), "describeFirst", NEVER);
  }

  async function send(sent: RowQuery, signal?: AbortSignal): Promise<Result> {
    let cancelled: Promise<unknown> | undefined;
    const cancel = (): void => {
      // The query's own `cancel()` leaves a failure to connect unhandled, and before the query has
      // been sent it costs the pool a connection. Such a query is emptied instead.
      if (sent.active) cancelled = sent.canceller(sent).catch(() => {});
      else if (!sent.state) Object.assign(sent, { strings: [""], args: [] });
    };
    signal?.addEventListener("abort", cancel);
    try {
      // After a failure among the rows, the client's own array begins with as many holes.
      const rows: unknown[][] = [];
      const { columns, count } = await sent.raw().forEach((row) => {
        rows.push(row.map((bytes) => bytes && String(bytes)));
      });
      return fromDescribed(columns ?? [], rows, count);
    } catch (error) {
      plans.note(error);
      throw error;
    } finally {
      signal?.removeEventListener("abort", cancel);
      // A request that is still on its way would stop the next statement instead.
      if (cancelled) await cancelled;
    }
  }

  function run(statement: Statement, signal?: AbortSignal): Promise<Result> {
    const sent = query(statement);
    return send(sent, signal).catch((error) =>
      isLeftOver(error, sent) && !signal?.aborted
        ? send(query(statement), signal)
        : Promise.reject(error),
    );
  }

  async function reserve(): Promise<Connection> {
    const pinned = await pin(blank);
    const run = (statement: Statement, signal?: AbortSignal): Promise<Result> => {
      const sent = query(statement);
      // Nothing follows rowkit's own COMMIT or ROLLBACK; a script's are marked `once`.
      pinned.direct(sent, !statement.once && /^(commit|rollback)$/.test(statement.text));
      return send(sent, signal);
    };
    return { run, release: (broken) => pinned.release(broken) };
  }

  return {
    dialect: "postgres",
    limits: { parameters: 65_533, connections: max },
    run,
    reserve,
    // With no timeout, it waits for ever on a connection whose link broke during a query.
    close: () => client.end({ timeout: 1 }),
  };
}
