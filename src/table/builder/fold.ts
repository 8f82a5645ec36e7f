import { checkOptions } from "../../arguments/check-options.ts";
import { misuse } from "../../error/db-error.ts";
import { toHex } from "../../shape/formats/storable.ts";
import { CHECKED_LATER, RECORD, TEXT } from "../define/option-rules.ts";
import type { Flat } from "../define/write-types.ts";
import type { Link } from "../relation/relation-types.ts";
import type { AnyRow } from "../store/read/projection.ts";

/**
 * A level that is made of one nested object of each row.
 * @internal
 */
export type NestedLevel<Row> = {
  [From in keyof Row]: {
    /** The row's field that holds it. */
    readonly from: From;
    /** Its fields that tell one from another. */
    readonly key: Link<keyof NonNullable<Row[From]>>;
    /** The arrays to gather under it. */
    readonly with?: { readonly [name: string]: NestedLevel<Row> };
  };
}[keyof Row];

/**
 * The top level, when it is made of the row's own fields, less those that a lower level takes.
 * @internal
 */
export interface TopLevel<Row> {
  /** Absent. */
  readonly from?: undefined;
  /** The fields that tell one parent from another. */
  readonly key: Link<keyof Row>;
  /** The arrays to gather under it. */
  readonly with?: { readonly [name: string]: NestedLevel<Row> };
}

/** The row's fields that the levels below this one take. */
export type Taken<Level> = Level extends { readonly with: infer W }
  ? {
      [Name in keyof W]: W[Name] extends { readonly from: infer From }
        ? From | Taken<W[Name]>
        : never;
    }[keyof W]
  : never;

/**
 * What one level of a fold gives.
 * @internal
 */
export type Folded<Row, Level> = Flat<
  (Level extends { readonly from: infer From extends keyof Row }
    ? NonNullable<Row[From]>
    : Omit<Row, Taken<Level> & string>) &
    (Level extends { readonly with: infer W }
      ? { -readonly [Name in keyof W]: Folded<Row, W[Name]>[] }
      : unknown)
>;

interface Level {
  readonly from: string | undefined;
  readonly key: readonly string[];
  readonly below: readonly (readonly [name: string, level: Level])[];
}

function readLevel(given: unknown, isTop: boolean): Level {
  checkOptions(given as object, { from: TEXT, key: CHECKED_LATER, with: RECORD });
  const {
    from,
    key = [],
    with: nested = {},
  } = given as { from?: string; key?: Link<string>; with?: object };
  const names = [key].flat();
  if (!names.length || (!isTop && !from))
    throw misuse("Each level of a fold needs a key, and each nested one a from");
  return {
    from,
    key: names,
    below: Object.entries(nested).map(([name, it]) => [name, readLevel(it, false)]),
  };
}

const taken = ({ below }: Level): unknown[] =>
  below.flatMap(([, level]) => [level.from, ...taken(level)]);

function field(object: AnyRow, name: string): unknown {
  if (object?.[name] !== undefined) return object[name];
  throw misuse(
    `fold: a row has no field "${name}". It has ${Object.keys(object ?? {}).join(", ")}`,
  );
}

function keyToJson(_: string, value: unknown): unknown {
  if (typeof value === "bigint") return `${value}n`;
  return value instanceof Uint8Array ? toHex(value) : value;
}

function gather(rows: readonly AnyRow[], level: Level): AnyRow[] {
  const { from, key, below } = level;
  const groups = new Map<unknown, AnyRow[]>();
  for (const row of rows) {
    const own = (from ? field(row, from) : row) as AnyRow | null;
    const values = own === null ? [] : key.map((name) => field(own, name));
    if (from && values.every((value) => value === null)) continue;
    const id =
      values.length === 1 && typeof values[0] !== "object"
        ? values[0]
        : JSON.stringify(values, keyToJson);
    const group = groups.get(id);
    if (group) group.push(row);
    else groups.set(id, [row]);
  }
  const hidden = from ? [] : taken(level);
  return Array.from(groups.values(), (group) => {
    const first = group[0] as AnyRow;
    const own = Object.entries(from ? (first[from] as AnyRow) : first).filter(
      ([name]) => !hidden.includes(name),
    );
    return Object.fromEntries([
      ...own,
      ...below.map(([name, inner]) => [name, gather(group, inner)]),
    ]);
  });
}

/**
 * Turns the flat rows of a join into parents with nested arrays, each in the order of its first
 * row. The rows need not be sorted, and are not changed. A nested object that is `null`, or whose
 * key is, is a join with no match and is left out. Throws `misuse` if a row lacks a named field.
 */
export function fold<Row extends object, const Level extends TopLevel<Row> | NestedLevel<Row>>(
  rows: readonly Row[],
  level: Level,
): Folded<Row, Level>[];
export function fold(rows: readonly object[], level: unknown): unknown[] {
  if (!Array.isArray(rows)) throw misuse("fold takes an array of rows");
  return gather(rows, readLevel(level, true));
}
