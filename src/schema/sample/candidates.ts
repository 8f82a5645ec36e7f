import type { ColumnKind, ColumnType, DialectName } from "../../shape/column.ts";
import * as t from "../../shape/t.ts";
import { CATALOGS } from "../introspect/catalogs.ts";
import type { LiveColumn } from "../introspect/live-table.ts";

/** A type that a column might be declared as. */
export interface Candidate {
  readonly type: ColumnType;
  /** The type as source code. */
  readonly code: string;
}

const TYPES = { ...t };

const candidate = (type: unknown, code: string): Candidate => ({ type: type as ColumnType, code });

function ofKind(kind: ColumnKind, { members }: LiveColumn): Candidate[] {
  if (kind === "array") return [];
  if (kind === "json") return [candidate(t.json(), "t.json()")];
  if (kind !== "enum") return [candidate(TYPES[kind], `t.${kind}`)];
  const list = members?.map((member) => JSON.stringify(member)).join(", ");
  return members ? [candidate(t.enum(members), `t.enum([${list}])`)] : [];
}

function formatted(format: string): Candidate {
  const base = format.includes("SSSS") ? "instant" : "timestamp";
  return candidate(
    t.formatted(TYPES[base] as typeof t.timestamp, format),
    `t.formatted(t.${base}, "${format}")`,
  );
}

const SECONDS = [":SS", ":SS.SSS", ":SS[.SSS]", ":SS[.SSSSSS]", ":SS.SSSSSS", ":SS.SSSSSSS", ""];
const FORMATS = ["", "Z", "+00:00", " +00:00", "+00", "+0000"].flatMap((zone) =>
  [" ", "T"].flatMap((separator) =>
    SECONDS.map((seconds) => formatted(`YYYY-MM-DD${separator}HH:MM${seconds}${zone}`)),
  ),
);

/** Any SQLite column can hold any of these, whatever its type says. */
const STORAGE_CLASSES = ["text", "int", "bigint", "real", "bytes"] as const;

function onSqlite(column: LiveColumn, kinds: readonly ColumnKind[]): Candidate[] {
  const of = (...some: ColumnKind[]): Candidate[] => some.flatMap((kind) => ofKind(kind, column));
  if (column.family !== "timestamp" && column.family !== "date")
    return of(...new Set([...kinds, ...STORAGE_CLASSES]));
  return [
    // This is how Rails declares its times, even if those so far are whole seconds.
    ...(column.type.endsWith("(6)") ? [formatted("YYYY-MM-DD HH:MM:SS[.SSSSSS]")] : []),
    ...(column.family === "date" ? of("date") : []),
    ...of("timestamp", "isoTimestamp"),
    ...FORMATS,
    ...of("instant", "date", "unixSeconds", "unixMillis", ...STORAGE_CLASSES),
  ];
}

/** Postgres holds an array neither to its declared dimensions, nor to elements that are not NULL. */
function arraysOf({ type, code }: Candidate, { dimensions }: LiveColumn): Candidate[] {
  return [...new Set([dimensions, 1, 2, 3])].flatMap((depth) =>
    [candidate(type, code), candidate(type.nullable(), `${code}.nullable()`)].map((element) => {
      let array = element;
      for (let i = 0; i < depth; i++)
        array = candidate(t.array(array.type), `t.array(${array.code})`);
      return array;
    }),
  );
}

/** The types that a column might be declared as, the likeliest first. */
export function candidatesFor(column: LiveColumn, dialect: DialectName): Candidate[] {
  const { family, members, dimensions } = column;
  const texts: ColumnKind[] = members ? ["enum", "text"] : ["text"];
  const kinds = family === "text" ? texts : CATALOGS[dialect].kinds[family];
  if (dialect === "sqlite") return onSqlite(column, kinds);
  const scalars = kinds.flatMap((kind) => ofKind(kind, column));
  if (!dimensions) return scalars;
  return [...scalars.flatMap((each) => arraysOf(each, column)), ...ofKind("text", column)];
}
