import { DbError, isDbError } from "../error/db-error.ts";
import type { Database } from "../run/database.ts";
import { exec } from "../run/exec.ts";
import { scanAll } from "../run/scan.ts";
import type { DialectName } from "../shape/column.ts";
import * as t from "../shape/t.ts";
import type { Fragment } from "../sql/fragment.ts";
import { sql } from "../sql/tag.ts";
import { MIGRATION_ENGINES } from "./engines.ts";
import { sortById } from "./migration-id.ts";

/** The name of the ledger's table. */
export const LEDGER = "rowkit_migrations";

/** The version of the ledger's format, which docs/migrations.md describes. */
const FORMAT = 1;

/** A row of the ledger. Only a migration with no transaction is ever other than `applied`. */
export interface Entry {
  readonly id: string;
  readonly checksum: string | null;
  readonly state: "applied" | "applying" | "reverting" | "failed";
  readonly changedAt: Date;
  /** The database's own time when the row was read. */
  readonly readAt: Date;
}

const Row = t.row({
  id: t.text,
  checksum: t.text.nullable(),
  state: t.text,
  changedAt: t.timestamp,
  format: t.int,
  readAt: t.timestamp,
});

/** The ledger in order, by one query; nothing if there is none. Throws `migration` for its format. */
export async function readLedger(db: Database, signal?: AbortSignal): Promise<Entry[] | undefined> {
  const query = sql`select *, current_timestamp as read_at from rowkit_migrations`.into(Row);
  const rows = await scanAll(db, query, { signal }).catch((cause) => {
    const isAbsent = cause.code === "42P01" || /no such table/.test(cause.message);
    if (isDbError(cause, "syntax") && isAbsent) return undefined;
    if (!isDbError(cause, "decode")) throw cause;
    const message = `The table ${LEDGER} is no ledger of format ${FORMAT}: ${cause.message}`;
    throw new DbError("migration", message, { cause });
  });
  const other = rows?.find(({ format }) => format !== FORMAT);
  if (other) {
    const problem = `The ledger has format ${other.format}, and this rowkit knows format ${FORMAT}`;
    throw new DbError("migration", `${problem}: upgrade rowkit`);
  }
  return rows && sortById(rows as Entry[]);
}

/** Makes the ledger, unless another instance does so first, and reads it. */
export async function createLedger(db: Database, signal?: AbortSignal): Promise<Entry[]> {
  const { timeType } = MIGRATION_ENGINES[db.dialect];
  const definition = sql.unsafe(`create table if not exists ${LEDGER} (
  id text not null primary key,
  checksum text,
  state text not null,
  changed_at ${timeType} not null,
  format integer not null
)`);
  // On Postgres, `if not exists` still fails for the loser of a race.
  const failure = await exec(db, definition, { signal }).catch((error) => error);
  const entries = await readLedger(db, signal);
  if (entries) return entries;
  throw failure instanceof Error ? failure : new DbError("migration", `${LEDGER} has vanished`);
}

/** Whether two readings of the ledger have the same migrations, in the same states. */
export function isSameLedger(a: readonly Entry[], b: readonly Entry[]): boolean {
  return a.length === b.length && a.every((x, i) => x.id === b[i]?.id && x.state === b[i].state);
}

/**
 * What opens a migration's transaction: it takes the ledger for itself, and fails unless that is
 * still as it was read. So of many instances one goes on, even where all are sent as batches.
 */
export function claimLedger(dialect: DialectName, entries: readonly Entry[]): Fragment[] {
  const { lockLedger, raise } = MIGRATION_ENGINES[dialect];
  const count = sql.unsafe(String(entries.length));
  const last = entries.at(-1)?.id ?? "";
  const check = sql`select ${raise(sql`'another instance changed the ledger: ' || total`)}
from (select count(*) as total, count(case when state = 'applied' then 1 end) as applied,
  count(case when id = ${last} then 1 end) as latest from rowkit_migrations) as ledger
where total <> ${count} or applied <> total or (total > 0 and latest = 0)`;
  return [...lockLedger.map((text) => sql.unsafe(text)), check];
}

/** Writes a migration's row. */
export function record(id: string, checksum: string | null, state: Entry["state"]): Fragment {
  return sql`insert into rowkit_migrations (id, checksum, state, changed_at, format)
values (${id}, ${checksum}, ${state}, current_timestamp, ${FORMAT})
on conflict (id) do update
set checksum = excluded.checksum, state = excluded.state, changed_at = excluded.changed_at`;
}

/** Deletes a migration's row. */
export function forget(id: string): Fragment {
  return sql`delete from rowkit_migrations where id = ${id}`;
}
