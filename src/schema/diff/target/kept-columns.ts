import type { Codec, ColumnKind, DialectName } from "../../../shape/column.ts";
import type { FieldInfo } from "../../../table/define/table-info.ts";
import { DDL_DIALECTS } from "../../ddl/ddl-dialects.ts";
import { sqliteCatalog, sqliteFamilyOf } from "../../introspect/sqlite-catalog.ts";
import { hasDefault } from "../compare.ts";
import { byId, type Enum, type SchemaColumn } from "../model.ts";
import { meaningOf, parse } from "../sqlite/syntax.ts";
import { affinityOf } from "../sqlite/table-sql.ts";

/** The types that are read as something other than text. */
const HAS_FORM =
  /^(smallint|integer|bigint|oid|real|double precision|numeric|uuid|boolean|bytea|timestamp|date|jsonb?)\b/;

const COUNT = /^(smallint|integer|bigint|oid)$/;
const TIME = /^timestamp/;

/** The types that suit each kind of field on Postgres, other than text. */
const POSTGRES_SUITED: Readonly<Partial<Record<ColumnKind, RegExp>>> = {
  int: COUNT,
  unixSeconds: COUNT,
  bigint: /^bigint$/,
  unixMillis: /^bigint$/,
  real: /^(real|double precision)$/,
  decimal: /^numeric/,
  uuid: /^uuid$/,
  bool: /^boolean$/,
  bytes: /^bytea$/,
  date: /^date$/,
  json: /^jsonb?$/,
  timestamp: TIME,
  instant: TIME,
  isoTimestamp: TIME,
};

const elementOf = (type: string): string => type.replace(/\[\]$/, "");

/** The native enum that a column, or an array's element, is of. */
export const nativeEnumOf = (
  { type, baseType = type.sql }: SchemaColumn,
  enums: readonly Enum[],
): Enum | undefined => byId(enums, elementOf(baseType));

/** Whether a SQLite column's type says that it is a boolean, which then needs no check. */
export const isBoolean = ({ type }: SchemaColumn): boolean =>
  sqliteFamilyOf(type.meaning) === "bool";

function suitsOnSqlite({ type }: SchemaColumn, given: string, { kind, sqlType }: Codec): boolean {
  // A custom type says which it wants. SQLite has many names for each.
  if (sqlType?.sqlite) return affinityOf(type.meaning) === affinityOf(given);
  // `createTable` gives these to other fields.
  if (/^(text|integer|real|blob)$/.test(type.meaning)) return type.meaning === given;
  return sqliteCatalog.kinds[sqliteFamilyOf(type.meaning)].includes(kind);
}

/** Whether a Postgres column's type suits a field that names no type of its own. */
export function suitsOnPostgres(old: SchemaColumn, codec: Codec, enums: readonly Enum[]): boolean {
  const { kind, sqlType } = innermost(codec);
  if (codec.sqlType?.postgres ?? sqlType?.postgres) return false;
  const whole = old.baseType ?? old.type.meaning;
  if (whole.endsWith("[]") !== !!codec.element) return false;
  if (nativeEnumOf(old, enums)) return kind === "enum";
  const type = elementOf(whole);
  return kind === "text" || kind === "enum"
    ? !HAS_FORM.test(type)
    : !!POSTGRES_SUITED[kind]?.test(type);
}

/** The type of an array's values, at any depth; or else the type itself. */
export const innermost = (codec: Codec): Codec =>
  codec.element ? innermost(codec.element.codec) : codec;

/** A declaration says `t.text` for a `varchar(50)` too, so such a type is no difference. */
const suits = (old: SchemaColumn, wanted: SchemaColumn, field: FieldInfo, around: Surroundings) =>
  around.dialect === "sqlite"
    ? suitsOnSqlite(old, wanted.type.meaning, field.type.codec)
    : old.type.meaning === wanted.type.meaning ||
      suitsOnPostgres(old, field.type.codec, around.enums);

/** The kinds of field that can't read a number, even as text. */
const WRITTEN_OUT: readonly ColumnKind[] = ["timestamp", "instant", "isoTimestamp", "date", "uuid"];
const NUMBER = /^(\w*int(eger)?|real|double precision|numeric.*)$/;

/** Whether a default is one that `createTable` gives, which stores the format of one kind of field. */
function isOfOneKind({ type, default: fill }: SchemaColumn, dialect: DialectName): boolean {
  if (dialect === "postgres") return !!fill?.meaning.startsWith("floor(EXTRACT(epoch FROM now())");
  const given = Object.values(DDL_DIALECTS.sqlite.generators).map((text) =>
    meaningOf(parse(text), []),
  );
  return /^(text|integer)$/.test(type.meaning) && given.includes(fill?.meaning ?? "");
}

interface Surroundings {
  readonly enums: readonly Enum[];
  readonly dialect: DialectName;
  /** Whether the database is to fill the field in, in no particular way. */
  readonly isFilled: boolean;
  /** Whether it is in the key, both before and after. */
  readonly staysInKey: boolean;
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
    const { kind } = field.type.codec;
    const isUnread = WRITTEN_OUT.includes(kind) && NUMBER.test(old.baseType ?? old.type.meaning);
    const unreadAs = isUnread ? `t.${kind}` : undefined;
    return { ...wanted, collation: isText ? old.collation : undefined, unreadAs };
  }
  if (old.computed) return old;
  const isFunction =
    !!old.default && /[a-z]\s?\(|^current_/i.test(old.default.meaning.replace(/'.*'/s, ""));
  const isOutdated = !!wanted.default && isOfOneKind(old, around.dialect);
  const keepsFilling = around.isFilled && !isOutdated && (isFunction || !!old.counter);
  const isSameDefault = old.default
    ? hasDefault(old, wanted.default)
    : old.domainDefault === wanted.default?.meaning;
  // SQLite's `text primary key` takes NULL, yet a key's field can't be declared nullable.
  const keepsNullability = around.staysInKey || (old.isDomainNotNull && !wanted.isNullable);
  // The declared default is cast to the declared type.
  const isConstant = around.dialect === "postgres" && /^'.*'$/s.test(wanted.default?.meaning ?? "");
  const uncast = wanted.default && isConstant && old.type.meaning !== wanted.type.meaning;
  const fill =
    uncast && wanted.default ? { ...wanted.default, sql: wanted.default.meaning } : wanted.default;
  return {
    ...old,
    isNullable: keepsNullability ? old.isNullable : wanted.isNullable,
    onNull: wanted.isNullable ? undefined : old.onNull,
    default: keepsFilling || isSameDefault ? old.default : fill,
    counter: keepsFilling ? old.counter : wanted.counter,
  };
}
