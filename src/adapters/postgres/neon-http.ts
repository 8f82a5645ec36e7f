import { DbError, type DbErrorKind } from "../../error/db-error.ts";
import type { DriverFault } from "../../error/diagnosis.ts";
import { mayWrite } from "../../run/connection/call-driver.ts";
import { retyping } from "../../run/connection/retyping.ts";
import { batchDb } from "../../run/database/database.ts";
import type { DbOptions } from "../../run/database/options.ts";
import type { BatchDb } from "../../run/database/session.ts";
import type { Driver } from "../../run/driver.ts";
import { postgresText } from "../../shape/formats/postgres-text.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import { postgres } from "../../sql/dialects/postgres.ts";
import { networkFailure, statusFailure } from "../connection-errors.ts";
import { expectClient } from "../expect-client.ts";
import { AS_TEXT, type FieldsResult, fromFields } from "./results.ts";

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

/** What the endpoint says, with status 500, when it has not reached the database. */
const UNREACHED =
  /^(Couldn't connect to (compute node|local proxy)|error connecting to server|Control plane request failed|Failed to acquire permit|Too many connections? attempts)|exceeded the .*(quota|limit)|endpoint (is|has been) disabled/i;

/** Postgres's refusals of a login, which the endpoint passes on with status 500. */
const LOGIN_REFUSED = /^(28...|3D000|53300|57P03)$/;

/** The endpoint's own words in the body of a failure. A gateway's page has none. */
function readFailure(body: string): { reason?: string; code?: string } {
  try {
    const { message, code } = JSON.parse(body);
    return { reason: message?.slice(0, 300), code };
  } catch {
    return /^[^<{\n]{1,300}$/.test(body) ? { reason: body } : {};
  }
}

/** The endpoint rolls a batch back, but only drops the connection of a statement that is by itself. */
function tooLarge(sent: Statement | undefined, reason: string, driverError: unknown): DbError {
  const problem = `The result is larger than Neon sends over HTTP (${reason})`;
  if (sent && mayWrite(sent, postgres)) {
    const message = `${problem}, and the statement may have been written`;
    return new DbError("commit_unknown", message, { driverError });
  }
  const outcome = sent ? "" : ", so the batch was rolled back";
  return new DbError("limit", `${problem}${outcome}: read it in pages`, { driverError });
}

/** What to throw for a failure of one statement, or else of a batch. */
function explained(error: DriverFault, sent?: Statement): unknown {
  const { name, code, sourceError } = error;
  const message = String(error.message);
  const refusal = (kind: DbErrorKind, text: string) =>
    new DbError(kind, text, { driverError: error });
  // The client keeps the status and the body only in its message.
  const [, status, body = ""] = /^Server error \(HTTP status (\d+)\): (.*)/s.exec(message) ?? [];
  if (status) {
    const { reason = "", code = "" } = readFailure(body);
    if (status === "507") return tooLarge(sent, reason || "status 507", error);
    if (UNREACHED.test(reason) || LOGIN_REFUSED.test(code)) {
      return refusal("connection", `Neon refused: ${reason}`);
    }
    return statusFailure(Number(status), error, reason);
  }
  if (name !== "NeonDbError" || sourceError) return networkFailure(sourceError ?? error);
  if (code) return error;
  // The endpoint's own failures have an empty SQLSTATE, and the client's have none.
  if (code === "" && (REFUSED.test(message) || UNREACHED.test(message)))
    return refusal("connection", `Neon refused: ${message}`);
  if (code === "" || message.startsWith("Neon internal")) return networkFailure(error);
  return refusal("misuse", "neon() refused its connection string or token: see driverError");
}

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
    async run(statement, signal) {
      const result = await query(statement, signal).catch((error) => {
        throw explained(error, statement);
      });
      return fromFields(result);
    },
    async batch(statements, { signal }) {
      const queries = statements.map((statement) => query(statement));
      const results = await client.transaction(queries, cancelling(signal)).catch((error) => {
        throw explained(error);
      });
      if (results.length === statements.length) return results.map(fromFields);
      const counts = `${results.length} results for ${statements.length} statements`;
      throw networkFailure(new Error(`the reply has ${counts}`));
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
  return batchDb(driver, retyping(driver), postgres, options);
}
