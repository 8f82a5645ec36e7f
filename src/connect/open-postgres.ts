import { type BunSqlClient, fromBunSql } from "../adapters/bun-sql.ts";
import { fromPglite } from "../adapters/pglite.ts";
import { fromPostgres } from "../adapters/postgres.ts";
import { DbError } from "../error/db-error.ts";
import type { DbOptions } from "../run/options.ts";
import type { Db } from "../run/session.ts";
import { notLoaded } from "./load.ts";

// Declared here, so that Deno can check this file without Bun's types.
declare const Bun: { SQL: new (url: string, settings: object) => BunSqlClient };

/** Opens a pool with the `postgres` package; on Bun, if that is not installed, with `Bun.SQL`. */
export async function openPostgres(
  url: string,
  { poolSize, prepare }: { poolSize: number | undefined; prepare: boolean | undefined },
  options: DbOptions,
): Promise<Db> {
  const settings = {
    ...(poolSize && { max: poolSize }),
    ...(prepare !== undefined && { prepare }),
  };
  const found = await import("postgres").catch((error) =>
    "Bun" in globalThis ? undefined : notLoaded("postgres")(error),
  );
  if (!found) return fromBunSql(new Bun.SQL(url, settings), options);
  // rowkit reads values as text, so the client need not spend a query on learning types.
  const client = found.default(url, { ...settings, fetch_types: false, onnotice() {} });
  return fromPostgres(client, options);
}

/** Opens PGlite on a folder, or in memory. Throws `connection` if it can't start there. */
export async function openPglite(folder: string | undefined, options: DbOptions): Promise<Db> {
  const { PGlite } = await import("@electric-sql/pglite").catch(notLoaded("@electric-sql/pglite"));
  const client = await PGlite.create(folder ? { dataDir: folder } : {}).catch((driverError) => {
    const message = `PGlite can't open ${folder ?? "a database in memory"}: ${driverError?.message}`;
    throw new DbError("connection", message, { driverError });
  });
  try {
    return fromPglite(client, options);
  } catch (error) {
    await client.close();
    throw error;
  }
}
