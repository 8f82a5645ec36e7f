import { type Fragment, Sql } from "../../sql/fragment.ts";
import { FieldSql } from "../define/source.ts";
import { type FieldInfo, fieldNamed } from "../define/table-info.ts";
import { enclosed, typeOf } from "../expression/operand.ts";
import { readOrder, Sort, sortSql } from "../expression/order.ts";
import type { ScopedTable } from "../store/scoped-table.ts";

/** A sort by one of the table's own fields. */
export class FieldSort extends Sort<FieldInfo> {
  /** Whether it sorts by the stored form: decimals that SQLite takes as equal may be two keys. */
  readonly isStored: boolean;

  constructor(field: FieldInfo, isDescending: boolean, nullsFirst: boolean, isStored: boolean) {
    super(field, isDescending, nullsFirst);
    this.isStored = isStored;
  }

  reversed(): FieldSort {
    return new FieldSort(this.by, !this.isDescending, !this.nullsFirst, this.isStored);
  }
}

/** One step of a store's order. */
export type Step = FieldSort | Sort<Sql> | Sql;

function stepOf({ info }: ScopedTable, order: unknown): Step {
  const sort = readOrder(order);
  if (sort instanceof Sql) return sort;
  const { by } = sort;
  const isOwn = by instanceof FieldSql && info.byName.get(by.field.name) === by.field;
  if (typeof by !== "string" && !isOwn) return sort as Sort<Sql>;
  const field = fieldNamed(info, isOwn ? by.field.name : by, "orderBy");
  return new FieldSort(field, sort.isDescending, sort.nullsFirst, false);
}

/** A user's order, and then the key, in the last step's direction so that one index serves. */
export function totalOrder(view: ScopedTable, orderBy: readonly unknown[] = []): Step[] {
  const steps = orderBy.map((order) => stepOf(view, order));
  const last = steps.at(-1);
  const isDescending = last instanceof Sort && last.isDescending;
  for (const field of view.info.key) {
    const isThere = steps.some((step) => step instanceof FieldSort && step.by === field);
    if (isThere && field.type.codec.kind !== "decimal") continue;
    steps.push(new FieldSort(field, isDescending, isDescending, true));
  }
  return steps;
}

/** The list after `order by`. */
export function orderList(view: ScopedTable, steps: readonly Step[]): Fragment[] {
  return steps.map((step) => {
    if (step instanceof Sql) return step;
    if (!(step instanceof FieldSort))
      return sortSql(step, enclosed(step.by), typeOf(step.by), true);
    const { type } = step.by;
    return sortSql(step, view.column(step.by), step.isStored ? undefined : type, type.isNullable);
  });
}
