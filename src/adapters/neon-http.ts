import { DbError, type DbErrorKind } from "../error/db-error.ts";
import type { DriverFault } from "../error/diagnosis.ts";
import { batchDb } from "../run/database.ts";
import type { Driver } from "../run/driver.ts";
import type { DbOptions } from "../run/options.ts";
import type { BatchDb } from "../run/session.ts";
import { postgresText } from "../shape/postgres-text.ts";
import type { Statement } from "../sql/compile.ts";
import { postgres } from "../sql/postgres.ts";
import { expectClient } from "./expect-client.ts";
import { linkFailure, statusFailure } from "./link-failure.ts";
import { AS_TEXT, type FieldsResult, fromFields } from "./postgres-results.ts";

/**
 * The part of what `neon()` returns that rowkit uses.
 * @internal
 */
export interface NeonHttpClient {
  query(text: string, args: never, options: never): unknown;
  transaction(queries: never, options: never): Promise<unknown>;
}

interface Client {
  query(text: string, args: unknown[], options: object): Promise<FieldsResult>;
  transaction(queries: unknown[], options: object): Promise<FieldsResult[]>;
}

/** The endpoint's reasons for not running a request at all. */
const REFUSED = /password|auth|jwt|endpoint|header|role|allowed|quota/i;

function explained(error: DriverFault): unknown {
  const { name, code, sourceError } = error;
  const message = String(error.message);
  const refusal = (kind: DbErrorKind, text: string) =>
    new DbError(kind, text, { driverError: error });
  // The client keeps the status only in its message.
  const status = Number(/^Server error \(HTTP status (\d+)/.exec(message)?.[1]);
  if (status === 507) {
    const problem = "The statement ran, but its result is larger than Neon sends over HTTP";
    return refusal("limit", `${problem}: read it in pages`);
  }
  if (status) return statusFailure(status, error);
  if (name !== "NeonDbError" || sourceError) return linkFailure(sourceError ?? error);
  if (code) return error;
  // The endpoint's own failures have an empty SQLSTATE, and the client's have none.
  if (code === "" && REFUSED.test(message))
    return refusal("connection", `Neon refused: ${message}`);
  if (code === "" || message.startsWith("Neon internal")) return linkFailure(error);
  return refusal("misuse", "neon() refused its connection string or token: see driverError");
}

const failure = (error: DriverFault): Promise<never> => Promise.reject(explained(error));

function neonDriver(client: Client): Driver {
  const cancelling = (signal?: AbortSignal): object => (signal ? { fetchOptions: { signal } } : {});
  const query = ({ text, args }: Statement, signal?: AbortSignal): Promise<FieldsResult> =>
    client.query(text, args.map(postgresText), {
      arrayMode: true,
      fullResults: true,
      types: AS_TEXT,
      ...cancelling(signal),
    });
  return {
    dialect: "postgres",
    limits: { parameters: 65_535 },
    run: async (statement, signal) => fromFields(await query(statement, signal).catch(failure)),
    async batch(statements, { signal }) {
      const queries = statements.map((statement) => query(statement));
      return (await client.transaction(queries, cancelling(signal)).catch(failure)).map(fromFields);
    },
    close() {},
  };
}

/**
 * Wraps what `neon(url)` of `@neondatabase/serverless` returns: one HTTP request for each query.
 * It has no interactive transactions, so `batch` is its way to be atomic; for those, give Neon's
 * `Pool` to `fromPg`. Throws `misuse` for anything else, or for a bad option.
 */
export function fromNeonHttp(neon: NeonHttpClient, options?: DbOptions): BatchDb {
  expectClient(neon, ["query", "transaction", "unsafe"], "fromNeonHttp takes what neon() returns");
  // The client holds nothing open, so closing one wrapper ends no other.
  const driver = neonDriver(neon as unknown as Client);
  return batchDb(driver, driver, postgres, options);
}
