import { DbError } from "../../error/db-error.ts";

/** A value that no engine can hold exactly. */
export function unstorable(what: string): DbError {
  return new DbError("invalid_input", `${what} can't be stored`);
}

/** Returns the text, or throws `invalid_input` if an engine would cut or change it. */
export function storableText(text: string): string {
  if (text.includes("\0")) throw unstorable("Text with a NUL character");
  if (!text.isWellFormed()) throw unstorable("Text with a lone surrogate");
  return text;
}

/** Returns the number, with -0 as 0, or throws `invalid_input` if it is not finite. */
export function storableNumber(number: number): number {
  if (!Number.isFinite(number)) throw unstorable("NaN or an infinity");
  return number + 0;
}

/** Returns the bigint, or throws `invalid_input` if it needs more than 64 bits. */
export function storableBigint(bigint: bigint): bigint {
  if (BigInt.asIntN(64, bigint) !== bigint) throw unstorable("An integer beyond 64 bits");
  return bigint;
}

/** Bytes as lower-case hex digits. */
export function toHex(bytes: Uint8Array): string {
  if (bytes.toHex) return bytes.toHex();
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}
