import { DbError, misuse, reword } from "../../error/db-error.ts";
import type { Param } from "../../shape/column.ts";
import { compile, type Statement } from "../../sql/compile/compile.ts";
import type { Sql } from "../../sql/fragment.ts";
import type { DatabaseConfig } from "../database/config.ts";
import type { Limits } from "../driver.ts";

function isLarger(value: Param, bytes: number): boolean {
  if (typeof value !== "string") return value instanceof Uint8Array && value.length > bytes;
  return value.length * 3 > bytes && new TextEncoder().encode(value).length > bytes;
}

/** Throws `limit` for a statement that the driver would refuse. */
export function checkLimits({ text, args, traits }: Statement, limits: Limits): void {
  const { parameters, valueBytes, statementBytes } = limits;
  const advice =
    traits.verb === "insert" ? "a store's insertMany takes more" : "inArgs sends a list as one";
  const excess =
    args.length > parameters
      ? `${parameters} parameters, and this has ${args.length}: ${advice}`
      : valueBytes && args.some((arg) => isLarger(arg, valueBytes))
        ? `${valueBytes} bytes in one value or inArgs list`
        : statementBytes && isLarger(text, statementBytes) && `${statementBytes} bytes of SQL`;
  if (excess) throw new DbError("limit", `The driver takes at most ${excess}`);
}

/** A user's query as a statement that the driver can take. Nothing has been sent if it throws. */
export function toStatement(config: DatabaseConfig, query: Sql): Statement {
  const statement = compile(query, config);
  if (statement.traits.effect === "control") {
    throw misuse(`"${statement.traits.verb}" can't be sent as SQL: use withTx, begin or batch`);
  }
  config.dialect.check?.(statement.text, statement.traits);
  checkLimits(statement, config.driver.limits);
  return statement;
}

/** The error, with the statement's text if it had none. */
export function withStatementText(error: unknown, statement: Statement | undefined): unknown {
  const lacksText = error instanceof DbError && !error.sql && statement;
  return lacksText ? reword(error, error.message, { sql: statement.text }) : error;
}
