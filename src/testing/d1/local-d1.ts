import { fromD1 } from "../../adapters/cloudflare/d1.ts";
import { connect } from "../../connect/connect.ts";
import { batchDb } from "../../run/database/database.ts";
import type { DbOptions } from "../../run/database/options.ts";
import { type BatchDb, sessionOf } from "../../run/database/session.ts";
import type { Driver } from "../../run/driver.ts";
import type { Param } from "../../shape/column.ts";
import type { Result } from "../../shape/result.ts";
import { sqlite } from "../../sql/dialects/sqlite.ts";
import { scriptStatement } from "../../sql/script/statement.ts";
import { MAX_COLUMNS, refusalOf } from "./refusals.ts";

interface Bound {
  readonly text: string;
  readonly args: readonly Param[];
}

const COUNTERS = "select total_changes(), last_insert_rowid()";
const WIDEST_TABLE = "select max(ncol) from pragma_table_list";

/** A value as D1's JSON delivers it. */
function asDelivered(value: unknown): unknown {
  if (typeof value === "bigint") return Number(value);
  if (value instanceof Uint8Array) return Array.from(value);
  return typeof value === "number" && !Number.isFinite(value) ? null : value;
}

/** A D1 binding over the runtime's own SQLite, whose driver answers synchronously. */
function localBinding(driver: Driver): Parameters<typeof fromD1>[0] {
  const run = (text: string, args: readonly Param[] = []): Result =>
    driver.run({ ...scriptStatement(text, sqlite), args }) as Result;
  const numbers = (text: string): number[] => Array.from(run(text).rows[0] ?? [], Number);
  const functions = new Set(run("pragma function_list").rows.map((row) => String(row[0])));

  function execute({ text, args }: Bound) {
    const refusal = refusalOf(text, args, functions);
    if (refusal) throw new Error(refusal);
    const [before = 0] = numbers(COUNTERS);
    const { columns, rows: found } = run(text, args);
    const [after = 0, lastId] = numbers(COUNTERS);
    const [widest = 0] = /\b(create|alter)\b/i.test(text) ? numbers(WIDEST_TABLE) : [];
    if (Math.max(columns.length, widest) > MAX_COLUMNS) {
      throw new Error(`too many columns: D1 allows ${MAX_COLUMNS}`);
    }
    const rows = found.map((row) => Array.from(row, asDelivered));
    const results = rows.map((row) => Object.fromEntries(columns.map((name, i) => [name, row[i]])));
    return { columns, rows, results, meta: { changes: after - before, last_row_id: lastId } };
  }

  /** Each request is a transaction, which is why foreign keys can't be turned off. */
  async function batch(statements: readonly Bound[]): Promise<ReturnType<typeof execute>[]> {
    run("begin");
    try {
      const answers = statements.map(execute);
      run("commit");
      return answers;
    } catch (error) {
      try {
        run("rollback");
      } catch {
        // `insert or rollback` has ended the transaction already.
      }
      throw error;
    }
  }

  const bind = (bound: Bound): object => ({
    ...bound,
    all: async () => (await batch([bound]))[0],
    raw: async () => (await batch([bound])).flatMap(({ columns, rows }) => [columns, ...rows]),
  });
  return { prepare: (text) => ({ bind: (...args: Param[]) => bind({ text, args }) }), batch };
}

/** A database in memory behind the real D1 adapter. Unlike a binding's, its `close` frees it. */
export async function openLocalD1(options: DbOptions): Promise<BatchDb> {
  const memory = await connect(":memory:");
  try {
    const { driver, dialect } = sessionOf(
      fromD1(localBinding(sessionOf(memory).config.driver)),
    ).config;
    return batchDb(driver, { ...driver, close: () => memory.close() }, dialect, options);
  } catch (error) {
    await memory.close();
    throw error;
  }
}
