import { DbError } from "../../error/db-error.ts";
import type { Param } from "../../shape/column.ts";
import type { Result } from "../../shape/result.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import { bindable } from "../sqlite/bindable.ts";
import { returnsRowids, TYPE_IF_ROWIDS, withRealRowids } from "../sqlite/virtual-rowids.ts";

/** A statement as `@libsql/client` takes it. */
export interface LibsqlStatement {
  sql: string;
  args: Param[];
}

/** A result as `@libsql/client` gives it. */
export interface LibsqlResult {
  readonly columns: string[];
  readonly rows: ArrayLike<unknown>[];
  readonly rowsAffected: number;
}

/** Sends statements in one request. */
export type Send = (statements: LibsqlStatement[]) => Promise<LibsqlResult[]>;

/** Runs statements through a `Send`. */
export type Exchange = (send: Send, statements: readonly Statement[]) => Promise<Result[]>;

const WAY_OUT = 'create the client with intMode: "bigint"';
const INT_MODE = "select 1";
// On a file, the client names the columns before a connection has noticed a change of schema.
const RELOAD_SCHEMA = "select 1 from sqlite_master limit 0";
// The client gives no id with `returning`, and another insert's for a table that has no rowids.
const lastRowidQuery = (): string =>
  `select cast(last_insert_rowid() as text), type from (${TYPE_IF_ROWIDS})`;

function toResult({ columns, rows, rowsAffected }: LibsqlResult, hidesIntegers: boolean): Result {
  const cell = (value: unknown): unknown => {
    if (hidesIntegers && typeof value === "string" && /^-?\d{1,19}$/.test(value)) {
      throw new DbError("decode", `With intMode: "string", an integer looks like text: ${WAY_OUT}`);
    }
    return value instanceof ArrayBuffer ? new Uint8Array(value) : value;
  };
  return {
    columns,
    rows: rows.map((row) => columns.map((_, i) => cell(row[i]))),
    // With `returning` the client counts 0.
    rowsAffected: columns.length ? rows.length : rowsAffected,
  };
}

/**
 * Makes the function that runs statements for one client. What the client doesn't tell (an
 * insert's id, and once, its `intMode`) is asked in the same request.
 */
export function exchanger(isLocal: boolean, failure: (thrown: unknown) => unknown): Exchange {
  let hidesIntegers: boolean | undefined;
  return async (send, statements) => {
    const sent: LibsqlStatement[] = [];
    if (
      isLocal &&
      statements.some(({ traits }) => traits.hasWildcard && traits.effect !== "other")
    ) {
      sent.push({ sql: RELOAD_SCHEMA, args: [] });
    }
    const places = statements.map(({ text, args, traits, once }) => {
      const place = sent.push({ sql: text, args: bindable(args) }) - 1;
      if (traits.onlyInserts && !once)
        sent.push({ sql: lastRowidQuery(), args: [traits.table ?? ""] });
      return place;
    });
    const length = sent.length;
    // Two statements make a transaction, in which a pragma or `vacuum` would not run.
    const asksMode =
      hidesIntegers === undefined &&
      statements.some(({ traits }) => /read|write/.test(traits.effect));
    if (asksMode) sent.push({ sql: INT_MODE, args: [] });
    const answers = await send(sent).catch((error) => {
      if (error instanceof RangeError && /safely/.test(error.message)) {
        const message = `The client refused an integer past 2^53: ${WAY_OUT}`;
        throw new DbError("decode", message, { driverError: error });
      }
      const failed = error?.statementIndex;
      if (failed !== undefined)
        error.statementIndex = places.findLastIndex((place) => place <= failed);
      throw failure(error);
    });
    if (asksMode) hidesIntegers = typeof answers[length]?.rows[0]?.[0] === "string";
    return places.map((place, i) => {
      const statement = statements[i] as Statement;
      const table = place + 1 < (places[i + 1] ?? length) ? answers[place + 1]?.rows[0] : undefined;
      const result = toResult(answers[place] as LibsqlResult, hidesIntegers ?? false);
      if (!table) return result;
      const withId = { ...result, lastInsertId: BigInt(table[0] as string) };
      const hidesRowids = table[1] === "virtual" && returnsRowids(statement);
      return hidesRowids ? withRealRowids(withId, statement) : withId;
    });
  };
}
