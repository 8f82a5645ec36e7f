import { sqlState } from "../../../error/postgres-errors.ts";
import { type BatchFault, failedAfter } from "../../../run/connection/prefixed.ts";
import { collectInOrder } from "../../../run/connection/run-all.ts";
import type { Result } from "../../../shape/result.ts";
import { fixedStatement, type Statement } from "../../../sql/compile/compile.ts";
import { postgres } from "../../../sql/dialects/postgres.ts";

// Bun ends each query with a Sync, so after a BEGIN that failed, the statements behind it would
// each commit by themselves. These two come between, and end the session if no transaction is open.
const GUARD = [
  "set local rowkit.begun = on",
  "select pg_terminate_backend(pg_backend_pid()) where current_setting('rowkit.begun', true) is distinct from 'on'",
];

/** Whether a statement is one of those. */
export const isGuard = ({ text }: Statement): boolean => GUARD.includes(text);

/** Hands a statement to a reserved connection, without waiting for earlier ones. */
export type SendNow = (statement: Statement) => Promise<Result>;

/** Sends one client's statements without waiting for each other. */
export class Pipelining {
  /** False once the server has refused the guard, as it does if that function is revoked. */
  #hasGuard = true;

  async sendAll(statements: readonly Statement[], send: SendNow): Promise<Result[]> {
    const [first, ...rest] = statements as [Statement, ...Statement[]];
    if (first.traits.verb !== "begin" || !rest.length) return collectInOrder(statements.map(send));
    const begun = send(first);
    if (!this.#hasGuard) {
      await collectInOrder([begun]);
      return collectInOrder([begun, ...rest.map(send)]);
    }
    const guarded = Promise.all(GUARD.map((text) => send(fixedStatement(text, postgres))));
    const answers = collectInOrder([begun, ...rest.map(send)]);
    const [guard, outcome] = await Promise.allSettled([guarded, answers]);
    if (outcome.status === "fulfilled") return outcome.value;
    const hasBegun = (outcome.reason as BatchFault).statementIndex !== 0;
    if (guard.status === "fulfilled" || !hasBegun) throw outcome.reason;
    if (!/^(42|0A)/.test(sqlState(Object(guard.reason)) ?? "")) throw failedAfter([], guard.reason);
    // The refusal aborted the transaction before any statement ran.
    this.#hasGuard = false;
    await send(fixedStatement("rollback", postgres));
    return this.sendAll(statements, send);
  }
}
