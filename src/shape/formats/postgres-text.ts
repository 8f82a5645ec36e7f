import type { Param } from "../column.ts";
import { BOOL, BYTEA, FLOAT4, FLOAT8, INT2, INT4, INT8, OID } from "./oid.ts";
import { toHex } from "./storable.ts";

/** Bytes from the server's text: hex after `\x`, or the older escape format. */
export function parseBytea(text: string): Uint8Array {
  if (!text.startsWith("\\x")) {
    const raw = text.replace(/\\(\\|\d{3})/g, (_, code) =>
      code === "\\" ? code : String.fromCharCode(Number.parseInt(code, 8)),
    );
    return Uint8Array.from(raw, (character) => character.charCodeAt(0));
  }
  if (Uint8Array.fromHex) return Uint8Array.fromHex(text.slice(2));
  return new Uint8Array(text.length / 2 - 1).map((_, i) =>
    Number.parseInt(text.slice(2 * i + 2, 2 * i + 4), 16),
  );
}

const parseInt8 = (text: string): number | bigint =>
  text.length < 16 ? Number(text) : BigInt(text);
const parseBool = (text: string): boolean => text === "t";

/** The parser for a type that SQLite would not hand over as text either; none for the rest. */
export function postgresParser(oid: number): ((text: string) => unknown) | undefined {
  if (oid === INT4 || oid === INT2 || oid === OID || oid === FLOAT8 || oid === FLOAT4)
    return Number;
  if (oid === INT8) return parseInt8;
  if (oid === BOOL) return parseBool;
  return oid === BYTEA ? parseBytea : undefined;
}

/** A parameter as the text that the server parses by the type it has inferred. */
export function postgresText(param: Param): string | null {
  if (param === null) return null;
  return param instanceof Uint8Array ? `\\x${toHex(param)}` : String(param);
}

/** A parameter as one element of an array literal. */
export function arrayElement(param: Param): string {
  if (param === null) return "NULL";
  if (typeof param !== "string" && typeof param !== "object") return String(param);
  return `"${(postgresText(param) as string).replace(/["\\]/g, "\\$&")}"`;
}

/** Parameters as an array literal. JSON writes most as it does, bar the brackets, and is quicker. */
export function arrayLiteral(params: readonly Param[]): string {
  const isPlain = params.every(
    (param) => typeof param !== "bigint" && !(param instanceof Uint8Array),
  );
  const json = isPlain ? JSON.stringify(params) : undefined;
  return `{${json && !/\\[^"\\]/.test(json) ? json.slice(1, -1) : params.map(arrayElement)}}`;
}

/** An array literal's elements: text, NULL, or for more dimensions further arrays. */
export type ArrayText = (string | null | ArrayText)[];

/** Parses an array as the server writes it. Returns nothing for any other text. */
export function parseArray(text: string): ArrayText | undefined {
  const open: ArrayText[] = [[]];
  // Bounds other than the usual come first, as in `[0:1]={1,2}`.
  let at = /^(\[-?\d+:-?\d+\]){1,6}=/.exec(text)?.[0].length ?? 0;
  if (text[at] !== "{") return undefined;
  for (; at < text.length; at++) {
    const current = open.at(-1);
    const start = at;
    if (!current) return undefined;
    if (text[at] === "{") {
      const inner: ArrayText = [];
      current.push(inner);
      open.push(inner);
    } else if (text[at] === "}") {
      open.pop();
    } else if (text[at] === '"') {
      while (++at < text.length && text[at] !== '"') if (text[at] === "\\") at++;
      current.push(text.slice(start + 1, at).replace(/\\(.)/gs, "$1"));
    } else if (text[at] !== ",") {
      while (at + 1 < text.length && text[at + 1] !== "," && text[at + 1] !== "}") at++;
      const bare = text.slice(start, at + 1);
      current.push(bare === "NULL" ? null : bare);
    }
  }
  return open.length === 1 && open[0]?.length === 1 ? (open[0][0] as ArrayText) : undefined;
}
