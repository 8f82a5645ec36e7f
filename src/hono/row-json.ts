import { toBase64 } from "../primitives/base64.ts";

/**
 * A value as {@linkcode rowJson} writes it and `JSON.parse` reads it back.
 * @internal
 */
export type AsJson<T> = T extends bigint | Uint8Array
  ? string
  : T extends { toJSON(): infer Json }
    ? Json
    : T extends object
      ? { [Key in keyof T]: AsJson<T[Key]> }
      : T;

function keepExactly(this: unknown, key: string, value: unknown): unknown {
  if (typeof value === "bigint") return String(value);
  if (typeof value === "number") return Number.isFinite(value) ? value : String(value);
  if (typeof value !== "object") return value;
  // A Buffer has been through its own toJSON by now.
  const original = (this as Record<string, unknown>)[key];
  return original instanceof Uint8Array ? toBase64(original) : value;
}

/** Whether `JSON.stringify` loses nothing of it unaided, which is several times quicker. */
function isPlain(value: unknown): boolean {
  if (typeof value === "object") return value === null || value instanceof Date;
  return typeof value === "number" ? Number.isFinite(value) : typeof value !== "bigint";
}

/** A row as JSON. Bigints, NaN and the infinities become text, and bytes become base64. */
export function rowJson(row: unknown): string {
  const isFlat = row?.constructor === Object && Object.values(row).every(isPlain);
  return isFlat ? JSON.stringify(row) : JSON.stringify(row ?? null, keepExactly);
}
