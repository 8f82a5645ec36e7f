import { type BunSqlClient, fromBunSql } from "../adapters/postgres/bun-sql/bun-sql.ts";
import { fromPglite } from "../adapters/postgres/pglite.ts";
import { fromPostgres, type PostgresClient } from "../adapters/postgres/postgres.ts";
import { expectRuntime } from "../adapters/runtime-floors.ts";
import { DbError, misuse } from "../error/db-error.ts";
import type { DbOptions } from "../run/database/options.ts";
import type { Db } from "../run/database/session.ts";
import { notLoaded } from "./load.ts";
import { type Tls, takeTls } from "./postgres-tls.ts";
import { type PostgresUrl, readPostgresUrl, SECONDS, takeKey } from "./postgres-url.ts";

// Declared here, so that Deno can check this file without Bun's types.
declare const Bun: { SQL: new (url: string, settings: object) => BunSqlClient };

/** Keys that only `postgres` 4 has, each with the values that ask for nothing. */
const ONLY_POSTGRES_4 = { channel_binding: /^(prefer|disable)$/, require_auth: /^$/ };

/** Keys that `postgres` has and `Bun.SQL` lacks, likewise. */
const NOT_BUN = { require_auth: /^$/, sslnegotiation: /^postgres$/, target_session_attrs: /^$/ };

/** Removes the keys that a driver lacks. Throws `misuse` if one of them asks for something. */
function refuseKeys({ keys }: PostgresUrl, lacked: Record<string, RegExp>, driver: string): void {
  for (const [key, harmless] of Object.entries(lacked)) {
    const value = takeKey(keys, key);
    if (!value || harmless.test(value)) continue;
    throw misuse(`${driver} can't honour the URL's ${key}: install postgres 4, or remove the key`);
  }
}

/** The options that have a value. Some drivers take an undefined one for a choice. */
const given = <T extends object>(options: T): Partial<T> =>
  Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)) as T;

/** The URL for a driver: the hosts, and the keys that it reads itself or sends to the server. */
function driverUrl({ hosts, keys }: PostgresUrl, { mode }: Tls): string {
  const pairs = [...keys, ...(mode ? [["sslmode", mode]] : [])];
  const query = pairs.map((pair) => pair.map(encodeURIComponent).join("=")).join("&");
  return `postgres://${hosts}/?${query}`;
}

function openBunSql(url: PostgresUrl, tls: Tls, settings: object): BunSqlClient {
  expectRuntime("Bun.SQL");
  refuseKeys(url, NOT_BUN, "Bun.SQL");
  if (url.hosts.includes(",")) throw misuse("Bun.SQL takes one host: install postgres for several");
  const seconds = (key: string): number | undefined => {
    const value = takeKey(url.keys, key, SECONDS);
    return value ? Number(value) : undefined;
  };
  const own = given({
    connectionTimeout: seconds("connect_timeout"),
    idleTimeout: seconds("idle_timeout"),
    maxLifetime: seconds("max_lifetime"),
    channelBinding: takeKey(url.keys, "channel_binding"),
    tls: tls.files,
    // Where the socket is missing, Bun turns to the host, which must not be another server's.
    hostname: url.socket,
  });
  return new Bun.SQL(driverUrl(url, tls), { ...settings, ...own });
}

/** What the `postgres` package exports. */
type OpenClient = (url?: string, settings?: object) => PostgresClient;

/** The options of `connect` that are for the pool. */
interface PoolOptions {
  readonly poolSize: number | undefined;
  readonly prepare: boolean | undefined;
}

/** Opens a pool with the `postgres` package; on Bun, if that is not installed, with `Bun.SQL`. */
export async function openPostgres(
  url: string,
  pool: PoolOptions,
  options: DbOptions,
): Promise<Db> {
  // biome-ignore lint/suspicious/noTsIgnore: it is an error only where the package is missing
  // @ts-ignore A project that compiles this source may not have the package.
  const found = await import("postgres").catch((error: Error) =>
    "Bun" in globalThis ? undefined : notLoaded("postgres")(error),
  );
  return openPostgresWith(found?.default as OpenClient | undefined, url, pool, options);
}

/** Opens a pool with a version of `postgres`, or given none with `Bun.SQL`. */
export async function openPostgresWith(
  postgres: OpenClient | undefined,
  text: string,
  { poolSize, prepare }: PoolOptions,
  ownOptions: DbOptions,
): Promise<Db> {
  const url = readPostgresUrl(text);
  const tls = await takeTls(url.keys);
  const { acquireTimeout, timeout } = url;
  const options = { acquireTimeout, timeout, ...given(ownOptions) };
  if (url.keys.get("target_session_attrs") === "any") url.keys.delete("target_session_attrs");
  const settings: object = given({
    username: url.user,
    password: url.password,
    database: url.database,
    path: url.socket,
    port: url.hosts ? undefined : url.port && Number(url.port),
    max: poolSize ?? url.poolSize,
    prepare: prepare ?? url.prepare,
  });
  if (!postgres) return fromBunSql(openBunSql(url, tls, settings), options);
  // A client opens nothing until its first query.
  if (!("batch" in postgres())) refuseKeys(url, ONLY_POSTGRES_4, "postgres 3.4");
  // With an address for a host, 3.4 would check the certificate against "localhost".
  const [, address] = /^([\d.]+)(:\d+)?$/.exec(url.hosts) ?? [];
  const client = postgres(driverUrl(url, tls), {
    ...settings,
    ...(tls.files && { ssl: { ...tls.files, ...(address && { host: address }) } }),
    // rowkit reads values as text, so the client need not spend a query on learning types.
    fetch_types: false,
    onnotice() {},
  });
  return fromPostgres(client, options);
}

/** Opens PGlite on a folder, or in memory. Throws `connection` if it can't start there. */
export async function openPglite(folder: string | undefined, options: DbOptions): Promise<Db> {
  // biome-ignore lint/suspicious/noTsIgnore: it is an error only where the package is missing
  // @ts-ignore A project that compiles this source may not have the package.
  const { PGlite } = await import("@electric-sql/pglite").catch(notLoaded("@electric-sql/pglite"));
  const settings = folder ? { dataDir: folder } : {};
  const client = await PGlite.create(settings).catch((driverError: Error | undefined) => {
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
