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

/** One term of a store's order. */
export type OrderTerm = FieldSort | Sort<Sql> | Sql;

function termOf({ info }: ScopedTable, order: unknown): OrderTerm {
  const sort = readOrder(order);
  if (sort instanceof Sql) return sort;
  const { by } = sort;
  const isOwn = by instanceof FieldSql && info.byName.get(by.field.name) === by.field;
  if (typeof by !== "string" && !isOwn) return sort as Sort<Sql>;
  const field = fieldNamed(info, isOwn ? by.field.name : by, "orderBy");
  return new FieldSort(field, sort.isDescending, sort.nullsFirst, false);
}

/** A user's order, and then the key, in the last term's direction so that one index serves. */
export function totalOrder(scoped: ScopedTable, orderBy: readonly unknown[] = []): OrderTerm[] {
  const terms = orderBy.map((order) => termOf(scoped, order));
  const last = terms.at(-1);
  const isDescending = last instanceof Sort && last.isDescending;
  for (const field of scoped.info.key) {
    const isThere = terms.some((term) => term instanceof FieldSort && term.by === field);
    if (isThere && field.type.codec.kind !== "decimal") continue;
    terms.push(new FieldSort(field, isDescending, isDescending, true));
  }
  return terms;
}

/** The list after `order by`. */
export function orderList(scoped: ScopedTable, terms: readonly OrderTerm[]): Fragment[] {
  return terms.map((term) => {
    if (term instanceof Sql) return term;
    if (!(term instanceof FieldSort))
      return sortSql(term, enclosed(term.by), typeOf(term.by), true);
    const { type } = term.by;
    return sortSql(term, scoped.column(term.by), term.isStored ? undefined : type, type.isNullable);
  });
}
