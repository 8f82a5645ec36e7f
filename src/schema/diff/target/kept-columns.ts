import type { ColumnKind, DialectName } from "../../../shape/column.ts";
import type { FieldInfo } from "../../../table/define/table-info.ts";
import { byId, type Enum, type SchemaColumn } from "../model.ts";
import { affinityOf } from "../sqlite/table-sql.ts";

/** For each kind of field: the type that `createTable` gives it, and the others that suit it as well. */
type Suited = Partial<Record<ColumnKind, readonly [given: string, others: RegExp]>>;

const SQLITE_TEXT = /char|clob|text/;
const SQLITE_TIME = ["text", /char|clob|text|date|time/] as const;
const SQLITE_COUNT = ["integer", /int|date|time/] as const;
const POSTGRES_TEXT = [
  "text",
  /^(character|citext|name$|tsvector$|inet$|cidr$|macaddr|xml$|time |interval)/,
] as const;
const POSTGRES_TIME = ["timestamp with time zone", /^timestamp/] as const;
const POSTGRES_COUNT = ["bigint", /^(smallint|integer)$/] as const;

const SUITED: Readonly<Record<DialectName, Suited>> = {
  sqlite: {
    int: ["integer", /int/],
    bigint: ["integer", /int/],
    bool: ["integer", /int|bool|^bit/],
    unixSeconds: SQLITE_COUNT,
    unixMillis: SQLITE_COUNT,
    real: ["real", /real|floa|doub|num|dec/],
    decimal: ["text", /char|clob|text|num|dec/],
    text: ["text", SQLITE_TEXT],
    enum: ["text", SQLITE_TEXT],
    uuid: ["text", /char|clob|text|uuid/],
    json: ["text", /char|clob|text|json/],
    array: ["text", /char|clob|text|json/],
    date: SQLITE_TIME,
    timestamp: SQLITE_TIME,
    instant: SQLITE_TIME,
    isoTimestamp: SQLITE_TIME,
  },
  postgres: {
    int: POSTGRES_COUNT,
    unixSeconds: POSTGRES_COUNT,
    real: ["double precision", /^real$/],
    decimal: ["numeric", /^numeric/],
    text: POSTGRES_TEXT,
    enum: POSTGRES_TEXT,
    json: ["jsonb", /^json$/],
    timestamp: POSTGRES_TIME,
    instant: POSTGRES_TIME,
    isoTimestamp: POSTGRES_TIME,
  },
};

/** The native enum that a column, or an array's element, is of. */
export const nativeEnumOf = ({ type }: SchemaColumn, enums: readonly Enum[]): Enum | undefined =>
  byId(enums, type.sql.replace(/\[\]$/, ""));

/** A declaration says `t.text` for a `varchar(50)` too, so such a type is no difference. */
function suits(
  old: SchemaColumn,
  wanted: SchemaColumn,
  field: FieldInfo,
  { enums, dialect }: Surroundings,
) {
  const { codec } = field.type;
  const isArray = dialect === "postgres" && !!codec.element;
  const [type, given] = [old.baseType ?? old.type.meaning, wanted.type.meaning];
  if (type === given) return true;
  if (type.endsWith("[]") !== isArray) return false;
  const { kind, sqlType } = isArray && codec.element ? codec.element.codec : codec;
  // A custom type says which it wants. SQLite has many names for each.
  if (codec.sqlType?.[dialect] ?? sqlType?.[dialect]) {
    return dialect === "sqlite" && affinityOf(type) === affinityOf(given);
  }
  const [usual, others] = SUITED[dialect][kind] ?? [];
  if (given.replace(/\[\]$/, "") !== usual) return false;
  return (
    (kind === "enum" && !!nativeEnumOf(old, enums)) || !!others?.test(type.replace(/\[\]$/, ""))
  );
}

interface Surroundings {
  readonly enums: readonly Enum[];
  readonly dialect: DialectName;
  /** Whether the database is to fill the field in, in no particular way. */
  readonly isFilled: boolean;
}

/** A declared column, with what the existing one has that a declaration can't say. */
export function keepColumn(
  old: SchemaColumn,
  wanted: SchemaColumn,
  field: FieldInfo,
  around: Surroundings,
): SchemaColumn {
  if (!suits(old, wanted, field, around)) {
    const isText = /text|char/.test(wanted.type.meaning);
    return { ...wanted, collation: isText ? old.collation : undefined };
  }
  if (old.computed) return old;
  const isFunction =
    !!old.default && /[a-z]\s?\(|^current_/i.test(old.default.meaning.replace(/'.*'/s, ""));
  const keepsFilling = around.isFilled && (isFunction || !!old.counter);
  const isSameDefault = old.default?.meaning === wanted.default?.meaning;
  // The declared default is cast to the declared type.
  const isConstant = around.dialect === "postgres" && /^'.*'$/s.test(wanted.default?.meaning ?? "");
  const uncast = wanted.default && isConstant && old.type.meaning !== wanted.type.meaning;
  const fill =
    uncast && wanted.default ? { ...wanted.default, sql: wanted.default.meaning } : wanted.default;
  return {
    ...old,
    isNullable: wanted.isNullable,
    onNull: wanted.isNullable ? undefined : old.onNull,
    default: keepsFilling || isSameDefault ? old.default : fill,
    counter: keepsFilling ? old.counter : wanted.counter,
  };
}
