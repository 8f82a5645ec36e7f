import { isRecord } from "../../arguments/check-options.ts";
import { describe } from "../../arguments/describe.ts";
import { DbError, misuse } from "../../error/db-error.ts";
import type { DialectName, Param } from "../../shape/column.ts";
import { toHex } from "../../shape/formats/storable.ts";
import { Sql } from "../../sql/fragment.ts";
import { encodeField } from "../define/encode-field.ts";
import { type FieldInfo, fieldNamed, type TableInfo } from "../define/table-info.ts";
import { FieldTest } from "../expression/condition.ts";
import type { RowValues } from "./write/row-values.ts";

/** A field, and the one value that it must have. */
export interface Binding {
  readonly field: FieldInfo;
  readonly value: unknown;
  readonly param: Param;
}

/** The bindings that every row must have, and the table that they were given for. */
export interface Scope {
  readonly table: TableInfo;
  readonly bindings: readonly Binding[];
}

/** A parameter as text that is the same for two only if they are. */
export function identity(param: Param): string {
  return param instanceof Uint8Array ? toHex(param) : String(param);
}

/** One field of a key or a scope. These are never optional, and never a test: that is `misuse`. */
export function bind(
  field: FieldInfo,
  value: unknown,
  dialect: DialectName,
  what: string,
): Binding {
  const isSql = typeof value === "object" && (value instanceof Sql || value instanceof FieldTest);
  if (value === undefined || value === null || isSql) {
    const found = isSql ? "a test or a fragment" : describe(value);
    throw misuse(`${what} needs a value for ${field.table}.${field.name}, not ${found}`);
  }
  return { field, value, param: encodeField(field, value, dialect) };
}

/** A user's scope. Throws `misuse` unless it gives at least one field, each with a value. */
export function readScope(table: TableInfo, scope: unknown, dialect: DialectName): Scope {
  const names = isRecord(scope) ? Object.keys(scope) : [];
  if (!names.length) {
    throw misuse(
      "A scope is an object with at least one field: for no scope, leave the option out",
    );
  }
  const bindings = names.map((name) =>
    bind(
      fieldNamed(table, name, "scope"),
      (scope as Record<string, unknown>)[name],
      dialect,
      "A scope",
    ),
  );
  return { table, bindings };
}

const isWholeKey = ({ key }: TableInfo, field: FieldInfo): boolean =>
  key.length === 1 && key[0] === field;

/** The names that any table may give its key, and that so say nothing of whose key it is. */
const GENERAL_NAME = /^_?(id|uid|uuid|guid|rowid|pk|key|code|slug|name)$/i;

/** A key's own table, and those that it is declared to refer to. */
function ownersOf(table: TableInfo, key: FieldInfo): string[] {
  const references = table.references.filter(({ fields }) => fields.includes(key));
  return [table.quoted, ...references.map((it) => it.target().table.quoted)];
}

/** Whether two fields of one name are the keys of two tables, and have only the name in common. */
function areOwnKeys(a: TableInfo, ours: FieldInfo, b: TableInfo, theirs: FieldInfo): boolean {
  if (!isWholeKey(a, ours) || !isWholeKey(b, theirs) || !GENERAL_NAME.test(ours.name)) return false;
  const owners = ownersOf(a, ours);
  return !ownersOf(b, theirs).some((owner) => owners.includes(owner));
}

/**
 * What a scope demands of a table, which may be a related one: the same of each field that has
 * the same name, unless both are their tables' own keys.
 */
export function bindingsFor(
  scope: Scope | undefined,
  table: TableInfo,
  dialect: DialectName,
): readonly Binding[] {
  if (!scope || scope.table === table) return scope?.bindings ?? [];
  return scope.bindings.flatMap(({ field, value }) => {
    const twin = table.byName.get(field.name);
    if (!twin || areOwnKeys(scope.table, field, table, twin)) return [];
    return bind(twin, value, dialect, "A scope");
  });
}

/** Whether what a write gives a field is the value that it is bound to. */
export function isBoundValue(
  { field, param }: Binding,
  given: unknown,
  dialect: DialectName,
): boolean {
  if (given === undefined || given === null || given instanceof Sql) return false;
  return identity(encodeField(field, given, dialect)) === identity(param);
}

/** Takes the scope's fields out of a write. Throws `invalid_input` if it gave one another value. */
export function withoutScope(
  values: RowValues,
  bindings: readonly Binding[],
  dialect: DialectName,
): RowValues {
  for (const binding of bindings) {
    const { field } = binding;
    const given = values[field.position];
    if (given === undefined) continue;
    if (!isBoundValue(binding, given, dialect)) {
      const { table, name, column } = field;
      const message = `${table}.${name} is fixed by the store's scope, and can't be set otherwise`;
      throw new DbError("invalid_input", message, { table, column });
    }
    values[field.position] = undefined;
  }
  return values;
}

/** Puts the scope's values into a new row. */
export function withScope(values: RowValues, bindings: readonly Binding[]): RowValues {
  for (const { field, value } of bindings) values[field.position] = value;
  return values;
}
