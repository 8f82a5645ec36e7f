import type { ResultColumn } from "../../analyze/analysis.ts";
import { groupBy } from "../../primitives/group-by.ts";
import { loosely } from "../../shape/decode/decode-plan.ts";
import { camelCase } from "../code-names.ts";
import { orNull, readsNull, type TypeCode } from "./type-code.ts";

/** A field that reads one column. */
export interface ValueField {
  readonly name: string;
  readonly type: TypeCode;
  readonly nullable: boolean;
  /** The column's name, where the field's would not find it. */
  readonly from: string | undefined;
}

/** A field that is a nested row. */
export interface RowField {
  readonly name: string;
  readonly fields: readonly GeneratedField[];
  readonly nullable: boolean;
}

/** A field of a generated shape. */
export type GeneratedField = ValueField | RowField;

/** What is known of a result besides its analysis. */
export interface FieldRules {
  typeOf(column: ResultColumn): TypeCode | undefined;
  /** Whether a comment makes the column or the nested row at this path nullable, or not. */
  nullableAt(path: string): boolean | undefined;
  complain(column: ResultColumn, message: string): void;
}

const NESTED = /^[\p{ID_Start}_]\p{ID_Continue}*(\.[\p{ID_Start}_]\p{ID_Continue}*)+$/u;

/** The names in `"editor.name"`. SQLite names a column by its expression, which does not nest. */
const pathOf = ({ name }: ResultColumn): string[] => (NESTED.test(name) ? name.split(".") : [name]);

/** Whether a column can be NULL while one of `group`, the columns of its nested row, is not. */
export function canBeNullAlone(
  column: ResultColumn,
  group: readonly ResultColumn[],
  all: readonly ResultColumn[],
): boolean {
  const isNullToo = (other: ResultColumn): boolean =>
    other === column || column.nullWith.includes(all.indexOf(other));
  return column.nullable && !group.every(isNullToo);
}

/** The fields that read a result. A column that none can read is complained of, and left out. */
export function rowFields(all: readonly ResultColumn[], rules: FieldRules): GeneratedField[] {
  const { typeOf, nullableAt, complain } = rules;

  /** `optional` holds the columns of the nearest row around these that is nullable. */
  function level(
    columns: readonly ResultColumn[],
    above: readonly string[],
    optional?: readonly ResultColumn[],
  ): GeneratedField[] {
    const byName = groupBy(columns, (column) => camelCase(pathOf(column)[above.length] as string));
    return [...byName].flatMap(([name, group]): GeneratedField[] => {
      const path = [...above, name].join(".");
      const [column, twin] = group as [ResultColumn, ...ResultColumn[]];
      const canBeNull = (each: ResultColumn): boolean =>
        optional ? canBeNullAlone(each, optional, all) : each.nullable;
      if (group.every((each) => pathOf(each).length > above.length + 1)) {
        const nullable = nullableAt(path) ?? group.every(canBeNull);
        const isOptional = nullable || group.every(canBeNull);
        const fields = level(group, [...above, name], isOptional ? group : optional);
        return [{ name, fields, nullable }];
      }
      if (twin) {
        complain(twin, `Two columns would be the field ${path}: give one another name with "as"`);
        return [];
      }
      const found = all.filter((each) => loosely(each.name) === loosely(path));
      const isFound = column.name === path || (found.length === 1 && found[0] === column);
      const from = isFound ? undefined : (pathOf(column).at(-1) as string);
      // SQLite names a column by its text, whose placeholders and quotes differ between drivers.
      const isUnsteady = !column.source && /\?\d|["`\n]|--|\/\*/.test(column.name);
      if (isUnsteady || (from && [...above, from].join(".") !== column.name)) {
        complain(column, 'This column needs a plain name: give it one with "as"');
        return [];
      }
      const type = typeOf(column);
      return type ? [{ name, type, from, nullable: nullableAt(path) ?? canBeNull(column) }] : [];
    });
  }
  return level(all, []);
}

/** The code of the column type that a field has. */
function fieldCode(field: GeneratedField, indent: string): string {
  if ("fields" in field)
    return rowCode(field.fields, indent) + (field.nullable ? ".nullable()" : "");
  const nullable = field.nullable && !readsNull(field.type) ? ".nullable()" : "";
  return `${field.type.code}${nullable}${field.from ? `.from(${JSON.stringify(field.from)})` : ""}`;
}

/** `t.row({…})`, with a line for each field. `indent` is that of the line that it starts on. */
export function rowCode(fields: readonly GeneratedField[], indent = ""): string {
  const inner = `${indent}  `;
  const lines = fields.map((field) => `${inner}${field.name}: ${fieldCode(field, inner)},\n`);
  return `t.row({\n${lines.join("")}${indent}})`;
}

/** The TypeScript type of the rows. */
export function rowType(fields: readonly GeneratedField[], indent = ""): string {
  const inner = `${indent}  `;
  const lines = fields.map((field) => {
    const type = "fields" in field ? rowType(field.fields, inner) : field.type.typescript;
    return `${inner}${field.name}: ${orNull(type, field.nullable)};\n`;
  });
  return `{\n${lines.join("")}${indent}}`;
}

/** The fields that read columns, each named by its path, and nullable also if a row around it is. */
export function valueFields(fields: readonly GeneratedField[]): ValueField[] {
  return fields.flatMap((field) => {
    if (!("fields" in field))
      return [{ ...field, nullable: field.nullable || readsNull(field.type) }];
    return valueFields(field.fields).map((inner) => ({
      ...inner,
      name: `${field.name}.${inner.name}`,
      nullable: inner.nullable || field.nullable,
    }));
  });
}
