import { misuse } from "../error/db-error.ts";

/** A Postgres URL, with its keys in the terms that every driver shares. */
export interface PostgresUrl {
  /** `host:port`, or several with commas. Empty for a socket, and for the environment's. */
  readonly hosts: string;
  /** The file of a Unix socket. */
  readonly socket: string | undefined;
  readonly port: string | undefined;
  readonly user: string | undefined;
  readonly password: string | undefined;
  readonly database: string | undefined;
  readonly poolSize: number | undefined;
  readonly prepare: boolean | undefined;
  /** In milliseconds, as the options of these names. */
  readonly acquireTimeout: number | undefined;
  readonly timeout: number | undefined;
  /** The keys that are left: for TLS, for the driver, and the server's own settings. */
  readonly keys: Map<string, string>;
}

/** Keys of libpq and Prisma that no driver here has, each with the values that ask for nothing. */
const UNSUPPORTED: Readonly<Record<string, RegExp>> = {
  gssencmode: /^(disable|prefer)$/,
  load_balance_hosts: /^disable$/,
  sslcertmode: /^allow$/,
  sslcompression: /^0$/,
  sslsni: /^1$/,
  keepalives: /^1$/,
  client_encoding: /^(utf-?8|auto)$/i,
  ...Object.fromEntries(
    `gssdelegation gsslib hostaddr keepalives_count keepalives_interval krbsrvname passfile
    replication requirepeer service ssl_max_protocol_version ssl_min_protocol_version sslcrl
    sslcrldir sslidentity`
      .split(/\s+/)
      .map((key) => [key, /^$/]),
  ),
};

/** What hosts add for their own bookkeeping, or to ask `pg` for the meanings that hold here. */
const MARKS = ["supa", "workaround", "uselibpqcompat"];

/** Other names for a key. */
const ALIASES = {
  ssl: "sslmode",
  max: "connection_limit",
  currentSchema: "schema",
  database: "dbname",
  keepalives_idle: "keep_alive",
  fallback_application_name: "application_name",
};

/** The ports of PgBouncer, and of Supabase's pooler in transaction mode; Neon's pooled hosts. */
const POOLER = /:(6432|6543)(,|$)|-pooler\./;

const LONGEST_WAIT = 2 ** 31 - 1;

// No message here repeats a value from the URL: it may be part of a password.

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    // A password may hold a % that nobody encoded.
    return text;
  }
}

/** Removes a key, and returns its value. Throws `misuse` if that is not as `wanted` says. */
export function takeKey(
  keys: Map<string, string>,
  key: string,
  [pattern, wanted]: [RegExp, string] = [/^/, ""],
): string | undefined {
  const value = keys.get(key);
  keys.delete(key);
  if (value && !pattern.test(value)) throw misuse(`The URL's ${key} must be ${wanted}`);
  return value || undefined;
}

const FLAG: [RegExp, string] = [/^(true|false|disable|1|0)$/, "true or false"];
const COUNT: [RegExp, string] = [/^[1-9]\d*$/, "a whole number, 1 or more"];
/** The rule for a key that is a time. */
export const SECONDS: [RegExp, string] = [/^\d+(\.\d+)?$/, "a number of seconds"];

function readKeys(query: string): Map<string, string> {
  const keys = new Map(new URLSearchParams(query));
  for (const [alias, key] of Object.entries(ALIASES)) {
    const value = takeKey(keys, alias);
    if (value && !keys.has(key)) keys.set(key, value);
  }
  for (const key of MARKS) keys.delete(key);
  for (const [key, harmless] of Object.entries(UNSUPPORTED)) {
    const value = takeKey(keys, key);
    if (value && !harmless.test(value)) {
      throw misuse(`connect can't honour the URL's ${key}: remove it, or wrap your own client`);
    }
  }
  return keys;
}

/** Whether to name statements; nothing if the URL gives no sign. */
function readPrepare(keys: Map<string, string>, address: string): boolean | undefined {
  const flag = (key: string): boolean | undefined => {
    const value = takeKey(keys, key, FLAG);
    return value ? value === "true" || value === "1" : undefined;
  };
  const prepare = flag("prepare");
  const pgbouncer = flag("pgbouncer");
  const mode = takeKey(keys, "pool_mode");
  const hasNoCache = takeKey(keys, "statement_cache_size") === "0";
  const isPooled = pgbouncer ?? (mode ? mode !== "session" : POOLER.test(address));
  return prepare ?? (isPooled || hasNoCache ? false : undefined);
}

/** Reads a URL as libpq, Prisma and the hosts write it. Throws `misuse`, naming the key at fault. */
export function readPostgresUrl(url: string): PostgresUrl {
  const [, login = "", authority = "", path = "", query = ""] =
    /^\w+:\/\/(?:([^/?]*)@)?([^/?]*)\/?([^?]*)\??(.*)$/s.exec(url) ?? [];
  const [user = "", ...password] = login.split(":");
  const keys = readKeys(query);
  const [, ownHost = "", ownPort] = /^(.*?)(?::(\d+))?$/s.exec(decode(authority)) ?? [];
  const port = takeKey(keys, "port", COUNT) ?? ownPort;
  const givenHost = takeKey(keys, "host", [/^\/|^[\w.:,[\]-]+$/, "a host, or a socket's folder"]);
  const host = givenHost?.replace(/^[\da-f]*:[\da-f]*:[\da-f:.]*$/i, "[$&]") ?? ownHost;
  const isSocket = host.startsWith("/");
  const hosts = isSocket || !host ? "" : `${host}${port ? `:${port}` : ""}`;
  const prepare = readPrepare(keys, `${host}:${port}`);
  const schema = takeKey(keys, "schema");
  // Poolers refuse a search path at login, and `public` is on the server's own.
  if (schema && !(schema === "public" && prepare === false)) {
    keys.set("search_path", `"${schema.replaceAll('"', '""')}"`);
  }
  const millis = (key: string): number | undefined => {
    const seconds = takeKey(keys, key, SECONDS);
    // Zero means no limit.
    return seconds ? Math.min(Number(seconds) * 1000 || LONGEST_WAIT, LONGEST_WAIT) : undefined;
  };
  return {
    hosts,
    socket: isSocket ? `${host.replace(/\/$/, "")}/.s.PGSQL.${port ?? 5432}` : undefined,
    port,
    user: takeKey(keys, "user") ?? (decode(user) || undefined),
    password: takeKey(keys, "password") ?? (decode(password.join(":")) || undefined),
    database: takeKey(keys, "dbname") ?? (decode(path) || undefined),
    poolSize: Number(takeKey(keys, "connection_limit", COUNT)) || undefined,
    prepare,
    acquireTimeout: millis("pool_timeout"),
    timeout: millis("socket_timeout"),
    keys,
  };
}
