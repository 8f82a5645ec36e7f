import { DbError } from "../../error/db-error.ts";
import type { Result } from "../../shape/result.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import type { Call, Sent } from "../connection/call-driver.ts";
import type { BatchFault } from "../connection/prefixed.ts";
import type { Connection, Eventually } from "../driver.ts";

/** The error for a transaction that can't go on, because of an earlier failure. */
export function rolledBack(cause: DbError): DbError {
  const advice = "To go on after a failure, run that statement in a nested withTx";
  const message = `The transaction is rolled back, because a statement in it failed: ${cause.message}. ${advice}`;
  return new DbError("rolled_back", message, { cause });
}

/**
 * Statements of a transaction that were called together, or while it was busy, and so go in one
 * round trip. Each settles as it would have if they had gone one by one.
 */
export class Pipeline {
  /** Whether a statement can still be added. */
  isOpen = true;
  readonly #statements: Statement[] = [];
  readonly #answers: Promise<Result[]>;
  /** After a failure, the results of the statements before it. None if nothing was sent. */
  #earlier: readonly Result[] | undefined;

  /** `enqueue` makes a call once the transaction's earlier ones are done. */
  constructor(
    connection: Connection,
    enqueue: (call: Call<Result[]>, sent: Sent) => Eventually<Result[]>,
  ) {
    const call: Call<Result[]> = (signal) => this.#send(connection, signal);
    this.#answers = enqueue(call, this.#statements) as Promise<Result[]>;
  }

  async #send(connection: Connection, signal: AbortSignal | undefined): Promise<Result[]> {
    // The code that is running now adds its statements first.
    await undefined;
    this.isOpen = false;
    this.#earlier = [];
    const [first, second] = this.#statements as [Statement, Statement?];
    try {
      if (!second) return [await connection.run(first, signal)];
      return (await connection.batch?.(this.#statements, {
        signal,
        keepsResults: true,
      })) as Result[];
    } catch (error) {
      this.#earlier = (Object(error) as BatchFault).results ?? [];
      throw error;
    }
  }

  async add(statement: Statement): Promise<Result> {
    const place = this.#statements.push(statement) - 1;
    try {
      return (await this.#answers)[place] as Result;
    } catch (thrown) {
      this.isOpen = false;
      const earlier = this.#earlier;
      const error = thrown as DbError;
      if (!earlier || error.kind === "aborted") throw error;
      if (place < earlier.length) return earlier[place] as Result;
      if (place > earlier.length) throw rolledBack(error);
      // To its caller it was in no batch.
      Reflect.deleteProperty(error, "index");
      throw Object.assign(error, { sql: statement.text });
    }
  }
}
