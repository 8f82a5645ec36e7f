import { misuse } from "../../error/db-error.ts";
import { type Fragment, type Query, Sql } from "../../sql/fragment.ts";
import { sql } from "../../sql/tag.ts";
import type { TableSql } from "../define/table.ts";
import { itemList, outputOf, type Selected, type Selection } from "./selection.ts";

/** A write. Run it with `exec`, or ask for its rows and scan them. */
export interface Write<Row> extends Fragment {
  /** The same write, returning each row that it wrote or deleted. */
  returning(): Query<Row>;
  /** The same write, returning this of each such row. */
  returning<S extends Selection>(selection: S): Query<Selected<S>>;
}

/** The one class behind {@linkcode Write}. */
export class WriteSql extends Sql {
  protected readonly table: TableSql;

  constructor(table: TableSql, statement: Fragment) {
    super(undefined, [statement]);
    this.table = table;
  }

  returning(...args: unknown[]): Fragment {
    if (args.length > 1) throw misuse("returning takes one selection: put several in an object");
    const output = outputOf(args.length ? args[0] : this.table);
    return sql`${this} returning ${itemList(output)}`.into(output.shape);
  }
}
