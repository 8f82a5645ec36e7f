import type { ColumnKind } from "../../../shape/column.ts";
import { type Fragment, Sql } from "../../../sql/fragment.ts";
import { sql } from "../../../sql/tag.ts";
import { written } from "../../builder/write-text.ts";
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

/** The kinds whose values, once read, equal the stored ones again. A time may lose digits. */
const EXACT: readonly ColumnKind[] = ["int", "bigint", "text", "enum", "uuid", "bool"];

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
    const { kind, base } = field.type.codec;
    const isStoresOwn = field.isGenerated || field === info.createdAt || field === info.updatedAt;
    if (isStoresOwn || info.key.includes(field) || base || !EXACT.includes(kind)) return [];
    const condition =
      value === null
        ? sql`${scoped.column(field)} is null`
        : scoped.equals(field, written(field, value));
    return [{ name: field.name, condition }];
  });
}
