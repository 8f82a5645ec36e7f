import { batch } from "../../run/query/batch.ts";
import { checkSearchPath } from "../apply/search-path.ts";
import { type ChecksummedMigration, compareLedger } from "./compare-ledger.ts";
import type { Ledger } from "./ledger.ts";

/** The migrations that have no row in the ledger. */
export async function readPending(
  ledger: Ledger,
  all: readonly ChecksummedMigration[],
  signal?: AbortSignal,
): Promise<ChecksummedMigration[]> {
  const entries = await ledger.read(signal);
  checkSearchPath(all, entries);
  return compareLedger(all, entries ?? []).flatMap(({ entry, migration }) =>
    entry || !migration ? [] : migration,
  );
}

/** Writes a row for each of the migrations, all or nothing. */
export async function markApplied(
  ledger: Ledger,
  migrations: readonly ChecksummedMigration[],
  signal?: AbortSignal,
): Promise<void> {
  if (!migrations.length) return;
  if (!(await ledger.read(signal))) await ledger.create(signal);
  const rows = migrations.map(({ id, checksum }) => ledger.record(id, checksum, "applied"));
  await batch(ledger.db, rows, { signal });
}
