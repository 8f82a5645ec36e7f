import { readJson } from "../columns/json.ts";
import { dateOrText } from "../columns/times.ts";
import { ELEMENT_OF, JSON_TEXT, JSONB, TIMESTAMP, TIMESTAMPTZ } from "../formats/oid.ts";
import { type ArrayText, parseArray, postgresParser } from "../formats/postgres-text.ts";
import type { Values } from "./decode-plan.ts";
import { generateLinker } from "./generated-reader.ts";
import { postgresReader } from "./postgres-arrays.ts";
import { readNatural } from "./untyped.ts";

function readElements(items: ArrayText, oid: number): unknown[] {
  const parse = postgresParser(oid) ?? String;
  return items.map((item) => {
    if (Array.isArray(item)) return readElements(item, oid);
    return item === null ? null : natural(parse(item), oid);
  });
}

function natural(value: unknown, oid: number): unknown {
  if (typeof value !== "string") return readNatural(value);
  if (oid === JSONB || oid === JSON_TEXT) return readJson(value);
  if (oid === TIMESTAMPTZ || oid === TIMESTAMP) return dateOrText(value);
  const element = ELEMENT_OF[oid];
  const items = element && parseArray(value);
  return items ? readElements(items, element) : value;
}

/** How Postgres's values arrive. */
export const postgresValues: Values = {
  natural,
  parser: postgresParser,
  reader: postgresReader,
  generate: generateLinker,
};
