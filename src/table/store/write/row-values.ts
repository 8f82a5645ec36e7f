import { isRecord } from "../../../arguments/check-options.ts";
import { describe } from "../../../arguments/describe.ts";
import { misuse } from "../../../error/db-error.ts";
import { isOrdinaryObject } from "../../../primitives/ordinary-object.ts";
import type { Instant } from "../../../shape/formats/time-text.ts";
import { Sql } from "../../../sql/fragment.ts";
import { type FieldInfo, fieldNamed, type TableInfo } from "../../define/table-info.ts";
import { isLoaded } from "../loaded-names.ts";

/** What a write gives each field, by position: a value, a fragment, or `undefined` for nothing. */
export type RowValues = unknown[];

/** The time of one call, as a timestamp of either kind takes it. */
export type Clock = (timestamp: FieldInfo) => Date | Instant;

/** A clock that stands still from its first reading. */
export function clock(): Clock {
  let now: Date | undefined;
  return (timestamp) => {
    now ??= new Date();
    const isInstant = timestamp.type.codec.kind === "instant";
    return isInstant ? Temporal.Instant.fromEpochMilliseconds(now.getTime()) : now;
  };
}

/**
 * An object's own fields. Throws `misuse` for one that the table lacks, unless the row `mayBeRead`
 * and a read adds that name, as for a relation.
 */
export function givenValues(
  table: TableInfo,
  row: unknown,
  where: string,
  mayBeRead = false,
): RowValues {
  if (!isRecord(row) && (!isOrdinaryObject(row) || row instanceof Sql)) {
    const found = row instanceof Sql ? "a fragment" : describe(row);
    throw misuse(`${where} takes an object of ${table.name}'s fields, not ${found}`);
  }
  const { fields } = table;
  const values: RowValues = new Array(fields.length);
  let next = 0;
  for (const name in row as object) {
    if (!Object.hasOwn(row as object, name)) continue;
    if (mayBeRead && fields[next]?.name !== name && isLoaded(table, name)) continue;
    // Fields mostly come in the order of their declaration, which spares a look-up.
    const position = fields[next]?.name === name ? next : fieldNamed(table, name, where).position;
    values[position] = (row as Record<string, unknown>)[name];
    next = position + 1;
  }
  return values;
}

/** The fields that have a value. */
export function fieldsGiven(table: TableInfo, values: RowValues): FieldInfo[] {
  return table.fields.filter(({ position }) => values[position] !== undefined);
}

/** Throws `misuse` if an insert gives a field that it may not. */
export function checkInsertable(table: TableInfo, values: RowValues): void {
  for (const field of table.fields) {
    if (field.isInsertable || values[field.position] === undefined) continue;
    throw misuse(`${table.name}.${field.name} is updateOnly, so an insert can't set it`);
  }
}

/** Throws `misuse` if a patch gives a field that it may not. */
export function checkPatchable(table: TableInfo, values: RowValues): void {
  const field = fieldsGiven(table, values).find(({ isPatchable }) => !isPatchable);
  if (!field) return;
  let role = field.isGenerated ? "generated" : "createOnly";
  if (field === table.createdAt || field === table.updatedAt) role = "a timestamp";
  throw misuse(`${table.name}.${field.name} is ${role}, so an update can't set it`);
}

/** Fills in an insert's timestamps, and those of its defaults that are not the database's to apply. */
export function fillInsert(table: TableInfo, values: RowValues, now: Clock): RowValues {
  for (const field of table.fields) {
    if (values[field.position] !== undefined) continue;
    const fallback = field.default;
    if (field === table.createdAt || field === table.updatedAt) values[field.position] = now(field);
    else if (fallback?.kind === "value") values[field.position] = fallback.value;
    else if (fallback?.kind === "function") values[field.position] = fallback.make();
  }
  return values;
}

/** Fills in an update's timestamp. */
export function fillUpdate({ updatedAt }: TableInfo, values: RowValues, now: Clock): RowValues {
  if (updatedAt) values[updatedAt.position] = now(updatedAt);
  return values;
}
