import { misuse } from "../../error/db-error.ts";
import { type Column, ColumnType, MISMATCH } from "../column.ts";
import { storableText } from "../formats/storable.ts";

/** Text. On Postgres it also reads any type that has no JavaScript form, as the server writes it. */
export const text: Column<string> = /* @__PURE__ */ new ColumnType<string>({
  kind: "text",
  family: "text",
  cast: "text",
  takes: "a string",
  read: (value) => (typeof value === "string" ? value : MISMATCH),
  write: (value) => (typeof value === "string" ? storableText(value) : MISMATCH),
});

const isUuid = (value: unknown): value is string =>
  typeof value === "string" && /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(value);

/** A UUID with its hyphens. It is written in lower case, as Postgres would return it. */
export const uuid: Column<string> = /* @__PURE__ */ new ColumnType<string>({
  kind: "uuid",
  family: "uuid",
  cast: "uuid",
  takes: "a UUID with its hyphens",
  read: (value) => (isUuid(value) ? value : MISMATCH),
  write: (value) => (isUuid(value) ? value.toLowerCase() : MISMATCH),
});

/** One of the given strings. Throws `misuse` if there are none. */
export function enumOf<const Member extends string>(members: readonly Member[]): Column<Member> {
  if (!Array.isArray(members) || !members.length || members.some((m) => typeof m !== "string")) {
    throw misuse('t.enum takes a list of strings, as in t.enum(["draft", "live"])');
  }
  const own: readonly Member[] = [...members];
  const check = (value: unknown): Member | typeof MISMATCH =>
    own.includes(value as Member) ? (value as Member) : MISMATCH;
  return new ColumnType<Member>({
    kind: "enum",
    family: "text",
    members: own,
    get takes() {
      return `one of ${own.join(", ")}`;
    },
    read: check,
    write: (value) => (check(value) === MISMATCH ? MISMATCH : storableText(value as string)),
    hint: () => `It must be one of ${own.join(", ")}`,
  });
}

/** Bytes as a plain `Uint8Array` that shares its memory with nothing: drivers pool their buffers. */
export function ownBytes(value: Uint8Array): Uint8Array {
  const isPlain = value.constructor === Uint8Array && value.length === value.buffer.byteLength;
  return isPlain ? value : new Uint8Array(value);
}

/** A blob or `bytea`. */
export const bytes: Column<Uint8Array> = /* @__PURE__ */ new ColumnType<Uint8Array>({
  kind: "bytes",
  family: "bytes",
  cast: "bytea",
  takes: "a Uint8Array",
  read: (value) => (value instanceof Uint8Array ? ownBytes(value) : MISMATCH),
  write: (value) => (value instanceof Uint8Array ? value : MISMATCH),
});
