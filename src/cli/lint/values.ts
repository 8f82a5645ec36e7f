import type * as Ast from "@babel/types";
import { scopeOf } from "../sources/bindings.ts";
import { type Module, placeOf, type Syntax } from "../sources/modules.ts";
import type { SourcePlace } from "../sources/source-files.ts";

/** What an expression is known to be, from its text alone. */
export type StaticValue =
  | Unknown
  | Plain
  | FragmentValue
  | ColumnValue
  | RowValue
  | SourceValue
  | ObjectValue
  | { readonly kind: "array"; readonly items: readonly StaticValue[] }
  /** One of rowkit's exports, as in `sql.and`; with an empty path, all of them. */
  | { readonly kind: "rowkit"; readonly path: string }
  | { readonly kind: "module"; readonly module: Module }
  | { readonly kind: "function"; readonly syntax: Syntax<Ast.Function>; readonly calls: Calls };

/** The arguments of the calls that are being followed, by function. */
export type Calls = ReadonlyMap<Ast.Node, readonly StaticValue[]>;

/** Something that only running the code would tell. */
export interface Unknown {
  readonly kind: "unknown";
  /** Its written type, if it has one. */
  readonly type?: Ast.Node | undefined;
}

/** Something that is bound as a parameter. */
export interface Plain {
  readonly kind: "plain";
  /** Absent if it is not known. */
  readonly isNullable?: boolean | undefined;
  /** What it is, and where that is written, if it is a literal. */
  readonly literal?: { readonly value: unknown; readonly syntax: Syntax };
}

/** A stretch of a fragment's SQL. */
export type SqlPart =
  | {
      readonly kind: "text";
      readonly text: string;
      readonly placeAt: (index: number) => SourcePlace;
      readonly template?: Ast.Node;
    }
  /** A parameter; a list; a fragment whose SQL is not known; or what may be any of them. */
  | {
      readonly kind: "value" | "list" | "fragment" | "unknown";
      readonly syntax: Syntax;
      readonly isNullable?: boolean | undefined;
    };

/** A fragment or a query. */
export interface FragmentValue {
  readonly kind: "fragment";
  readonly parts: readonly SqlPart[];
  /** The template that it is, rather than one that it holds. */
  readonly template?: Syntax;
  /** What `into` was given, and that argument. */
  readonly shape?: { readonly value: StaticValue; readonly syntax: Syntax };
  /** Set for what a builder makes, whose methods give further builders. */
  readonly isBuilder?: true;
  /** Of a table's field, its column type. */
  readonly type?: StaticValue;
}

/** A column type. */
export interface ColumnValue {
  readonly kind: "column";
  /** Its name in `t`; of a custom type, that of its base. */
  readonly name: string;
  readonly isNullable: boolean;
  readonly from?: string | undefined;
  readonly members?: readonly string[] | undefined;
  readonly element?: StaticValue | undefined;
}

/** A property of an object or a field of a row, and where it is written. */
export interface StaticEntry {
  readonly value: StaticValue;
  /** Absent where no query's shape may change it, as in a table's declaration. */
  readonly syntax?: Syntax<Ast.ObjectProperty> | undefined;
}

/** An object, all of whose properties are known. */
export interface ObjectValue {
  readonly kind: "object";
  readonly entries: ReadonlyMap<string, StaticEntry>;
}

/** A row shape. */
export interface RowValue {
  readonly kind: "row";
  readonly entries: ReadonlyMap<string, StaticEntry>;
  readonly isNullable: boolean;
}

/** A declared table, or an alias of one. */
export interface SourceValue {
  readonly kind: "source";
  /** Its SQL, and the name that qualifies its columns. */
  readonly text: string;
  readonly name: string;
  readonly fields: readonly {
    readonly name: string;
    readonly column: string;
    readonly type: StaticValue;
  }[];
}

/** A call, with its arguments worked out. A spread of what is not known is one unknown argument. */
export interface CallValue {
  readonly syntax: Syntax;
  readonly args: readonly StaticValue[];
}

/** How rowkit's entry points are named in an import. */
export const ROWKIT = /^(npm:|jsr:)?(@rowkit\/)?rowkit(@[^/]+)?(\/|$)/;

/** Nothing is known. */
export const NOT_KNOWN: Unknown = { kind: "unknown" };

/** The string that a value is known to be. */
export function stringOf(value: StaticValue | undefined): string | undefined {
  const literal = value?.kind === "plain" ? value.literal?.value : undefined;
  return typeof literal === "string" ? literal : undefined;
}

/** The strings that the values are known to be, if all of them are. */
export function stringsOf(values: readonly StaticValue[]): string[] | undefined {
  const strings = values.flatMap((value) => stringOf(value) ?? []);
  return strings.length === values.length ? strings : undefined;
}

/** SQL that rowkit writes for the expression. */
export function textPart(text: string, syntax: Syntax): SqlPart {
  return { kind: "text", text, placeAt: () => placeOf(syntax) };
}

/** A fragment of these parts. */
export const fragmentOf = (...parts: SqlPart[]): FragmentValue => ({ kind: "fragment", parts });

/** A fragment whose SQL only running the code would tell. */
export const unknownSql = (syntax: Syntax): FragmentValue =>
  fragmentOf({ kind: "fragment", syntax });

/** What a value comes to in a template, where `syntax` put it. */
export function partsOf(value: StaticValue, syntax: Syntax): readonly SqlPart[] {
  if (value.kind === "fragment") return value.parts;
  if (value.kind === "source") return [textPart(value.text, syntax)];
  if (value.kind === "plain") return [{ kind: "value", syntax, isNullable: value.isNullable }];
  return [{ kind: "unknown", syntax }];
}

/** What a written type tells of a value. */
export function ofType(type: Ast.Node | undefined, syntax: Syntax): StaticValue {
  const members = type?.type === "TSUnionType" ? type.types : [type];
  const names = members.map((each) =>
    each?.type === "TSTypeReference" && each.typeName.type === "Identifier"
      ? each.typeName.name
      : (each?.type ?? ""),
  );
  const isFragment = (name: string): boolean => {
    const binding = scopeOf(syntax.module.program).get(name);
    return (
      binding?.kind === "import" &&
      ROWKIT.test(binding.from) &&
      /^(Fragment|Query|Condition)$/.test(binding.name)
    );
  };
  if (names.some(isFragment)) return unknownSql(syntax);
  const plain =
    /^(TS(String|Number|BigInt|Boolean|Null|Undefined)Keyword|TSLiteralType|Date|Uint8Array)$/;
  if (!names.every((name) => plain.test(name))) return { kind: "unknown", type };
  // A check before the query may have ruled its `null` out.
  return { kind: "plain", isNullable: names.includes("TSNullKeyword") ? undefined : false };
}
