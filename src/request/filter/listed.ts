import { misuse } from "../../error/db-error.ts";
import type { ColumnType } from "../../shape/column.ts";
import type { FieldSql } from "../../table/define/source.ts";
import { TableSql } from "../../table/define/table.ts";
import { fieldNamed } from "../../table/define/table-info.ts";
import { choices, refusal, shown } from "../refusal.ts";

/** Whether a type's values can be compared and sorted, which JSON and arrays can't on every engine. */
export const isScalar = ({ codec }: ColumnType): boolean =>
  codec.kind !== "json" && codec.kind !== "array";

/** The fields that one option lets a client name. */
export class Listed {
  readonly names: readonly string[];
  readonly #table: TableSql;
  readonly #use: string;

  /**
   * `use` ends the sentence "It can't be …". Throws `misuse` for a name that is no field, or whose
   * type fails the test that comes with its description.
   */
  constructor(
    table: TableSql,
    [option, use]: readonly [option: string, use: string],
    names: readonly string[] = [],
    [isFit, fit]: readonly [(type: ColumnType) => boolean, string] = [() => true, ""],
  ) {
    for (const name of names) {
      if (isFit(fieldNamed(TableSql.info(table), name, option).type)) continue;
      throw misuse(`${option} takes fields that hold ${fit}, and ${name} does not`);
    }
    this.names = [...new Set(names)];
    this.#table = table;
    this.#use = use;
  }

  has(name: string): boolean {
    return this.names.includes(name);
  }

  /** Its column. Throws `invalid_input`, in the same words for a hidden field as for none. */
  get(name: string, at: string): FieldSql {
    if (this.has(name)) return this.#table.c[name] as FieldSql;
    throw refusal(at, `${shown(name)} can't be ${this.#use}: ${choices(this.names)}`);
  }
}
