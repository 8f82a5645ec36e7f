import type { Dialect } from "../../sql/dialects/dialect.ts";
import { checksumOf } from "../ledger/checksum.ts";
import type { ChecksummedMigration } from "../ledger/compare-ledger.ts";
import { type Migration, type MigrationStep, variantOf } from "../migration.ts";
import { FLYWAY_VERSION } from "../migration-id.ts";
import { isLiquibase, liquibaseRefusal, liquibaseRollback } from "./liquibase.ts";
import { fillPlaceholders, templateRefusal } from "./placeholders.ts";
import { readSections, type Section } from "./sections.ts";
import { refusalsByName } from "./undo-files.ts";

function stepOf(
  { text, hasTransaction }: Omit<Section, "hasStatement">,
  { name }: Dialect,
): MigrationStep {
  // Other tools leave the transaction so as to turn foreign keys off, which a rebuild does itself.
  const isRebuild = name === "sqlite" && /\bdrop\s+table\b/i.test(text);
  // Given for one dialect, a step may be empty, as those tools allow.
  return { [name]: hasTransaction || isRebuild ? text : `${text}\n-- rowkit: no-transaction` };
}

async function resolve(
  migration: Migration,
  dialect: Dialect,
  refusal?: string,
): Promise<ChecksummedMigration> {
  const [up, down] = [migration.up, migration.down].map((step) => {
    const text = variantOf(step, dialect.name);
    return typeof text === "string" ? readSections(text, dialect.lexicon) : undefined;
  });
  const wholeChecksum = await checksumOf(migration.up, dialect.name);
  const resolved = { ...migration, checksum: wholeChecksum, wholeChecksum, refusal };
  if (up) {
    resolved.up = stepOf(up.up, dialect);
    resolved.refusal ??= up.refusal;
  }
  if (up?.down) {
    resolved.checksum = await checksumOf(up.up.text, dialect.name);
    resolved.down ??= stepOf(up.down, dialect);
    if (migration.down !== undefined && up.down.hasStatement) {
      resolved.refusal ??= "has an undo part in its up step, and a down step too: remove one";
    }
  }
  // A down file is all undo, whatever its titles say.
  if (down && !down.down && !down.refusal) resolved.down = stepOf(down.up, dialect);
  else if (down?.down && !down.up.hasStatement) resolved.down = stepOf(down.down, dialect);
  const text = variantOf(migration.up, dialect.name);
  if (typeof text === "string") resolved.refusal ??= templateRefusal(text);
  if (typeof text === "string" && isLiquibase(text)) {
    resolved.refusal ??= liquibaseRefusal(text);
    const rollback = liquibaseRollback(text);
    const hasTransaction = up?.up.hasTransaction ?? true;
    if (rollback !== undefined)
      resolved.down ??= stepOf({ text: rollback, hasTransaction }, dialect);
  }
  return FLYWAY_VERSION.test(migration.id) ? withPlaceholders(resolved, dialect) : resolved;
}

/** The checksum stays that of the file, so that each database may have values of its own. */
function withPlaceholders(migration: ChecksummedMigration, dialect: Dialect): ChecksummedMigration {
  const fill = (
    step: MigrationStep | undefined,
  ): { step?: MigrationStep; refusal?: string | undefined } => {
    const given = variantOf(step, dialect.name);
    if (typeof given !== "string") return {};
    const { text, refusal } = fillPlaceholders(given);
    return text === given ? { refusal } : { step: { [dialect.name]: text } };
  };
  const [up, down] = [fill(migration.up), fill(migration.down)];
  return {
    ...migration,
    up: up.step ?? migration.up,
    down: down.step ?? migration.down,
    refusal: migration.refusal ?? up.refusal,
    downRefusal: down.refusal,
  };
}

/**
 * The migrations as they run on one dialect: with their checksums, and with other tools' markers
 * acted on. A refusal waits until the migration is to run, since a ledger may have it already.
 */
export function resolveMigrations(
  all: readonly Migration[],
  dialect: Dialect,
): Promise<ChecksummedMigration[]> {
  const refusals = refusalsByName(all.map(({ id }) => id));
  // What has a down step of its own is no undo file.
  for (const { id, down } of all) if (down !== undefined) refusals.delete(id);
  return Promise.all(all.map((one) => resolve(one, dialect, refusals.get(one.id))));
}
