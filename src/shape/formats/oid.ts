// The Postgres types that rowkit tells apart. Built-in OIDs never change between versions.
export const BOOL = 16;
export const BYTEA = 17;
export const INT8 = 20;
export const INT2 = 21;
export const INT4 = 23;
export const OID = 26;
export const JSON_TEXT = 114;
export const FLOAT4 = 700;
export const FLOAT8 = 701;
export const TIMESTAMP = 1114;
export const TIMESTAMPTZ = 1184;
export const NUMERIC = 1700;
export const JSONB = 3802;
/** The lowest OID of a type that is not built in. */
export const USER_OID = 16_384;

/** Each built-in array type's element type. */
export const ELEMENT_OF: Readonly<Record<number, number>> = {
  199: 114,
  1000: 16,
  1001: 17,
  1003: 19,
  1005: 21,
  1007: 23,
  1009: 25,
  1014: 1042,
  1015: 1043,
  1016: 20,
  1021: 700,
  1022: 701,
  1028: 26,
  1115: 1114,
  1182: 1082,
  1185: 1184,
  1231: 1700,
  2951: 2950,
  3807: 3802,
};
