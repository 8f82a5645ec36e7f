import type { DialectName } from "../../shape/column.ts";
import { toHex } from "../../shape/formats/storable.ts";
import { type MigrationStep, variantOf } from "../migration.ts";

/**
 * The SHA-256 of the SQL that a migration applies, less what editors and Git change by themselves.
 * Null if it has no SQL for this dialect. Ledgers hold these, so the recipe can never change.
 */
export async function checksumOf(up: MigrationStep, dialect: DialectName): Promise<string | null> {
  const text = variantOf(up, dialect);
  if (typeof text !== "string") return null;
  // `trim` takes a byte-order mark too.
  return await sha256(text.replace(/\r\n?/g, "\n").trim());
}

/** The SHA-256 of a text's UTF-8, in hex. */
export async function sha256(text: string): Promise<string> {
  const bytes = new TextEncoder().encode(text);
  return toHex(new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)));
}
