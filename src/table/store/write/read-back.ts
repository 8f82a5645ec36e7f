import { type Fragment, Sql } from "../../../sql/fragment.ts";
import { sql } from "../../../sql/tag.ts";
import { written } from "../../builder/write-text.ts";
import type { FieldInfo } from "../../define/table-info.ts";
import { compare } from "../../expression/comparisons.ts";
import { type Binding, isBoundValue } from "../scope.ts";
import type { ScopedTable } from "../scoped-table.ts";
import { fieldsGiven, type RowValues } from "./row-values.ts";

/** Whether a patch has this same key, and so may be a row as it was read. */
export function hasKey(
  { db, bindings }: ScopedTable,
  patch: unknown,
  key: readonly Binding[],
): boolean {
  const given = ({ field }: Binding): unknown => Object(patch)[field.name];
  const needed = key.filter(
    (part) => given(part) !== undefined || !bindings.some(({ field }) => field === part.field),
  );
  return needed.length > 0 && needed.every((part) => isBoundValue(part, given(part), db.dialect));
}

/**
 * Whether a field would be read as this value. That is more than equality: the stored one may have
 * further digits, or be in another program's format.
 */
function readsAs(scoped: ScopedTable, field: FieldInfo, value: unknown): Fragment {
  const column = scoped.column(field);
  if (value === null) return sql`(${column} is null${orJsonNull(field, column)})`;
  const given = written(field, value);
  const isEqual = scoped.equals(field, given);
  switch (field.type.codec.kind) {
    case "real":
      return sql`(${isEqual} or cast(${column} as double precision) = ${given})`;
    case "decimal":
      return compare(column, "=", value);
    case "unixSeconds":
    case "unixMillis":
      return sql`abs(${column} - ${given}) < 1`;
    case "timestamp":
    case "isoTimestamp":
    case "instant":
      return sql.dialect({
        // SQLite rounds to the millisecond, where a read cuts.
        sqlite: sql`round((julianday(${column}) - julianday(${given})) * 86400000) in (0, 1)`,
        postgres: sql`${given} in (${column}, date_trunc('milliseconds', ${column}))`,
      });
    case "json":
      return sql.dialect({
        sqlite: sql`json(${column}) = json(${given})`,
        postgres: sql`${column}::jsonb = ${given}`,
      });
    case "array":
      return sql.dialect({ sqlite: sql`json(${column}) = json(${given})`, postgres: isEqual });
    default:
      return isEqual;
  }
}

const orJsonNull = ({ type }: FieldInfo, column: Fragment): Fragment =>
  type.codec.kind === "json" ? sql` or cast(${column} as text) = 'null'` : sql``;

/**
 * Takes what no update sets out of a row that was read. Returns the conditions that its `createOnly`
 * fields are as they were, so that a change to one is refused rather than dropped.
 */
export function takeFixedFields(
  scoped: ScopedTable,
  values: RowValues,
): { name: string; condition: Fragment }[] {
  const { info } = scoped;
  return fieldsGiven(info, values).flatMap((field) => {
    const value = values[field.position];
    if (field.isPatchable || value instanceof Sql) return [];
    values[field.position] = undefined;
    const isStoresOwn = field.isGenerated || field === info.createdAt || field === info.updatedAt;
    if (isStoresOwn || info.key.includes(field)) return [];
    return [{ name: field.name, condition: readsAs(scoped, field, value) }];
  });
}
