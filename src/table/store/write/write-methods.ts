import { FLAG, type OptionRules } from "../../../arguments/check-options.ts";
import { RUN_OPTIONS as RUN } from "../../../run/database/options.ts";
import { LIST } from "../../define/option-rules.ts";
import { ReadMethods } from "../read/read-methods.ts";
import { insertRows } from "./bulk-write.ts";
import { upsertRow } from "./upsert.ts";
import { upsertRows } from "./upsert-many.ts";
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
const UPSERT: OptionRules = {
  ...RUN,
  on: [(on) => typeof on === "string" || Array.isArray(on), "a list of fields, or an index's name"],
  update: LIST,
};
const INSERT_MANY: OptionRules = {
  ...RUN,
  ignoreConflicts: FLAG,
  returning: [
    (value) => typeof value === "boolean" || Array.isArray(value),
    "true, or a list of fields",
  ],
};
const UPSERT_MANY: OptionRules = { ...UPSERT, ...INSERT_MANY };

/** The code behind `StoreWrites`. With the reads that it inherits, it is a whole store. */
export class WriteMethods extends ReadMethods {
  insert(row: unknown, options?: object): unknown {
    return this.call(options, RUN, (scoped) =>
      insertRow(scoped, valuesInScope(scoped, row, "insert")),
    );
  }

  insertMany(rows: Iterable<unknown>, options?: object): unknown {
    return this.call(options, INSERT_MANY, (scoped, it) => insertRows(scoped, rows, it));
  }

  upsert(row: unknown, options?: object): unknown {
    return this.call(options, UPSERT, (scoped, it) => upsertRow(scoped, row, it, "upsert"));
  }

  upsertMany(rows: Iterable<unknown>, options?: object): unknown {
    return this.call(options, UPSERT_MANY, (scoped, it) => upsertRows(scoped, rows, it));
  }

  save(row: unknown, options?: object): unknown {
    return this.call(options, RUN, (scoped, it) => upsertRow(scoped, row, it, "save"));
  }

  update(key: unknown, patch: unknown, options?: object): unknown {
    return this.call(options, UPDATE, (scoped, it) => updateRow(scoped, key, patch, it));
  }

  updateWhere(where: unknown, patch: unknown, options?: object): unknown {
    return this.call(options, UPDATE, (scoped, it) => updateRows(scoped, where, patch, it));
  }

  delete(key: unknown, options?: object): unknown {
    return this.call(options, DELETE, (scoped, it) => deleteRow(scoped, key, it));
  }

  deleteWhere(where: unknown, options?: object): unknown {
    return this.call(options, DELETE, (scoped, it) => deleteRows(scoped, where, it));
  }

  restore(key: unknown, options?: object): unknown {
    return this.call(options, RUN, (scoped) => restoreRow(scoped, key));
  }
}
