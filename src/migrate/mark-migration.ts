import { checkOptions } from "../arguments/check-options.ts";
import { misuse } from "../error/db-error.ts";
import type { Db } from "../run/database/session.ts";
import { exec } from "../run/query/exec.ts";
import { checkSearchPath } from "./apply/search-path.ts";
import { withMigrations } from "./apply/with-migrations.ts";
import { type ChecksummedMigration, compareLedger } from "./ledger/compare-ledger.ts";
import { Ledger } from "./ledger/ledger.ts";
import { markApplied, readPending } from "./ledger/mark-applied.ts";
import { LEDGER_OPTIONS, type LedgerOptions } from "./migrate-options.ts";
import type { Migration } from "./migration.ts";
import { findById, sortKey } from "./migration-id.ts";

/**
 * Writes in the ledger that a migration is applied or pending, and runs none of it: to settle one
 * that was interrupted, to accept an edit, or to adopt a database that has its schema already.
 * Resolves to its whole id. Rejects with `migration` if neither the code nor the ledger has it.
 */
export function markMigration(
  db: Db,
  migrations: readonly Migration[],
  mark: {
    readonly id: string;
    readonly state: "applied" | "pending";
    /** With `applied`: marks every pending migration up to this one, all or nothing. */
    readonly through?: boolean | undefined;
  },
  options: LedgerOptions = {},
): Promise<string> {
  return withMigrations(db, migrations, async (database, all) => {
    if (typeof mark?.id !== "string" || !/^(applied|pending)$/.test(mark.state)) {
      throw misuse('markMigration takes { id, state }, where state is "applied" or "pending"');
    }
    checkOptions(options, LEDGER_OPTIONS);
    const { signal } = options;
    const ledger = new Ledger(database, options.schema);
    if (mark.through) {
      if (mark.state !== "applied") throw misuse('through goes with the state "applied"');
      const last = findById(all, mark.id).id;
      const pending = await readPending(ledger, all, signal);
      await markApplied(
        ledger,
        pending.filter(({ id }) => sortKey(id) <= sortKey(last)),
        signal,
      );
      return last;
    }
    const entries = await ledger.read(signal);
    checkSearchPath(all, entries);
    const { id, entry, migration } = findById(compareLedger(all, entries ?? []), mark.id);
    if (mark.state === "applied") {
      if (!entries) await ledger.create(signal);
      const { checksum } = (migration ?? entry) as ChecksummedMigration;
      await exec(database, ledger.record(entry?.id ?? id, checksum, "applied"), { signal });
    } else if (entry) {
      await exec(database, ledger.forget(entry.id), { signal });
    }
    return id;
  });
}
