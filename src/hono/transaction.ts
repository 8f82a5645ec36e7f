import { checkOptions, type OptionRules } from "../arguments/check-options.ts";
import { misuse } from "../error/db-error.ts";
import { BEGIN_OPTIONS, type TxOptions, withTx } from "../run/transaction/with-tx.ts";
import type { DbEnv } from "./database.ts";
import type { Middleware } from "./hono-types.ts";

/** The {@linkcode DbEnv} behind {@linkcode transaction}, which a `BatchDbEnv` conflicts with. */
export declare class TransactionEnv {
  /** Hono's name for what `c.var` holds. */
  Variables: DbEnv["Variables"];
  private readonly transactions?: never;
}

/** Thrown to roll back a transaction whose handler's answer stands. */
const REFUSED = Symbol();

/** The transactions that end with their handler, before any body is sent. */
export const OF_A_HANDLER: WeakSet<object> = new WeakSet();

/**
 * Middleware that makes `c.var.db` a transaction. It commits only if the handler neither threw
 * nor answered 400 or above; if COMMIT fails, that error replaces the answer. There is no `retry`,
 * because Hono runs a handler once. On a driver with no interactive transactions it throws
 * `unsupported`, and where the app's type shows that, the handler does not compile.
 */
export function transaction(
  options: Pick<TxOptions, "isolation" | "readOnly"> = {},
): Middleware<TransactionEnv> {
  if (Object(options).req) throw misuse("transaction makes the middleware: write transaction()");
  const { isolation, readOnly } = BEGIN_OPTIONS;
  checkOptions(options, { isolation, readOnly } as OptionRules);
  return async (c, next) => {
    const { db } = c.var;
    if (!db) throw misuse("transaction() needs c.var.db: put database(db) before it");
    const { headers } = c.newResponse(null);
    let hasAnswered = false;
    try {
      await withTx(
        db,
        async (tx) => {
          // It stays after the end, so that a body which still reads from it is told so.
          c.set("db", tx);
          OF_A_HANDLER.add(tx);
          await next();
          hasAnswered = true;
          // Hono catches what a handler throws, and leaves it here.
          if (c.error || !c.finalized || c.res.status >= 400) throw REFUSED;
        },
        options,
      );
    } catch (error) {
      if (error === REFUSED) return;
      if (hasAnswered) {
        // Hono would copy the headers of the success, cookies and all, onto the error's response.
        c.res.body?.cancel().catch(() => {});
        c.res = undefined;
        c.res = new Response(null, { headers });
      }
      throw error;
    }
  };
}
