import { DbError, misuse } from "../../error/db-error.ts";
import { type Column, ColumnType, columnType, MISMATCH } from "../column.ts";

/**
 * A type of your own, stored as `base`. Neither function sees NULL. If `decode` throws the error
 * is `decode`, and if `encode` throws it is `invalid_input`; what they threw is its `driverError`.
 */
export function custom<Base, T>(
  base: Column<Base>,
  conversion: { decode(stored: NonNullable<Base>): T; encode(value: T): Base },
): Column<T | Extract<Base, null>> {
  const stored = columnType(base, "t.custom");
  const { codec } = stored;
  if (typeof conversion?.decode !== "function" || typeof conversion.encode !== "function") {
    throw misuse("t.custom takes a base type and { decode, encode }");
  }
  const read = (value: unknown, oid: number): T | typeof MISMATCH => {
    const checked = codec.read(value, oid);
    try {
      return checked === MISMATCH ? MISMATCH : conversion.decode(checked as NonNullable<Base>);
    } catch (driverError) {
      throw new DbError("decode", "its decode function threw", { driverError });
    }
  };
  const encode = (value: unknown): Base => {
    try {
      return conversion.encode(value as T);
    } catch (driverError) {
      throw new DbError("invalid_input", "A custom type's encode function threw", { driverError });
    }
  };
  return new ColumnType<T>(
    {
      ...codec,
      base: stored,
      read,
      write: (value, dialect) => stored.encode(encode(value), dialect),
    },
    stored.isNullable,
    stored.source,
  );
}
