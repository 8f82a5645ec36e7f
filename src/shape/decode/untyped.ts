import { ownBytes } from "../columns/text.ts";

/** Reads a value that has no declared type: integers are numbers for as long as that is exact. */
export function readNatural(value: unknown): unknown {
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  return value instanceof Uint8Array ? ownBytes(value) : value;
}
