import {
  byId,
  quoteText,
  type Schema,
  type SchemaColumn,
  type SchemaTable,
} from "../../schema/diff/model.ts";
import type { DialectName } from "../../shape/column.ts";
import { toHex } from "../../shape/formats/storable.ts";

/** A value as text, or NULL. */
export type Sample = string | null;

const day = (n: number): string => `2024-01-${String((n % 28) + 1).padStart(2, "0")}`;
const sizeOf = (type: string): number => Number(/\(\s*(\d+)/.exec(type)?.[1] ?? Number.NaN);

/** The nth value for each family of types. Of two families, the earlier one's values may suit both. */
const FAMILIES: readonly (readonly [RegExp, (n: number, type: string) => string])[] = [
  [/^bool/, (n) => String(n % 2)],
  [/^uuid/, (n) => `00000000-0000-4000-8000-${String(n).padStart(12, "0")}`],
  [/multirange/, () => "{}"],
  [/range/, () => "empty"],
  [/^point/, (n) => `(${n},${n})`],
  [/^interval/, (n) => `${n} days`],
  [/^(inet|cidr)/, (n) => `10.0.0.${n % 256}`],
  [/^macaddr/, (n) => `08:00:2b:01:02:${String(n % 100).padStart(2, "0")}`],
  [/^(vector|halfvec)/, (n, type) => `[${Array(sizeOf(type) || 1).fill(n)}]`],
  [/^bit/, (n, type) => String(n % 2).repeat(sizeOf(type) || 1)],
  [/int/, String],
  [/^(numeric|decimal)/, String],
  [/real|floa|doub|money/, (n) => `${n}.5`],
  [/^date$/, day],
  [/^(timestamp|datetime)/, (n) => `${day(n)} 12:00:00`],
  [/^time/, (n) => `12:${String(n % 60).padStart(2, "0")}:00`],
  [/^json/, (n) => `[${n}]`],
];

const TEXTS = [
  "a@example.com",
  "https://example.com/a",
  "abc",
  "ABC",
  "abc-1",
  "12345",
  "{}",
  day(1),
  "",
];

/** Values that might satisfy the conditions in this text: its literals, and their neighbours. */
function literalsIn(text: string): string[] {
  return Array.from(text.matchAll(/'((?:[^']|'')*)'|(?<![\w"])-?\d+(?:\.\d+)?/g)).flatMap(
    ([token, quoted]) => {
      if (quoted !== undefined)
        return [quoted, quoted.replace(/[%*]/g, "a")].map((each) => each.replaceAll("''", "'"));
      return [-1, 0, 1, 2].map((step) => String(Number(token) + step));
    },
  );
}

/** Where a column's sample values come from. */
export interface ValueSource {
  /** The value to try first. */
  first(n: number): Sample;
  /** Others to try. */
  readonly others: readonly Sample[];
  /** Whether an error that names no column may well be this one's. */
  readonly isSuspect: boolean;
}

/** A column, with the table and the schema that it is in. */
export type Placed = readonly [SchemaColumn, SchemaTable, Schema];

/** Finds values that may suit a column both as it is and as it is wanted. */
export function valuesFor(states: readonly Placed[]): ValueSource {
  const types = states.map(([{ baseType, type }]) =>
    (baseType ?? type.meaning).replace(/\[\]$/, ""),
  );
  const lists = states.flatMap(([{ id }, { constraints }, { enums }], i) => [
    ...[byId(enums, types[i])?.labels ?? []].filter(({ length }) => length),
    ...constraints.flatMap(({ members, columns }) =>
      members && columns[0] === id
        ? [
            members.map(
              (each) => literalsIn(each.replace("- ", "-"))[each.startsWith("'") ? 0 : 1] as string,
            ),
          ]
        : [],
    ),
  ]);
  const members = lists[0]?.filter((value) => lists.every((list) => list.includes(value)));
  const conditions = states.flatMap(([column, table, { others }]) => [
    ...table.constraints
      .filter(({ kind, columns }) => kind === "check" && columns.includes(column.id))
      .map(({ sql }) => sql),
    byId(others, `type ${column.type.sql}`)?.meaning ?? "",
    ...others
      .filter(
        ({ kind, owner }) =>
          kind === "partition" &&
          owner?.relation === table.id &&
          table.options.includes(column.quoted),
      )
      .map(({ meaning }) => meaning),
  ]);
  const literals = literalsIn(conditions.join(" "));
  const [pattern, make] = FAMILIES.find(([each]) => types.some((type) => each.test(type))) ?? [];
  const longest = Math.min(...types.map((type) => (/char/.test(type) && sizeOf(type)) || 99));
  const nth = (n: number): Sample => {
    if (members) return members[n % members.length] ?? null;
    return make
      ? make(n, types.find((type) => pattern?.test(type)) ?? "")
      : `it's ${n}`.slice(-longest);
  };
  const ofLength = literals.flatMap((each) =>
    /^\d{1,3}$/.test(each) ? ["a", "7"].map((c) => c.repeat(+each)) : [],
  );
  const isNumber = /^-?[\d.]+$/.test(nth(1) ?? "");
  const fitting = literals.filter((each) => !isNumber || /^-?[\d.]+$/.test(each));
  const extras = members ? [] : [...fitting, ...fitting, ...(make ? [] : [...TEXTS, ...ofLength])];
  return {
    first: nth,
    others: [...[0, 4, 5, 6, 27, 101, 1002, 9003].map(nth), ...extras],
    isSuspect:
      new Set(types).size > 1 ||
      states.some(
        ([column, table]) => column.baseType || table.options.includes(`(${column.quoted}`),
      ) ||
      /numeric\(/.test(types.join()) ||
      (!make && !members && !/char|text|clob|bytea|blob|^$/.test(types.join(""))),
  };
}

/** A value as SQL for this column. */
export function literalFor(value: Sample, { type }: SchemaColumn, dialect: DialectName): string {
  if (value === null) return "null";
  if (dialect === "postgres") {
    return quoteText(type.sql.endsWith("[]") ? `{${JSON.stringify(value)}}` : value);
  }
  return type.meaning === "blob"
    ? `x'${toHex(new TextEncoder().encode(value))}'`
    : quoteText(value);
}
