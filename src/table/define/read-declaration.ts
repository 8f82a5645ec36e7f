import { checkOptions, isRecord, type OptionRules } from "../../arguments/check-options.ts";
import { misuse } from "../../error/db-error.ts";
import { columnType } from "../../shape/column.ts";
import { Sql } from "../../sql/fragment.ts";
import { quoteName } from "../../sql/tag.ts";
import { encodeField } from "./encode-field.ts";
import { NAMINGS } from "./naming.ts";
import { CHECKED_LATER, LIST, RECORD, TEXT } from "./option-rules.ts";
import { readChecks, readIndexes } from "./read-indexes.ts";
import {
  type FieldDefault,
  type FieldInfo,
  fieldNamed,
  fieldsNamed,
  keyOf,
  type NamedFields,
  type ReferenceInfo,
  type TableInfo,
} from "./table-info.ts";
import type { Reference, TableOptions } from "./table-options.ts";

type Options = TableOptions<Record<string, unknown>>;

/** Finds the declaration behind a table that a reference names. */
type Resolve = (table: unknown, where: string) => TableInfo;

const TABLE_RULES: OptionRules = {
  schema: TEXT,
  naming: [
    (value) => typeof value === "function" || Object.hasOwn(NAMINGS, value),
    '"snake_case", "PascalCase", "verbatim" or a function',
  ],
  key: LIST,
  generated: LIST,
  defaults: RECORD,
  unique: LIST,
  indexes: LIST,
  checks: RECORD,
  references: LIST,
  createOnly: LIST,
  updateOnly: LIST,
  createdAt: TEXT,
  updatedAt: TEXT,
  softDelete: TEXT,
};

const ACTION: OptionRules[string] = [
  (value) => /^(cascade|restrict|set null|set default|no action)$/.test(value),
  '"cascade", "restrict", "set null", "set default" or "no action"',
];

function readDefault(given: unknown): FieldDefault | undefined {
  if (given instanceof Sql) return { kind: "sql", sql: given };
  if (typeof given === "function") return { kind: "function", make: given as () => unknown };
  return given === undefined ? undefined : { kind: "value", value: given };
}

function readFields(table: string, types: object, options: Options): FieldInfo[] {
  const { naming = "snake_case", createdAt, updatedAt } = options;
  const toColumn = typeof naming === "function" ? naming : NAMINGS[naming];
  const defaults = new Map(Object.entries(options.defaults ?? {}));
  const columns = new Set<string>();
  return Object.entries(types).map(([name, given], position) => {
    const type = columnType(given, `The field ${table}.${name}`);
    if (name === "__proto__" || name.startsWith("-")) {
      throw misuse(`A field can't be named "${name}": rename it, and add .from("${name}")`);
    }
    const column = type.source ?? toColumn(name);
    if (columns.has(column)) {
      throw misuse(`Two fields of ${table} have the column "${column}"`);
    }
    quoteName(column); // Refuses a name that SQL can't hold.
    columns.add(column);
    const isGenerated = !!options.generated?.includes(name);
    const isAutomaticTime = name === createdAt || name === updatedAt;
    const field = {
      name,
      table,
      column,
      type,
      position,
      isGenerated,
      default: readDefault(defaults.get(name)),
      isInsertable: !options.updateOnly?.includes(name),
      isPatchable: !isGenerated && !isAutomaticTime && !options.createOnly?.includes(name),
    };
    if (field.default?.kind === "value") encodeField(field, field.default.value, "sqlite");
    return field;
  });
}

function readReference(
  table: NamedFields,
  given: Reference<string>,
  resolve: Resolve,
): ReferenceInfo {
  checkOptions(given, {
    fields: LIST,
    table: CHECKED_LATER,
    to: LIST,
    onDelete: ACTION,
    onUpdate: ACTION,
  });
  const { table: named, to, onDelete, onUpdate } = given;
  const fields = fieldsNamed(table, given.fields, "A reference");
  const where = `The reference from ${table.name}.${given.fields.join(", ")}`;
  const target: ReferenceInfo["target"] = () => {
    const other = resolve(typeof named === "function" ? named() : named, where);
    const referred = to ? fieldsNamed(other, to, where) : keyOf(other, where);
    if (referred.length === fields.length) return { table: other, fields: referred };
    throw misuse(`${where} has ${fields.length} fields, and refers to ${referred.length}`);
  };
  if (typeof named !== "function") target();
  return { fields, target, onDelete, onUpdate };
}

function readTimeField(
  table: NamedFields,
  options: Options,
  option: "createdAt" | "updatedAt" | "softDelete",
): FieldInfo | undefined {
  if (options[option] === undefined) return undefined;
  const field = fieldNamed(table, options[option], option);
  const { codec, isNullable } = field.type;
  if (codec.family !== "time" || codec.base) {
    throw misuse(`${option}: ${table.name}.${field.name} must be a time, such as t.timestamp`);
  }
  if (option === "softDelete" && !isNullable) {
    throw misuse(`softDelete: ${table.name}.${field.name} must be .nullable()`);
  }
  return field;
}

/** Checks a declaration. Throws `misuse`, or `invalid_input` for a default of the wrong type. */
export function readDeclaration(
  given: string,
  types: object,
  options: Options,
  resolve: Resolve,
): TableInfo {
  if (typeof given !== "string" || !isRecord(types) || !Object.keys(types).length) {
    throw misuse('table takes a name and its fields, as in table("posts", { id: t.int })');
  }
  checkOptions(options, TABLE_RULES);
  const dot = options.schema === undefined ? given.indexOf(".") : -1;
  const schema = dot < 0 ? options.schema : given.slice(0, dot);
  const name = given.slice(dot + 1);
  const fields = readFields(name, types, options);
  const table = { name, byName: new Map(fields.map((field) => [field.name, field])) };
  for (const option of ["generated", "createOnly", "updateOnly"] as const) {
    for (const field of options[option] ?? []) fieldNamed(table, field, option);
  }
  for (const field of Object.keys(options.defaults ?? {})) fieldNamed(table, field, "defaults");
  const key = options.key ? fieldsNamed(table, options.key, "key") : [];
  const nullable = key.find((field) => field.type.isNullable);
  if (nullable) throw misuse(`key: ${name}.${nullable.name} can't be .nullable()`);
  return {
    ...table,
    schema,
    quoted: (schema === undefined ? [name] : [schema, name]).map(quoteName).join("."),
    fields,
    key,
    unique: (options.unique ?? []).map((set) => fieldsNamed(table, set, "Each set in unique")),
    indexes: readIndexes(table, options.indexes ?? []),
    checks: readChecks(table, options.checks ?? {}),
    references: (options.references ?? []).map((each) => readReference(table, each, resolve)),
    createdAt: readTimeField(table, options, "createdAt"),
    updatedAt: readTimeField(table, options, "updatedAt"),
    softDelete: readTimeField(table, options, "softDelete"),
  };
}
