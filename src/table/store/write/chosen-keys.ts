import { DbError } from "../../../error/db-error.ts";
import { withRowCount } from "../../../run/query/expect-rows.ts";
import { type Fragment, Sql } from "../../../sql/fragment.ts";
import { sql } from "../../../sql/tag.ts";
import { encodeField } from "../../define/encode-field.ts";
import type { FieldInfo } from "../../define/table-info.ts";
import type { ScopedTable } from "../scoped-table.ts";
import type { RowValues } from "./row-values.ts";

/** SQLite counts on from the highest key. From here, it has as many left that `t.int` can read. */
const HIGHEST_ON_SQLITE = 2 ** 52;

const isCounted = ({ isGenerated, type }: FieldInfo): boolean =>
  isGenerated && (type.codec.kind === "int" || type.codec.kind === "bigint");

/**
 * All scopes share the counter of a generated key, and a number that one of them chooses must not
 * make another's insert fail. This keeps the highest that a call's new rows give.
 */
export class ChosenKeys {
  readonly #scoped: ScopedTable;
  readonly #fields: readonly FieldInfo[];
  readonly #highest = new Map<FieldInfo, number | bigint>();

  constructor(scoped: ScopedTable) {
    this.#scoped = scoped;
    const { info, bindings } = scoped;
    const isFree = (field: FieldInfo): boolean => !bindings.some((it) => it.field === field);
    this.#fields = bindings.length ? info.key.filter(isCounted).filter(isFree) : [];
  }

  /** Notes a new row, and returns it. Throws `invalid_input` for a key that is always too high. */
  add(values: RowValues): RowValues {
    const { dialect } = this.#scoped.db;
    for (const field of this.#fields) {
      const given = values[field.position];
      if (given === undefined || given === null || given instanceof Sql) continue;
      const key = encodeField(field, given, dialect) as number | bigint;
      if (dialect === "sqlite" && key > HIGHEST_ON_SQLITE) throw refusal(field, "one above 2^52");
      if (key >= (this.#highest.get(field) ?? key)) this.#highest.set(field, key);
    }
    return values;
  }

  /** Queries to run before the insert, which fail if a sequence has yet to reach a chosen key. */
  checks(): Fragment[] {
    const { db, info } = this.#scoped;
    if (db.dialect === "sqlite") return [];
    return [...this.#highest].map(([field, key]) => {
      const last = sql`pg_sequence_last_value(pg_get_serial_sequence(${info.quoted}, ${field.column}))`;
      return withRowCount(sql`select 1 where ${key}::int8 <= ${last}`, 1, () =>
        refusal(field, "one that its sequence has not given out"),
      );
    });
  }
}

function refusal({ table, name, column }: FieldInfo, what: string): DbError {
  const message = `${table}.${name} is generated, so a scoped store can't choose ${what}: leave it out`;
  return new DbError("invalid_input", message, { table, column });
}
