import { describe } from "../../arguments/describe.ts";
import { DbError, misuse, reword } from "../../error/db-error.ts";
import type { Result } from "../../shape/result.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import { asSql, deferred, type Fragment, type Query, Sql } from "../../sql/fragment.ts";
import { WRITE } from "../../sql/parse/traits.ts";
import type { DatabaseConfig } from "../database/config.ts";
import type { Session } from "../database/session.ts";
import { type BatchCall, PendingCall } from "./batch-call.ts";
import { postgresCheck, returnsRows, sqliteCheck } from "./count-checks.ts";
import { Guard, type Guarded } from "./guard.ts";
import { checkLimits, toStatement } from "./to-statement.ts";

function refuseNesting(): never {
  throw misuse(
    "expectRows goes around a whole query, once, for batch, exec, scanRow, scanMaybe, scanFirst or scanAll",
  );
}

/** The fragment, with its finished text changed by `wrap`. */
function wrapped(fragment: Sql, wrap: (text: string) => string): Sql {
  const last = deferred((writer) => {
    const { revise } = writer;
    writer.revise = (text) => wrap(revise ? revise(text) : text);
    return writer.text("");
  });
  return new Sql(undefined, [fragment, last], Sql.shape(fragment));
}

async function sendAlone(
  session: Session,
  statements: readonly Statement[],
  signal: AbortSignal | undefined,
): Promise<Result> {
  try {
    if (statements.length === 1) return await session.send(statements[0] as Statement, signal);
    return (await session.sendAll(statements, { signal }))[0] as Result;
  } catch (error) {
    // The caller sent no batch, for an index to point into.
    if (error instanceof DbError) Reflect.deleteProperty(error, "index");
    throw error;
  }
}

class RowCount extends Guard {
  readonly #query: Sql;
  readonly #count: number;
  readonly #tooFew: (() => DbError) | undefined;

  constructor(query: Sql, count: number, tooFew: (() => DbError) | undefined) {
    super(refuseNesting);
    this.#query = query;
    this.#count = count;
    this.#tooFew = tooFew;
  }

  #mismatch(found: number, { traits }: Statement): DbError {
    const count = this.#count;
    if (found < count && this.#tooFew) return this.#tooFew();
    const did = WRITE.test(traits.verb) ? "would have changed" : "returned";
    const message = `The statement ${did} ${found} ${found === 1 ? "row" : "rows"}, not the expected ${count}`;
    return new DbError(found < count ? "not_found" : "too_many_rows", message);
  }

  compile(config: DatabaseConfig, fragment: Sql, index: number): Guarded {
    const { dialect } = config;
    const count = this.#count;
    const query = new Sql(undefined, [this.#query], Sql.shape(fragment));
    const statement = toStatement(config, query);
    const { verb, effect } = statement.traits;
    if (effect === "other") throw misuse(`expectRows takes a query or a write, not "${verb}"`);

    const marker = `rowkit_check_${index}_found_`;
    const explain = (fault: unknown): DbError | undefined => {
      const found = new RegExp(`${marker}(\\d+)`).exec(Object(fault).message)?.[1];
      if (!found) return undefined;
      const error = this.#mismatch(Number(found), statement);
      return reword(error, error.message, { index, sql: statement.text });
    };
    let statements: Statement[];
    let hasRows = true;
    if (dialect.name === "sqlite") {
      const check = sqliteCheck(statement, count, marker, dialect);
      checkLimits(check, config.driver.limits);
      statements = [statement, { ...check, explain }];
    } else {
      hasRows = returnsRows(statement, dialect);
      const check = wrapped(query, (text) => postgresCheck(text, hasRows, count, marker, dialect));
      statements = [{ ...toStatement(config, check), explain }];
    }
    const result = (first: Result): Result => ({
      ...(hasRows ? first : { columns: [], rows: [] }),
      rowsAffected: count,
    });
    return {
      statement,
      statements,
      result,
      send: async (session, signal) => result(await sendAlone(session, statements, signal)),
    };
  }
}

/** A query that fails unless it is about `count` rows; if they are too few, perhaps with `tooFew`. */
export function withRowCount(query: Fragment, count: number, tooFew?: () => DbError): Fragment {
  const inner = asSql(query, "expectRows");
  return new Sql(undefined, [new RowCount(inner, count, tooFew)], Sql.shape(inner));
}

/**
 * The same query, which fails unless it returns or changes exactly `count` rows: with `not_found`
 * for fewer, and `too_many_rows` for more. The engine checks, in the same request, so the failure
 * undoes the statement, and its batch or transaction.
 */
export function expectRows<T>(query: Query<T>, count: number): Query<T>;
/** The same statement, which fails and is undone unless it returns or changes `count` rows. */
export function expectRows(query: Fragment, count: number): Fragment;
/** The same store call, which undoes its batch unless it is about one row: `findOne` then has one. */
export function expectRows<T>(call: BatchCall<T | undefined>, count: 1): BatchCall<T>;
/** The same store call, which undoes its batch unless it finds or changes `count` rows. */
export function expectRows<T>(call: BatchCall<T>, count: number): BatchCall<T>;
export function expectRows(query: unknown, count: number): unknown {
  if (!Number.isSafeInteger(count) || count < 0) {
    const found = Number.isSafeInteger(count) ? "a negative one" : describe(count);
    throw misuse(`expectRows takes a whole number of rows, not ${found}`);
  }
  if (query instanceof Promise) {
    throw misuse("expectRows was given a call that has started already: use the store's forBatch");
  }
  if (query instanceof PendingCall) return query.expecting(count);
  return withRowCount(query as Fragment, count);
}
