import { fromLibsql } from "../adapters/libsql/libsql.ts";
import { COUNT, checkOptions, FLAG, type OptionRules } from "../arguments/check-options.ts";
import { DbError, traceToCaller } from "../error/db-error.ts";
import { DB_OPTIONS, type DbOptions } from "../run/database/options.ts";
import type { Db } from "../run/database/session.ts";
import { notLoaded } from "./load.ts";
import { openPglite, openPostgres } from "./open-postgres.ts";
import { openSqlite, type Pragmas } from "./open-sqlite.ts";
import { type Destination, parseUrl } from "./parse-url.ts";

/** What {@linkcode connect} takes. An option that is not for the URL's engine is not used. */
export interface ConnectOptions extends DbOptions {
  /** SQLite: settings for every connection, over the defaults of WAL and foreign keys on. */
  readonly pragmas?: Pragmas | undefined;
  /** libSQL: the token, unless the URL has it. */
  readonly authToken?: string | undefined;
  /** Postgres: the most connections to open; the driver's default if absent. */
  readonly poolSize?: number | undefined;
  /**
   * Postgres: whether to name statements, which a pooler in transaction mode may mix up. On by
   * default, unless the URL is that of such a pooler.
   */
  readonly prepare?: boolean | undefined;
}

const RULES: OptionRules = {
  ...DB_OPTIONS,
  pragmas: [(value) => typeof value === "object" && !!value && !Array.isArray(value), "an object"],
  authToken: [(value) => typeof value === "string", "a string"],
  poolSize: COUNT,
  prepare: FLAG,
};

async function open(destination: Destination, given: ConnectOptions): Promise<Db> {
  const { pragmas = {}, authToken, poolSize, prepare, ...options } = given;
  if (destination.kind === "sqlite") return openSqlite(destination.file, pragmas, options);
  if (destination.kind === "pglite") return openPglite(destination.folder, options);
  const { kind, url } = destination;
  if (kind === "libsql") {
    // The web build has no native addon, which a remote database does not need.
    // biome-ignore lint/suspicious/noTsIgnore: it is an error only where the package is missing
    // @ts-ignore A project that compiles this source may not have the package.
    const { createClient } = await import("@libsql/client/web").catch(notLoaded("@libsql/client"));
    return fromLibsql(
      createClient({ url, intMode: "bigint", ...(authToken && { authToken }) }),
      options,
    );
  }
  return openPostgres(url, { poolSize, prepare }, options);
}

/**
 * Opens a database by its URL: `:memory:`, a path, `file:` or `sqlite:` for the runtime's own SQLite;
 * `libsql:`, `http(s):` or `ws(s):` for libSQL; `postgres(ql):`; `pglite:` in memory, or
 * `pglite:folder`. A server is first reached by the first query. Rejects with `misuse` for a bad
 * URL or option, or a driver that is not installed, and with `connection` for a file that can't
 * be opened.
 */
export async function connect(url: string | URL, options: ConnectOptions = {}): Promise<Db> {
  try {
    checkOptions(options, RULES);
    return await open(parseUrl(url), options);
  } catch (driverError) {
    if (driverError instanceof DbError) throw traceToCaller(driverError);
    // The driver's own message may quote the URL, and its password.
    throw new DbError("misuse", "The driver refused the URL: see driverError", { driverError });
  }
}
