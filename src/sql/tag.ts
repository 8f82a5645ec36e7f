import { misuse } from "../error/db-error.ts";
import { type Column, columnType } from "../shape/column.ts";
import { jsonType, stringifyJson } from "../shape/formats/json-text.ts";
import { storableText } from "../shape/formats/storable.ts";
import type { Value } from "./compile/encode.ts";
import { asSql, deferred, type Fragment, Sql, trusted } from "./fragment.ts";
import { params } from "./params.ts";
import { type SqlValue, TypedValue } from "./typed-value.ts";

/**
 * No array is one. It is here so that the compiler's error for an array names the way out.
 * @internal
 */
export interface BareArray extends ReadonlyArray<unknown> {
  readonly "wrap an array in inArgs(…), sql.join(…) or sql.json(…)": never;
}

/** The {@linkcode sql} tag and its helpers. */
export interface SqlTag {
  /** A fragment. An interpolated value is a bound parameter; an interpolated fragment nests. */
  (strings: TemplateStringsArray, ...values: (Value | Fragment | BareArray)[]): Fragment;
  /**
   * SQL kept in a constant or a file: `?`, `?1` or `$1` with an array, `:name` with an object, on
   * either dialect. An argument may be a fragment. One that is missing or unused is `misuse`.
   */
  params(
    text: string,
    args?: readonly (Value | Fragment)[] | Readonly<Record<string, Value | Fragment>>,
  ): Fragment;
  /** A quoted identifier. Several names are joined with dots. */
  id(...names: string[]): Fragment;
  /** Fragments or values one after another, with a comma or the given fragment between them. */
  join(parts: Iterable<Value | Fragment> & object, separator?: Fragment): Fragment;
  /** All of the conditions, less `undefined` and `false`. With none left it throws `misuse`. */
  and(...conditions: (Fragment | undefined | false)[]): Fragment;
  /** Any of the conditions, less `undefined` and `false`. With none left it throws `misuse`. */
  or(...conditions: (Fragment | undefined | false)[]): Fragment;
  /** `where` and all of the conditions, less `undefined` and `false`. With none left it is empty. */
  where(...conditions: (Fragment | undefined | false)[]): Fragment;
  /** A parameter that holds the value as JSON. `null` is JSON's null, not SQL's. */
  json(value: unknown): Fragment;
  /** A parameter encoded as the column type stores it, and on Postgres cast to that type. */
  value<T>(value: NoInfer<T>, column: Column<T>): SqlValue<T>;
  /** The same, for a value that may be NULL. */
  value<T>(value: NoInfer<T> | null, column: Column<T>): SqlValue<T | null>;
  /** One fragment for each dialect. */
  dialect(fragments: { readonly sqlite: Fragment; readonly postgres: Fragment }): Fragment;
  /** Splices text in as SQL. Never give it text that a user could have written. */
  unsafe(text: string): Fragment;
}

function tag(strings: TemplateStringsArray, ...values: unknown[]): Fragment {
  if (!strings?.raw) throw misuse("sql is a tag: write sql`…`, or use sql.params for a string");
  return new Sql(strings, values);
}

/** A name in double quotes. Throws `misuse` unless it is text, and not empty. */
export function quoteName(name: string): string {
  if (typeof name !== "string" || !name) throw misuse("An identifier must be text, and not empty");
  return `"${storableText(name).replaceAll('"', '""')}"`;
}

/** The parts with a separator between each two. */
export function separated(parts: Iterable<unknown>, separator: Sql): Sql {
  const values: unknown[] = [];
  for (const part of parts) values.push(separator, part);
  return new Sql(undefined, values.slice(1));
}

const isGiven = (condition: unknown): boolean => condition !== undefined && condition !== false;

function combine(conditions: readonly unknown[], operator: string, helper = operator): Fragment {
  const kept = conditions.filter(isGiven).map((condition) => asSql(condition, `sql.${helper}`));
  if (!kept.length) {
    throw misuse(`sql.${operator} has no condition left: use sql.where, or add sql\`true\``);
  }
  const [open, close] = kept.length > 1 ? ["((", "))"] : ["(", ")"];
  const inside = separated(kept, trusted(`) ${operator} (`));
  return new Sql(undefined, [trusted(open), inside, trusted(close)]);
}

const JSON_VALUE = /* @__PURE__ */ jsonType(String, stringifyJson);

const helpers: { [Name in keyof SqlTag]: SqlTag[Name] } = {
  params,
  id: (...names) => trusted((names.length ? names : [""]).map(quoteName).join(".")),
  join(parts, separator = trusted(", ")) {
    if (typeof parts !== "object" || !parts?.[Symbol.iterator])
      throw misuse("sql.join takes a list");
    return separated(parts, asSql(separator, "sql.join's separator"));
  },
  and: (...conditions) => combine(conditions, "and"),
  or: (...conditions) => combine(conditions, "or"),
  where: (...conditions) =>
    conditions.some(isGiven)
      ? new Sql(undefined, [trusted(" where "), combine(conditions, "and", "where")])
      : trusted(""),
  json: (value) => new TypedValue(value, JSON_VALUE, false),
  value: (value: unknown, column: unknown) =>
    new TypedValue(value, columnType(column, "sql.value"), true),
  dialect(fragments) {
    const sqlite = asSql(fragments?.sqlite, "sql.dialect's sqlite");
    const postgres = asSql(fragments.postgres, "sql.dialect's postgres");
    return deferred(({ target }) => (target.dialect.name === "sqlite" ? sqlite : postgres));
  },
  unsafe(text) {
    if (typeof text !== "string") throw misuse("sql.unsafe takes a string");
    return new Sql([text], []);
  },
};

/** Makes fragments of SQL: see {@linkcode SqlTag}. */
export const sql: SqlTag = /* @__PURE__ */ Object.assign(tag, helpers);
