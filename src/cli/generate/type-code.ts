import type { ValueType } from "../../analyze/analysis.ts";
import type { ColumnKind, ColumnType } from "../../shape/column.ts";
import * as t from "../../shape/t.ts";
import { IDENTIFIER } from "../code-names.ts";

/** A column type, as generated code writes it. */
export interface TypeCode {
  readonly column: ColumnType;
  /** What `--json` calls it, as in `int` or `text[]`. */
  readonly name: string;
  /** The expression, as in `t.int`. */
  readonly code: string;
  /** What it reads, as in `number`. */
  readonly typescript: string;
  /** Set if the code refers to one of the user's types, which is nullable if it is declared so. */
  readonly isDeclared?: true;
}

const TYPESCRIPT: Partial<Record<ColumnKind, string>> = {
  int: "number",
  bigint: "bigint",
  real: "number",
  decimal: "string",
  text: "string",
  uuid: "string",
  date: "string",
  bool: "boolean",
  bytes: "Uint8Array",
  timestamp: "Date",
  isoTimestamp: "Date",
  unixSeconds: "Date",
  unixMillis: "Date",
};

/** The code that reads a property. */
export function member(object: string, name: string): string {
  if (IDENTIFIER.test(name)) return `${object}.${name}`;
  return `${object}[${/^\d+$/.test(name) ? name : JSON.stringify(name)}]`;
}

/** Whether the code's type reads NULL as it stands. */
export const readsNull = ({ isDeclared, column }: TypeCode): boolean =>
  !!isDeclared && column.isNullable;

/** A TypeScript type that also has `null`, if `isNullable`. */
export const orNull = (type: string, isNullable: boolean): string =>
  isNullable && type !== "unknown" ? `${type} | null` : type;

/** The type of a list of these. */
export const listOf = (type: string): string =>
  / \| |^readonly /.test(type) ? `(${type})[]` : `${type}[]`;

/** The code for a built-in type, leaving aside whether it is nullable. */
export function typeCode(column: ColumnType): TypeCode {
  const { kind, members = [], element } = column.codec;
  if (element) {
    const { name, code, typescript } = typeCode(element);
    return {
      column,
      name: `${name}[]`,
      code: `t.array(${code}${element.isNullable ? ".nullable()" : ""})`,
      typescript: listOf(orNull(typescript, element.isNullable)),
    };
  }
  if (kind === "json") return { column, name: kind, code: "t.json()", typescript: "unknown" };
  if (kind === "enum") {
    const quoted = members.map((member) => JSON.stringify(member));
    const code = `t.enum([${quoted.join(", ")}])`;
    return { column, name: kind, code, typescript: quoted.join(" | ") };
  }
  const code = `t.${kind}`;
  return { column, name: kind, code, typescript: TYPESCRIPT[kind] ?? `Infer<typeof ${code}>` };
}

/** The built-in type with this name, unless that takes arguments which it can't do without. */
export function builtIn(name: string): ColumnType | undefined {
  const found: unknown = name === "json" ? t.json() : new Map(Object.entries(t)).get(name);
  return typeof found === "object" ? (found as ColumnType) : undefined;
}

/** The code for the type that the analysis found. */
export function analyzedType({ kind, members, dimensions, hasNullElements }: ValueType): TypeCode {
  let type = members?.length ? t.enum(members) : (builtIn(kind) ?? t.text);
  if (dimensions && hasNullElements) type = type.nullable() as ColumnType;
  for (let depth = 0; depth < dimensions; depth++) type = t.array(type) as ColumnType;
  return typeCode(type as ColumnType);
}
