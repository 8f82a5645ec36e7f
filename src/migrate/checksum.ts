import type { DialectName } from "../shape/column.ts";
import { toHex } from "../shape/storable.ts";
import { type MigrationStep, variantOf } from "./migration.ts";

/**
 * The SHA-256 of the SQL that a migration applies, less what editors and Git change by themselves.
 * Null if it has no SQL for this dialect. Ledgers hold these, so the recipe can never change.
 */
export async function checksumOf(up: MigrationStep, dialect: DialectName): Promise<string | null> {
  const text = variantOf(up, dialect);
  if (typeof text !== "string") return null;
  // `trim` takes a byte-order mark too.
  const bytes = new TextEncoder().encode(text.replace(/\r\n?/g, "\n").trim());
  return toHex(new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)));
}
