import { BoundedCache } from "../../../primitives/bounded-cache.ts";
import type { ColumnType } from "../../../shape/column.ts";
import { RowType } from "../../../shape/row.ts";
import { type Sql, trusted } from "../../../sql/fragment.ts";
import { quoteName } from "../../../sql/tag.ts";
import { shapeOf } from "../../define/source.ts";
import type { FieldInfo, TableInfo } from "../../define/table-info.ts";
import type { ScopedTable } from "../scoped-table.ts";

/** A row as a store holds it. */
export type AnyRow = Record<string, unknown>;

/** A column of a query's result. */
export type Output = readonly [name: string, type: ColumnType];

/** Some of a table's fields, ready to be read. */
export interface Projection {
  readonly fields: readonly FieldInfo[];
  readonly shape: RowType;
  /** Their qualified columns, as text and as a fragment. */
  readonly text: string;
  readonly list: Sql;
  /** The columns that this list gives. */
  readonly outputs: readonly Output[];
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

/** Whether a field is selected as text, because the driver would round it as an integer. */
export const isReadAsText = (scoped: ScopedTable, { type }: Pick<FieldInfo, "type">): boolean =>
  scoped.roundsIntegers && type.codec.kind === "bigint";

/** The projection of these fields. It is the same object each time, so its decoder is reused. */
export function projectionOf(scoped: ScopedTable, fields = scoped.info.fields): Projection {
  const { info } = scoped;
  const key = `${scoped.engine} ${fields === info.fields ? "all" : signature(fields)}`;
  return remembered(info, key, () => {
    const items = fields.map((field) => {
      const stored = `${quoteName(info.name)}.${quoteName(field.column)}`;
      if (!isReadAsText(scoped, field)) return { field, selected: stored };
      // Under its own name, an `order by` could take the text for the column.
      const column = `rowkit.text${field.position}`;
      return { field: { ...field, column }, selected: `cast(${stored} as text)` };
    });
    const named = items.map(({ field, selected }) => `${selected} as ${quoteName(field.column)}`);
    const isPlain = !fields.some((field) => isReadAsText(scoped, field));
    const text = (isPlain ? items.map(({ selected }) => selected) : named).join(", ");
    // SQLite doesn't promise what an unnamed column of `returning` is called.
    const returning = trusted(` returning ${named.join(", ")}`);
    const shape = shapeOf(items.map(({ field }) => field));
    const outputs = items.map(({ field }): Output => [field.column, field.type]);
    return { fields, shape, text, list: trusted(text), outputs, returning };
  });
}

/** The shape that reads only these of a projection's fields. It is the same object each time. */
export function narrowedShape(
  { info, engine }: ScopedTable,
  { fields, shape }: Projection,
  kept: readonly FieldInfo[],
): RowType {
  return remembered(info, `${engine} ${signature(kept)} among ${signature(fields)}`, () => {
    const entries = shape.fields.filter((_, i) => kept.includes(fields[i] as FieldInfo));
    return new RowType(entries, false);
  });
}
