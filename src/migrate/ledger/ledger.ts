import { DbError, isDbError } from "../../error/db-error.ts";
import type { Database } from "../../run/database/database.ts";
import { exec } from "../../run/query/exec.ts";
import { scanAll } from "../../run/query/scan.ts";
import * as t from "../../shape/t.ts";
import type { Fragment } from "../../sql/fragment.ts";
import { quoteName, sql } from "../../sql/tag.ts";
import { MIGRATION_ENGINES } from "../apply/engines.ts";
import { sortById } from "../migration-id.ts";

/** The name of the ledger's table. */
export const LEDGER = "rowkit_migrations";

/** The version of the ledger's format, which docs/stored-formats.md describes. */
const FORMAT = 1;

/** A row of the ledger. Only a migration with no transaction is ever other than `applied`. */
export interface Entry {
  readonly id: string;
  readonly checksum: string | null;
  readonly state: "applied" | "applying" | "reverting" | "failed";
  readonly changedAt: Date;
  /** The database's own time when the row was read. */
  readonly readAt: Date;
  /** The first schema of the search path, if it is empty: the row is then another schema's. */
  readonly emptySchema?: string | null;
}

const Row = t.row({
  id: t.text,
  checksum: t.text.nullable(),
  state: t.text,
  changedAt: t.timestamp,
  format: t.int,
  readAt: t.timestamp,
  emptySchema: t.text.nullable(),
});

const EMPTY_SCHEMA = sql`(select cast(nspname as text) from pg_catalog.pg_namespace as n
where nspname = current_schema()
  and not exists (select 1 from pg_catalog.pg_class where relnamespace = n.oid))`;

/** Whether an error says that a table, or its schema, does not exist. */
export function isMissingTable(error: unknown): boolean {
  if (!isDbError(error)) return false;
  return /^(42P01|3F000)$/.test(String(error.code)) || /no such table/.test(error.message);
}

/** Whether two readings of the ledger have the same migrations, in the same states. */
export function isSameLedger(a: readonly Entry[], b: readonly Entry[]): boolean {
  return a.length === b.length && a.every((x, i) => x.id === b[i]?.id && x.state === b[i].state);
}

/** The ledger of a database, or of one of its schemas. */
export class Ledger {
  readonly db: Database;
  /** The schema that has the ledger, unless the connection's search path decides. */
  readonly schema: string | undefined;
  /** The search path that migrations run with, as SQL, if a schema was named. */
  readonly searchPath: string | undefined;
  readonly #table: Fragment;

  /** Throws `unsupported` for a schema on an engine that has none. */
  constructor(db: Database, schema: string | readonly string[] | undefined) {
    const schemas = [schema ?? []].flat();
    if (schemas.length && !MIGRATION_ENGINES[db.dialect].hasSchemas) {
      const advice = "leave the option out, and give each tenant a database";
      throw new DbError("unsupported", `SQLite has no schemas: ${advice}`);
    }
    this.db = db;
    this.schema = schemas[0];
    this.searchPath = schemas.map(quoteName).join(", ") || undefined;
    this.#table = this.schema ? sql.id(this.schema, LEDGER) : sql.unsafe(LEDGER);
  }

  /** Its rows in order, by one query; nothing if it is not there. Throws `migration` for its format. */
  async read(signal?: AbortSignal): Promise<Entry[] | undefined> {
    const isSearched = !this.schema && MIGRATION_ENGINES[this.db.dialect].hasSchemas;
    const query = sql`select *, current_timestamp as read_at,
${isSearched ? EMPTY_SCHEMA : sql`null`} as empty_schema from ${this.#table}`.into(Row);
    const rows = await scanAll(this.db, query, { signal }).catch((cause) => {
      if (isMissingTable(cause)) return undefined;
      if (!isDbError(cause, "decode")) throw cause;
      const message = `The table ${LEDGER} is not a ledger of format ${FORMAT}: ${cause.message}`;
      throw new DbError("migration", message, { cause });
    });
    const other = rows?.find(({ format }) => format !== FORMAT);
    if (other) {
      const problem = `The ledger has format ${other.format}, and this rowkit knows format ${FORMAT}`;
      throw new DbError("migration", `${problem}: upgrade rowkit`);
    }
    return rows && sortById(rows as Entry[]);
  }

  /** Makes it and its schema, unless another instance does so first, and reads it. */
  async create(signal?: AbortSignal): Promise<Entry[]> {
    const { timeType } = MIGRATION_ENGINES[this.db.dialect];
    const definition = sql`create table if not exists ${this.#table} (
  id text not null primary key,
  checksum text,
  state text not null,
  changed_at ${sql.unsafe(timeType)} not null,
  format integer not null
)`;
    // On Postgres, `if not exists` still fails for the loser of a race, and for a role that may
    // use the schema but create none.
    const attempt = (query: Fragment): Promise<unknown> =>
      exec(this.db, query, { signal }).catch((error) => error);
    const first =
      this.schema && (await attempt(sql`create schema if not exists ${sql.id(this.schema)}`));
    const second = await attempt(definition);
    const entries = await this.read(signal);
    if (entries) return entries;
    const failure = isMissingTable(second) ? first || second : second;
    throw failure instanceof Error ? failure : new DbError("migration", `${LEDGER} has vanished`);
  }

  /**
   * What opens a migration's transaction: it takes the ledger for itself, and fails unless that is
   * still as it was read. So of many instances one goes on, even where all are sent as batches.
   */
  claim(entries: readonly Entry[]): Fragment[] {
    const { lockLedger, raise } = MIGRATION_ENGINES[this.db.dialect];
    const count = sql.unsafe(String(entries.length));
    const last = entries.at(-1)?.id ?? "";
    const check = sql`select ${raise(sql`'another instance changed the ledger: ' || total`)}
from (select count(*) as total, count(case when state = 'applied' then 1 end) as applied,
  count(case when id = ${last} then 1 end) as latest from ${this.#table}) as ledger
where total <> ${count} or applied <> total or (total > 0 and latest = 0)`;
    const path = this.searchPath;
    const enter = path ? [sql`select set_config('search_path', ${path}, true)`] : [];
    return [...lockLedger(this.#table), check, ...enter];
  }

  /** Writes a migration's row. */
  record(id: string, checksum: string | null, state: Entry["state"]): Fragment {
    return sql`insert into ${this.#table} (id, checksum, state, changed_at, format)
values (${id}, ${checksum}, ${state}, current_timestamp, ${FORMAT})
on conflict (id) do update
set checksum = excluded.checksum, state = excluded.state, changed_at = excluded.changed_at`;
  }

  /** Deletes a migration's row. */
  forget(id: string): Fragment {
    return sql`delete from ${this.#table} where id = ${id}`;
  }
}
