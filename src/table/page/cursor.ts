import { describe } from "../../arguments/describe.ts";
import { DbError } from "../../error/db-error.ts";
import { fromBase64, toBase64Url } from "../../primitives/base64.ts";
import { ColumnType, type Param } from "../../shape/column.ts";
import { parseBytea } from "../../shape/formats/postgres-text.ts";
import { toHex } from "../../shape/formats/storable.ts";

// A cursor is `<version>.<payload>.<check>`. Version 1 is ASCII; 2 is UTF-8, and may have hashes for
// values. Cursors outlive releases, in links and in clients: a change needs a new number, and must
// go on reading these.

/** A value exactly as it is stored: its type's letter and its text, or `null`. */
export type Mark = string | null;

/** A place between two rows of an order. */
export interface Position {
  /** Which side of the marked row it is on. */
  readonly side: "after" | "before";
  /** That row's value for each term of the order. */
  readonly marks: readonly Mark[];
}

/** Reads what a dialect's `exactly` selects. */
export const MARK: ColumnType<Mark> = /* @__PURE__ */ new ColumnType<Mark>(
  {
    kind: "text",
    family: "text",
    takes: "nothing",
    read(value) {
      if (typeof value === "string") return value;
      return value instanceof Uint8Array ? `b${toHex(value)}` : `r${value}`;
    },
    write: String,
  },
  true,
);

const WELL_FORMED = /^(t|h[\da-f]{8}$|i-?\d{1,19}$|r-?\d+(\.\d+)?(e[+-]\d+)?$|b([\da-f]{2})*$)/;

/** A mark as the parameter that equals the stored value. */
export function paramOf(mark: string): Param {
  const text = mark.slice(1);
  if (mark[0] === "t") return text;
  if (mark[0] === "b") return parseBytea(`\\x${text}`);
  return mark[0] === "i" ? BigInt(text) : Number(text);
}

/** 32-bit FNV-1a over UTF-16 code units. It finds damage; it is no signature. */
export function checksum(text: string): string {
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return (hash >>> 0).toString(16).padStart(8, "0");
}

/** The cursor of a position in the order that `order` describes. It is safe in a URL. */
export function writeCursor({ side, marks }: Position, order: string): string {
  const json = JSON.stringify([side[0], ...marks]);
  const isAscii = !/[^\0-\x7f]/.test(json);
  const version = isAscii && !marks.some((mark) => mark?.[0] === "h") ? 1 : 2;
  const payload = toBase64Url(new TextEncoder().encode(json));
  return `${version}.${payload}.${checksum(`${order}\n${payload}`)}`;
}

function parse(payload: string): unknown {
  try {
    return JSON.parse(new TextDecoder().decode(fromBase64(payload)));
  } catch {
    return undefined;
  }
}

/**
 * The position in a cursor; `nullable` says of each term whether it can be NULL. Throws
 * `invalid_input` unless `writeCursor` made it for this order.
 */
export function readCursor(cursor: unknown, order: string, nullable: readonly boolean[]): Position {
  if (typeof cursor !== "string") {
    const message = `A cursor is text, or undefined for the first page, not ${describe(cursor)}`;
    throw new DbError("invalid_input", message);
  }
  const [version, payload = "", check, more] = cursor.split(".", 4);
  const isIntact =
    (version === "1" || version === "2") &&
    more === undefined &&
    check === checksum(`${order}\n${payload}`);
  const parsed = isIntact && parse(payload);
  const [side, ...marks] = Array.isArray(parsed) ? parsed : [];
  const fits = (mark: unknown, i: number): boolean =>
    mark === null ? !!nullable[i] : typeof mark === "string" && WELL_FORMED.test(mark);
  if ((side === "a" || side === "b") && marks.length === nullable.length && marks.every(fits)) {
    return { side: side === "a" ? "after" : "before", marks };
  }
  const problem = "The cursor is damaged, or is from another table or order";
  throw new DbError("invalid_input", `${problem}: start again from the first page`);
}
