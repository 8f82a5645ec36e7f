import { BoundedCache } from "../shape/bounded-cache.ts";
import type { RowType } from "../shape/row.ts";
import { type Sql, trusted } from "../sql/fragment.ts";
import { quoteName } from "../sql/tag.ts";
import { shapeOf } from "./source.ts";
import type { FieldInfo, TableInfo } from "./table-info.ts";

/** A row as a store holds it. */
export type AnyRow = Record<string, unknown>;

/** Some of a table's fields, ready to be read. */
export interface Projection {
  readonly fields: readonly FieldInfo[];
  readonly shape: RowType;
  /** Their qualified columns, as text and as a fragment. */
  readonly text: string;
  readonly list: Sql;
  /** The clause that returns them from a write. */
  readonly returning: Sql;
}

const caches = new WeakMap<TableInfo, BoundedCache<unknown>>();

/**
 * What `make` gives, kept with the table: a store may live for one request only. `key` must say
 * all that the value depends on.
 */
export function remembered<T>(table: TableInfo, key: string, make: () => T): T {
  let cache = caches.get(table);
  if (!cache) {
    cache = new BoundedCache(500);
    caches.set(table, cache);
  }
  return (cache.get(key) ?? cache.keep(key, make())) as T;
}

/** Some fields as text, for a key of {@linkcode remembered}. */
export function signature(fields: readonly FieldInfo[]): string {
  let text = "";
  for (const { position } of fields) text += `${position},`;
  return text;
}

/** The projection of these fields. It is the same object each time, so its decoder is reused. */
export function projectionOf(table: TableInfo, fields = table.fields): Projection {
  return remembered(table, fields === table.fields ? "all" : signature(fields), () => {
    const qualified = ({ column }: FieldInfo): string =>
      `${quoteName(table.name)}.${quoteName(column)}`;
    const text = fields.map(qualified).join(", ");
    // SQLite doesn't promise what an unnamed column of `returning` is called.
    const named = fields.map((field) => `${qualified(field)} as ${quoteName(field.column)}`);
    const returning = trusted(` returning ${named.join(", ")}`);
    return { fields, shape: shapeOf(fields), text, list: trusted(text), returning };
  });
}

/** A new row with only these fields. */
export function pick(row: AnyRow, fields: readonly FieldInfo[]): AnyRow {
  const picked: AnyRow = {};
  for (const { name } of fields) picked[name] = row[name];
  return picked;
}
