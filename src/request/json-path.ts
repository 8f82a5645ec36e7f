import type { Column, ColumnType } from "../shape/column.ts";
import { bool, real } from "../shape/number-columns.ts";
import { text } from "../shape/text-columns.ts";
import type { Fragment, Sql } from "../sql/fragment.ts";
import { sql } from "../sql/tag.ts";
import { refusal } from "./refusal.ts";

/** The types that a value inside JSON is compared as. */
export type JsonType = "string" | "number" | "boolean";

const COLUMNS: Readonly<Record<JsonType, Column<unknown>>> = {
  string: text,
  number: real,
  boolean: bool,
};

const SQLITE_TYPES: Readonly<Record<JsonType, Fragment>> = {
  string: sql`'text'`,
  number: sql`'integer', 'real'`,
  boolean: sql`'true', 'false'`,
};

const POSTGRES_TYPES: Readonly<Record<JsonType, readonly [name: Fragment, cast: Fragment]>> = {
  string: [sql`'string'`, sql`text`],
  number: [sql`'number'`, sql`numeric`],
  boolean: [sql`'boolean'`, sql`boolean`],
};

/** The JSON type that a column's values are comparable with, if there is one. */
export function jsonTypeOf({ codec: { kind } }: ColumnType): JsonType | undefined {
  if (/^(int|bigint|real|decimal)$/.test(kind)) return "number";
  return kind === "text" ? "string" : kind === "bool" ? "boolean" : undefined;
}

/** A place inside a JSON column. Its path is bound, in the syntax that both engines share. */
export class JsonPath {
  readonly #column: Fragment;
  readonly #path: string;

  /** Each step is a key, or the digits of an index. Throws `invalid_input` for any other. */
  constructor(column: Fragment, steps: readonly string[], at: string) {
    const spelled = steps.map((step) => {
      if (/^(0|[1-9]\d{0,8})$/.test(step)) return `[${step}]`;
      if (/^[^"\\\p{Cc}\p{Cs}]+$/u.test(step)) return `."${step}"`;
      throw refusal(at, "a path's keys can't be empty, or hold a quote, backslash or control code");
    });
    this.#column = column;
    this.#path = `$${spelled.join("")}`;
  }

  /** What is there, or NULL for nothing or JSON's null. With a type, also NULL for any other. */
  value(type?: JsonType): Sql {
    const [column, path] = [this.#column, this.#path];
    // `strict` keeps arrays from being unwrapped, and `true` makes a missing key NULL.
    const found = sql`jsonb_path_query_first(${column}::jsonb, ${`strict ${path}`}::jsonpath, '{}', true)`;
    const sqlite = sql`json_extract(${column}, ${path})`;
    const postgres = sql`(${found} #>> '{}')`;
    if (!type) return sql.dialect({ sqlite, postgres }) as Sql;
    const [name, cast] = POSTGRES_TYPES[type];
    const typed = sql.dialect({
      sqlite: sql`case when json_type(${column}, ${path}) in (${SQLITE_TYPES[type]}) then ${sqlite} end`,
      postgres: sql`case when jsonb_typeof(${found}) = ${name} then ${postgres}::${cast} end`,
    });
    return typed.into(COLUMNS[type]) as Fragment as Sql;
  }
}
