import type { ColumnType } from "../../shape/column.ts";
import { bool, real } from "../../shape/columns/numbers.ts";
import { text } from "../../shape/columns/text.ts";
import type { Fragment, Sql } from "../../sql/fragment.ts";
import { sql } from "../../sql/tag.ts";
import { refusal } from "../refusal.ts";

/** The types that a value inside JSON is compared as. */
export type JsonType = "string" | "number" | "boolean";

/** For each: the type that reads it, its names on SQLite, and its name and its cast on Postgres. */
const TYPES = {
  string: { column: text, sqlite: sql`'text'`, name: sql`'string'`, cast: sql`text` },
  number: { column: real, sqlite: sql`'integer', 'real'`, name: sql`'number'`, cast: sql`numeric` },
  boolean: { column: bool, sqlite: sql`'true', 'false'`, name: sql`'boolean'`, cast: sql`boolean` },
};

/** The JSON type that a column's values are comparable with, if there is one. */
export function jsonTypeOf({ codec: { kind, family } }: ColumnType): JsonType | undefined {
  if (family === "number" || family === "boolean") return family;
  return kind === "text" ? "string" : undefined;
}

const INDEX = /^(0|[1-9]\d{0,8})$/;

/** A place inside a JSON column. Digits are an index in an array, and a key in an object. */
export class JsonPath {
  readonly #column: Fragment;
  readonly #segments: readonly string[];

  /** Throws `invalid_input` for a segment that can't be a key on both engines. */
  constructor(column: Fragment, segments: readonly string[], at: string) {
    if (!segments.every((segment) => /^[^"\\\p{Cc}\p{Cs}]+$/u.test(segment))) {
      throw refusal(at, "a path's keys can't be empty, or hold a quote, backslash or control code");
    }
    this.#column = column;
    this.#segments = segments;
  }

  /** What is there, or NULL for nothing or JSON's null. With a type, also NULL for any other. */
  value(type?: JsonType): Sql {
    const value = sql.dialect({ sqlite: this.#onSqlite(type), postgres: this.#onPostgres(type) });
    return (type ? value.into(TYPES[type].column) : value) as Fragment as Sql;
  }

  #onSqlite(type: JsonType | undefined): Fragment {
    const column = this.#column;
    const read = (path: Fragment): Fragment => {
      const value = sql`json_extract(${column}, ${path})`;
      if (!type) return value;
      return sql`case when json_type(${column}, ${path}) in (${TYPES[type].sqlite}) then ${value} end`;
    };
    const keys = this.#segments.map((segment) => `."${segment}"`);
    if (!this.#segments.some((segment) => INDEX.test(segment)))
      return read(sql`${`$${keys.join("")}`}`);
    // A path says of each segment whether it is an index, so it is put together for each row.
    const forms = this.#segments.map((segment, i) => [
      keys[i],
      INDEX.test(segment) ? `[${segment}]` : keys[i],
    ]);
    return sql`(with recursive walk(path, rest) as (select '$', ${JSON.stringify(forms)} union all
      select path || (rest -> 0 ->> (json_type(${column}, path) = 'array')), json_remove(rest, '$[0]')
      from walk where rest <> '[]' and json_type(${column}, path) is not null)
      select ${read(sql`path`)} from walk where rest = '[]')`;
  }

  #onPostgres(type: JsonType | undefined): Fragment {
    const segments = this.#segments.map((segment) =>
      INDEX.test(segment) ? sql` #> ${`{${segment}}`}::text[]` : sql` -> ${segment}::text`,
    );
    const found = sql`(${this.#column}::jsonb${sql.join(segments, sql``)})`;
    const value = sql`(${found} #>> '{}')`;
    if (!type) return value;
    const { name, cast } = TYPES[type];
    return sql`case when jsonb_typeof(${found}) = ${name} then ${value}::${cast} end`;
  }
}
