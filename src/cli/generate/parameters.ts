import type { ValueType } from "../../analyze/analysis.ts";
import type { DialectName } from "../../shape/column.ts";
import type { Placeholder } from "../sources/placeholders.ts";
import { listOf, orNull, readsNull, type TypeCode } from "./type-code.ts";

/** A field of a generated function's argument. */
export interface TypedParameter {
  readonly name: string;
  /** Of a list, its elements' type. */
  readonly type: TypeCode;
  readonly nullable: boolean;
  readonly isList: boolean;
  readonly uses: readonly Placeholder[];
  /** What the engine takes it for. */
  readonly analyzed: ValueType | undefined;
  /** Set if it has its type from a comment alone, which the engine then has to be told. */
  readonly isCast: boolean;
}

/** The kinds whose values bind bare just as their type stores them. That is the fastest way. */
const BINDS_BARE: Record<DialectName, RegExp> = {
  // How a bare Date binds depends on the `dates` option, and a UUID is stored in lower case.
  sqlite: /^(int|bigint|real|decimal|text|enum|bool|bytes|date)$/,
  postgres:
    /^(int|bigint|real|decimal|text|enum|bool|bytes|date|uuid|timestamp|isoTimestamp|instant)$/,
};

/** The names that Postgres reports, of the types that a codec's cast names otherwise. */
const SAME_TYPES: Record<string, string> = {
  int8: "bigint",
  float8: "double precision",
  timestamptz: "timestamp with time zone",
};

/** The parameter's type in TypeScript. */
export function parameterType({ type, nullable, isList }: TypedParameter): string {
  if (isList) return `readonly ${listOf(type.typescript)}`;
  const isArray = type.column.codec.kind === "array" && !type.isDeclared;
  return orNull(`${isArray ? "readonly " : ""}${type.typescript}`, nullable);
}

function bindsBare({ type, isCast }: TypedParameter, dialect: DialectName): boolean {
  return !isCast && !type.isDeclared && BINDS_BARE[dialect].test(type.column.codec.kind);
}

const isPlainJson = ({ type, isCast }: TypedParameter): boolean =>
  type.code === "t.json()" && !isCast;

function valueCode(parameter: TypedParameter, value: string, dialect: DialectName): string {
  const { type, nullable, isList } = parameter;
  if (bindsBare(parameter, dialect)) return value;
  if (isPlainJson(parameter) && !isList) {
    return nullable ? `${value} === null ? null : sql.json(${value})` : `sql.json(${value})`;
  }
  const { kind } = type.column.codec;
  // A JSON type that is not nullable takes `null` for JSON's own.
  const code =
    kind === "json" && nullable && !readsNull(type) ? `${type.code}.nullable()` : type.code;
  const generic = kind === "array" && !type.isDeclared ? `<readonly ${type.typescript}>` : "";
  return `sql.value${generic}(${value}, ${code})`;
}

/** A hole of the template, cast to the type that Postgres gave the placeholder. */
function withCast(hole: string, { sql }: ValueType, from: string | undefined): string {
  if (sql === "timestamp without time zone" && from === "timestamptz") {
    // A plain cast would shift it by the session's time zone.
    return `(${hole}::timestamptz at time zone 'UTC')`;
  }
  if (sql === "timestamp without time zone[]" && from === "timestamptz[]") {
    const each = `select each at time zone 'UTC' from unnest(${hole}::timestamptz[]) each`;
    return `(case when ${hole}::timestamptz[] is not null then array(${each}) end)`;
  }
  // With no length, these two mean a length of 1.
  const name = sql.replace(/^character(?=\[|$)/, "bpchar").replace(/^bit(?=\[|$)/, "varbit");
  return `${hole}::${escapeTemplate(name)}`;
}

/** Text as it is written between backticks. */
export const escapeTemplate = (text: string): string =>
  text.replace(/\\|`|\$(?=\{)/g, "\\$&").replaceAll("\r", "\\r");

/** The type that `sql.value` gives the parameter on Postgres, if it goes through that. */
function ownCast(parameter: TypedParameter): string | undefined {
  const isUntyped = bindsBare(parameter, "postgres") || isPlainJson(parameter);
  return isUntyped ? undefined : parameter.type.column.codec.cast;
}

const isSameType = (cast: string, { sql }: ValueType): boolean =>
  sql === cast.replace(/^\w+/, (own) => SAME_TYPES[own] ?? own);

function listCode(parameter: TypedParameter, dialect: DialectName): string {
  const { name, type, analyzed } = parameter;
  const value = `params.${name}`;
  const cast = dialect === "postgres" ? ownCast(parameter) : undefined;
  if (cast && cast !== "int8" && analyzed && !isSameType(cast, analyzed)) {
    // `inArgs` leaves no place for the cast that these elements need.
    const array = `\${sql.value<${parameterType(parameter)}>(${value}, t.array(${type.code}))}`;
    return `(select ${withCast("item", analyzed, cast)} from unnest(${array}) item)`;
  }
  const each = valueCode(parameter, "each", dialect);
  return `\${inArgs(${each === "each" ? value : `${value}.map((each) => ${each})`})}`;
}

/** What stands in the template for a use of the parameter. `after` is the SQL that follows it. */
export function holeCode(parameter: TypedParameter, after: string, dialect: DialectName): string {
  const { name, isList, uses, analyzed } = parameter;
  if (isList) return listCode(parameter, dialect);
  const hole = `\${${valueCode(parameter, `params.${name}`, dialect)}}`;
  if (dialect === "sqlite" || !analyzed) return hole;
  const cast = ownCast(parameter);
  const isShifted = !!cast && analyzed.sql.startsWith("timestamp without");
  if (after.startsWith("::") && !isShifted) return hole;
  // Each use is a parameter of its own, and so can't take its type from another.
  const hasType = cast ? isSameType(cast, analyzed) : uses.length === 1;
  return hasType ? hole : withCast(hole, analyzed, cast);
}
