import { checkOptions, type OptionRules } from "../arguments/check-options.ts";
import { misuse } from "../error/db-error.ts";
import { SETTINGS, type Settings } from "../run/transaction/settings.ts";
import { BEGIN_OPTIONS, type TxOptions, withTx } from "../run/transaction/with-tx.ts";
import type { DbEnv, DbMiddleware } from "./database.ts";
import type { Context } from "./hono-types.ts";

/** The {@linkcode DbEnv} behind {@linkcode transaction}, which a `BatchDbEnv` conflicts with. */
export declare class TransactionEnv {
  /** Hono's name for what `c.var` holds. */
  Variables: DbEnv["Variables"];
  private readonly transactions?: never;
}

/**
 * What {@linkcode transaction} takes.
 * @internal
 */
export interface TransactionOptions extends Pick<TxOptions, "isolation" | "readOnly"> {
  /** Postgres settings for the transaction, or a function that gives them for each request. */
  readonly settings?: Settings | ((c: Context) => Settings | Promise<Settings>) | undefined;
}

async function settingsFor(c: Context, given: TransactionOptions["settings"]): Promise<Settings> {
  const settings = typeof given === "function" ? await given(c) : (given ?? {});
  // With none, the request would run as the role that logged in, which policies may not restrict.
  if (settings === undefined) throw misuse("transaction()'s settings function returned nothing");
  return settings;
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
export function transaction(options: TransactionOptions = {}): DbMiddleware<TransactionEnv> {
  if (Object(options).req) throw misuse("transaction makes the middleware: write transaction()");
  const { isolation, readOnly } = BEGIN_OPTIONS;
  const [isSettings, wanted] = SETTINGS;
  checkOptions(options, {
    isolation,
    readOnly,
    settings: [
      (value) => typeof value === "function" || isSettings(value),
      `a function, or ${wanted}`,
    ],
  } as OptionRules);
  return async (c, next) => {
    const { db } = c.var;
    if (!db) throw misuse("transaction() needs c.var.db: put database(db) before it");
    const settings = await settingsFor(c, options.settings);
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
        { ...options, settings },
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
