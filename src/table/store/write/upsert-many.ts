import { misuse } from "../../../error/db-error.ts";
import { withRowCount } from "../../../run/query/expect-rows.ts";
import type { DialectName } from "../../../shape/column.ts";
import { type Fragment, Sql } from "../../../sql/fragment.ts";
import { type ListColumn, ListSql } from "../../../sql/in-args.ts";
import { sql } from "../../../sql/tag.ts";
import { commas } from "../../builder/clauses.ts";
import { type ConflictTarget, onConflict } from "../../builder/conflict.ts";
import { encodeField } from "../../define/encode-field.ts";
import type { FieldInfo } from "../../define/table-info.ts";
import { SYNTAXES } from "../../dialects.ts";
import { inList } from "../../expression/comparisons.ts";
import { isCast } from "../../expression/operand.ts";
import type { AnyRow } from "../read/projection.ts";
import { identity } from "../scope.ts";
import type { ScopedTable } from "../scoped-table.ts";
import type { StoreCall } from "../store-call.ts";
import { type BulkWriteOptions, writeGroups } from "./bulk-write.ts";
import { arrangeGroups, type Clauses, groupRows } from "./row-groups.ts";
import { clock } from "./row-values.ts";
import {
  changeableFields,
  conflictTarget,
  readUpsertRow,
  takenError,
  type UpsertOptions,
  updateOnConflict,
  whereConflicting,
  whereInTheWay,
} from "./upsert.ts";
import { noRow } from "./writes.ts";

/** Few enough to fit in one value on D1. */
const KEYS_IN_A_CHECK = 5000;

const MISSING = "row for one of those generated keys";

/** Text that is the same for two values of a field only if they are. */
function valueText(field: FieldInfo, value: unknown, dialect: DialectName): string {
  const param = encodeField(field, value, dialect);
  return param === null ? "null" : JSON.stringify(identity(param));
}

/** Queries that fail with `not_found` unless the scope has a row for each of these values of `on`. */
function existenceChecks(
  scoped: ScopedTable,
  on: ConflictTarget,
  keys: readonly unknown[][],
): Fragment[] {
  const types = on.fields.map(({ type }): ListColumn => [type, isCast(type)]);
  const columns = commas(on.fields.map((field) => scoped.column(field)));
  const checks: Fragment[] = [];
  for (let from = 0; from < keys.length; from += KEYS_IN_A_CHECK) {
    const some = keys.slice(from, from + KEYS_IN_A_CHECK);
    const isAmong =
      on.fields.length > 1
        ? inList(sql`(${columns})`, new ListSql(some, types))
        : inList(
            columns,
            new ListSql(
              some.map(([value]) => value),
              types,
            ),
          );
    const found = sql`select count(*) as found from ${scoped.table}${whereInTheWay(scoped, on, [isAmong])}`;
    const check = sql`select 1 from (${found}) as counted where found = ${some.length}`;
    checks.push(withRowCount(check, 1, noRow(scoped, MISSING)));
  }
  return checks;
}

/** Upserts all of the rows or none, with the outcome of upserting them one after another. */
export function upsertRows(
  scoped: ScopedTable,
  rows: Iterable<unknown>,
  options: UpsertOptions<string> & BulkWriteOptions,
): StoreCall<number | AnyRow[]> {
  const { bindings } = scoped;
  const { dialect } = scoped.db;
  const { ignoreConflicts } = options;
  if (ignoreConflicts && options.update) {
    throw misuse("ignoreConflicts changes no row that is in the way, so it takes no update");
  }
  const on = conflictTarget(scoped, options, "upsertMany");
  const changeable = ignoreConflicts ? [] : changeableFields(scoped, on, options.update);
  const now = clock();
  const known = new Map<string, Clauses>();
  const fragments = new Map<Sql, number>();
  const checks: Fragment[] = [];
  const existing = new Map<string, unknown[]>();

  /** An `updateOnly` field is in no inserted row, so its value is part of the conflict clause. */
  const changeText = (field: FieldInfo, value: unknown): string => {
    if (field.isInsertable) return "";
    if (!(value instanceof Sql)) return valueText(field, value, dialect);
    if (!fragments.has(value)) fragments.set(value, fragments.size);
    return `fragment ${fragments.get(value)}`;
  };

  const groups = groupRows(scoped, rows, "upsertMany", (row) => {
    const { given, values, hasGenerated, mustExist } = readUpsertRow(
      scoped,
      row,
      on,
      now,
      "upsertMany",
    );
    if (mustExist && on.expressions.length) {
      const found = sql`select 1 from ${scoped.table}${whereConflicting(scoped, on, values)}`;
      checks.push(withRowCount(found, 1, noRow(scoped, MISSING)));
    } else if (mustExist) {
      const key = on.fields.map(({ position }) => values[position] ?? null);
      if (key.some((value) => value instanceof Sql)) {
        throw misuse(
          "A row with a generated key needs values for the fields of `on`, not fragments",
        );
      }
      existing.set(on.fields.map((field, i) => valueText(field, key[i], dialect)).join(), key);
    }
    let form = `${hasGenerated}`;
    for (const field of changeable) {
      const value = given[field.position];
      if (value !== undefined) form += ` ${field.position}=${changeText(field, value)}`;
    }
    const clauses = known.get(form) ?? {
      override: hasGenerated ? SYNTAXES[dialect].overrideIdentity : "",
      onConflict: ignoreConflicts
        ? sql`${onConflict(on)} do nothing`
        : updateOnConflict(scoped, on, changeable, given, now),
    };
    known.set(form, clauses);
    return { values, clauses };
  });

  // Postgres refuses to update one row twice in a statement. Only it can work out an expression,
  // so rows that differ in no field of the target may conflict.
  const arranged = arrangeGroups(groups, [on.fields], !!ignoreConflicts || dialect === "sqlite");
  checks.push(...existenceChecks(scoped, on, [...existing.values()]));
  const skipped = bindings.length && !ignoreConflicts ? takenError(scoped, on) : undefined;
  return writeGroups(scoped, arranged, options, checks, skipped);
}
