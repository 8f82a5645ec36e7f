import type { DbError } from "../../error/db-error.ts";
import { pairUndoFiles } from "../files/undo-files.ts";
import { type Migration, migrationError } from "../migration.ts";
import { plainSortKey, sortById, sortKey } from "../migration-id.ts";
import type { Entry } from "./ledger.ts";

/**
 * Where a migration stands. `unknown` is in the ledger alone, as during a rolling deploy.
 * `unfinished` has no transaction, and is running or was cut short. `out_of_order` is pending, but
 * sorts before one that is applied. `renamed` is pending, but has the SQL of an `unknown` one.
 */
export type MigrationState =
  "applied" | "pending" | "unknown" | "edited" | "renamed" | "out_of_order" | "unfinished";

/** A migration of the code, a row of the ledger, or both. */
export interface Standing {
  readonly id: string;
  readonly state: MigrationState;
  readonly migration?: ChecksummedMigration | undefined;
  readonly entry?: Entry | undefined;
  /** The id of the row that makes it `renamed` or `out_of_order`. */
  readonly other?: string | undefined;
}

/** A migration, with its checksum. */
export interface ChecksummedMigration extends Migration {
  readonly checksum: string | null;
  /** That of the up text with any undo part left in, which a ledger may hold instead. */
  readonly wholeChecksum: string | null;
  /** Why it must not be applied, in words that go on from its name. */
  readonly refusal: string | undefined;
  /** Why it must not be reverted. */
  readonly downRefusal?: string | undefined;
}

/** Sets the code's migrations against the ledger, both in order. */
export function compareLedger(
  migrations: readonly ChecksummedMigration[],
  entries: readonly Entry[],
): Standing[] {
  const unmatched = new Map(entries.map((entry) => [sortKey(entry.id), entry]));
  const pairs = migrations.map((migration) => {
    const key = sortKey(migration.id);
    const entry = unmatched.get(key);
    unmatched.delete(key);
    return { id: migration.id, migration, entry };
  });
  const unknown = [...unmatched.values()];
  // A ledger may have a row for an undo file, from a release that took it for a migration.
  const undoRows = pairUndoFiles(
    unknown.length ? [...migrations, ...unknown].map(({ id }) => id) : [],
  );
  const isUndoRow = ({ id }: Entry): boolean =>
    migrations.some((each) => each.id === undoRows.get(id) && each.down !== undefined);
  const strangers = unknown.filter((entry) => !isUndoRow(entry));
  const ran = entries.filter((entry) => !unknown.includes(entry) || !isUndoRow(entry));
  const latest = ran.at(-1)?.id;
  const known = pairs.map((pair): Standing => {
    const { id, entry, migration } = pair;
    if (entry && entry.state !== "applied") return { ...pair, state: "unfinished" };
    const hasSameSql = ({ checksum }: Entry): boolean =>
      checksum === migration.checksum || checksum === migration.wholeChecksum;
    if (entry) return { ...pair, state: hasSameSql(entry) ? "applied" : "edited" };
    const former = migration.checksum && strangers.find(hasSameSql);
    if (former) return { ...pair, state: "renamed", other: former.id };
    const isLate =
      latest !== undefined &&
      sortKey(id) < sortKey(latest) &&
      ran.some((each) => plainSortKey(id) < plainSortKey(each.id));
    return isLate
      ? { ...pair, state: "out_of_order", other: latest }
      : { ...pair, state: "pending" };
  });
  const others = unknown.map((entry): Standing => {
    const state = strangers.includes(entry) ? "unknown" : "applied";
    return { id: entry.id, entry, state: entry.state === "applied" ? state : "unfinished" };
  });
  return sortById([...known, ...others]);
}

/** The error for a migration that keeps others from running, if this is one. */
export function problemWith({ id, state, entry, other, migration }: Standing): DbError | undefined {
  // A repeatable migration sorts first, and a later id is not what it lacks.
  if (state === "out_of_order" && migration?.refusal) return migrationError(id, migration.refusal);
  const mark = (as: string): string => `mark it ${as} (rowkit migrate mark, or markMigration)`;
  const since = entry?.changedAt.toISOString();
  const ending =
    entry?.state === "failed"
      ? `failed at ${since}`
      : `began ${entry?.state} at ${since} and has not finished: it was interrupted, or is still running`;
  const problems: Partial<Record<MigrationState, string>> = {
    edited: `was edited after it was applied. Restore it and put the change in a new migration; or, if the database already matches, ${mark("applied")}`,
    renamed: `has the same SQL as ${other}, which is applied: give it that id again`,
    out_of_order: `is pending, but sorts before ${other}, which is applied: give it a later id`,
    unfinished: `${ending}. It has no transaction, so a part of it may have been done: finish or undo that by hand, then ${mark("applied or pending")}`,
  };
  const problem = problems[state];
  return problem ? migrationError(id, problem) : undefined;
}
