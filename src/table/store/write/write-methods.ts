import { FLAG, type OptionRules } from "../../../arguments/check-options.ts";
import { RUN_OPTIONS as RUN } from "../../../run/database/options.ts";
import { LIST } from "../../define/option-rules.ts";
import type { AnyRow } from "../read/projection.ts";
import { ReadMethods } from "../read/read-methods.ts";
import { insertRows } from "./insert-many.ts";
import { upsertRow } from "./upsert.ts";
import {
  deleteRow,
  deleteRows,
  insertRow,
  restoreRow,
  updateRow,
  updateRows,
  valuesInScope,
} from "./writes.ts";

const UPDATE: OptionRules = { ...RUN, withDeleted: FLAG };
const DELETE: OptionRules = { ...RUN, permanently: FLAG };
const UPSERT: OptionRules = { ...RUN, on: LIST, update: LIST };

/** The code behind `StoreWrites`. With the reads that it inherits, it is a whole store. */
export class WriteMethods extends ReadMethods {
  insert(row: unknown, options?: object): Promise<AnyRow> {
    return this.call(options, RUN, (scoped, it) =>
      insertRow(scoped, valuesInScope(scoped, row, "insert"), it),
    );
  }

  insertMany(rows: Iterable<unknown>, options?: object): Promise<number> {
    return this.call(options, RUN, (scoped, it) => insertRows(scoped, rows, it));
  }

  upsert(row: unknown, options?: object): Promise<AnyRow> {
    return this.call(options, UPSERT, (scoped, it) => upsertRow(scoped, row, it, "upsert"));
  }

  save(row: unknown, options?: object): Promise<AnyRow> {
    return this.call(options, RUN, (scoped, it) => upsertRow(scoped, row, it, "save"));
  }

  update(key: unknown, patch: unknown, options?: object): Promise<AnyRow> {
    return this.call(options, UPDATE, (scoped, it) => updateRow(scoped, key, patch, it));
  }

  updateWhere(where: unknown, patch: unknown, options?: object): Promise<number> {
    return this.call(options, UPDATE, (scoped, it) => updateRows(scoped, where, patch, it));
  }

  delete(key: unknown, options?: object): Promise<AnyRow> {
    return this.call(options, DELETE, (scoped, it) => deleteRow(scoped, key, it));
  }

  deleteWhere(where: unknown, options?: object): Promise<number> {
    return this.call(options, DELETE, (scoped, it) => deleteRows(scoped, where, it));
  }

  restore(key: unknown, options?: object): Promise<AnyRow> {
    return this.call(options, RUN, (scoped, it) => restoreRow(scoped, key, it));
  }
}
