import { BoundedCache } from "../../primitives/bounded-cache.ts";
import { ColumnType } from "../column.ts";
import { TIMESTAMP, TIMESTAMPTZ } from "../formats/oid.ts";
import { RowType, type Shape } from "../row.ts";
import { loosely } from "./decode-plan.ts";

function wantsText(shape: Shape | undefined, column: string, prefix: string): boolean {
  if (shape instanceof ColumnType) {
    return shape.codec.kind !== "timestamp" && shape.codec.kind !== "isoTimestamp";
  }
  if (!(shape instanceof RowType)) return false;
  return shape.fields.some(([name, type]) =>
    type instanceof RowType
      ? wantsText(type, column, `${prefix}${name}.`)
      : [prefix + (type.source ?? name), type.source ?? ""].map(loosely).includes(column) &&
        wantsText(type, column, ""),
  );
}

const answers = new WeakMap<object, BoundedCache<boolean>>();

/**
 * Whether a Postgres column is a timestamp that the shape reads as nothing but a `Date`. A driver
 * may then hand over the `Date`, which spares a string for each row.
 */
export function readsDate(shape: Shape | undefined, name: string, oid: number): boolean {
  if (oid !== TIMESTAMPTZ && oid !== TIMESTAMP) return false;
  if (!shape) return true;
  const known = answers.get(shape) ?? new BoundedCache<boolean>(100);
  answers.set(shape, known);
  return known.get(name) ?? known.keep(name, !wantsText(shape, loosely(name), ""));
}
