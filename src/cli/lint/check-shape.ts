import type { ResultColumn, ValueType } from "../../analyze/analysis.ts";
import { nearest } from "../../analyze/explain-refusal.ts";
import type { DialectName } from "../../shape/column.ts";
import { loosely } from "../../shape/decode/decode-plan.ts";
import { camelCase } from "../code-names.ts";
import { canBeNullAlone } from "../generate/row-fields.ts";
import { analyzedType } from "../generate/type-code.ts";
import type { SourceFinding } from "../sources/findings.ts";
import { placeOf, type Syntax } from "../sources/modules.ts";
import { type TemplateStatement, unknownHoles } from "./statements.ts";
import type { ColumnValue, StaticEntry, StaticValue } from "./values.ts";

/** Where a shape does not fit its query, and how it could be made to. */
export interface Mismatch extends SourceFinding {
  /** The field, or the whole shape if that is a column type. */
  readonly syntax: Syntax | undefined;
  readonly mend?:
    | { readonly kind: "nullable" | "remove" }
    | { readonly kind: "type" | "rename"; readonly code: string };
}

const TIMES = "timestamp isoTimestamp instant";
const NUMBERS = "int bigint real decimal unixSeconds unixMillis";
const STRINGS = `text enum uuid json array date decimal bigint ${TIMES}`;

/** For each kind of column, the types that can read some of its values. */
const READERS: Record<DialectName, Record<string, string>> = {
  sqlite: {
    int: `${NUMBERS} bool json`,
    real: "real decimal unixSeconds unixMillis json",
    decimal: `${NUMBERS} bool text json`,
    bool: "bool int bigint",
    text: STRINGS,
    enum: STRINGS,
    uuid: "uuid text bytes",
    bytes: "bytes",
    json: "json array text",
    date: `date text ${TIMES} ${NUMBERS}`,
    timestamp: `date text ${TIMES} ${NUMBERS}`,
  },
  postgres: {
    int: NUMBERS,
    real: "real decimal unixSeconds unixMillis",
    decimal: "decimal real int bigint text",
    bool: "bool",
    text: STRINGS,
    enum: "enum text",
    uuid: "uuid text",
    bytes: "bytes",
    json: "json array text",
    date: `date text ${TIMES}`,
    timestamp: `text ${TIMES}`,
  },
};

const KNOWN_TYPES = `${NUMBERS} ${STRINGS} bool bytes`.split(" ");

function canRead(
  declared: StaticValue | undefined,
  type: ValueType,
  isStored: boolean,
  dialect: DialectName,
): boolean {
  if (declared?.kind !== "column" || !KNOWN_TYPES.includes(declared.name)) return true;
  const { name, element } = declared;
  if (type.dimensions) {
    // Postgres's types don't say how many dimensions an array has.
    const inner =
      element?.kind === "column" && element.name === "array" ? type : { ...type, dimensions: 0 };
    return name === "text" || (name === "array" && canRead(element, inner, isStored, dialect));
  }
  // An expression's values may all be whole, or all be 0 and 1, though its type has others.
  const isNarrower = /^(int|real|decimal)$/.test(type.kind) && /^(int|bigint|bool)$/.test(name);
  if (isNarrower && (!isStored || type.sql === "smallint")) return true;
  return (
    READERS[dialect][type.kind === "bigint" ? "int" : type.kind]?.split(" ").includes(name) ?? true
  );
}

const pathTo = (name: string, row: string): string => (row ? `${row}.${name}` : name);

/** Compares a statement's shape with its columns, as the decoder will. */
export function checkShape(
  statement: TemplateStatement,
  columns: readonly ResultColumn[],
  dialect: DialectName,
): Mismatch[] {
  const { fragment, writer, holes } = statement;
  const unknown = unknownHoles(statement);
  if (!fragment.shape || unknown.some(({ role }) => role === "columns")) return [];
  const { value: shape, syntax: whole } = fragment.shape;
  const returned = `the query returns ${columns.map(({ name }) => name).join(", ")}`;
  const found: Mismatch[] = [];
  const report = (syntax: Syntax | undefined, message: string, rest?: Partial<Mismatch>): void => {
    // A shape that is written elsewhere may serve other queries, so the fault is this one's.
    const { start, end } = whole.node;
    const isInline =
      syntax?.module === whole.module &&
      Number(syntax.node.start) >= Number(start) &&
      Number(syntax.node.end) <= Number(end);
    found.push({ place: placeOf(isInline ? syntax : whole), syntax, message, ...rest });
  };
  const matching = (path: string, { from }: Pick<ColumnValue, "from">): ResultColumn[] => {
    const wanted = from === undefined ? path : path.replace(/[^.]*$/, () => from);
    const exact = columns.filter(({ name }) => name === wanted);
    return exact.length || from
      ? exact
      : columns.filter(({ name }) => loosely(name) === loosely(wanted));
  };
  const readBy = (value: StaticValue, path: string): ResultColumn[] =>
    value.kind === "row"
      ? [...value.entries].flatMap(([name, entry]) => readBy(entry.value, pathTo(name, path)))
      : matching(path, value.kind === "column" ? value : {});
  const hasHole = ({ offset, source }: ResultColumn): boolean => {
    const later = columns.map((each) => each.offset).filter((other) => other > offset);
    const end = Math.min(
      ...later,
      offset + `${writer.text.slice(offset)} from`.search(/\bfrom\b/i),
    );
    return (
      !source &&
      holes.some(({ start, role }) => role === "loose" || (start >= offset && start < end))
    );
  };

  function checkColumn(
    declared: ColumnValue,
    column: ResultColumn,
    syntax: Syntax | undefined,
    canBeNull: boolean,
  ): void {
    const { name, type, source } = column;
    const isWrong = type && !hasHole(column) && !canRead(declared, type, !!source, dialect);
    // A condition on the column may leave only some of its members.
    const isFiltered =
      unknown.length ||
      writer.text.toLowerCase().split(source?.column.toLowerCase() ?? name).length > 2;
    const lacking =
      isFiltered || !declared.members
        ? []
        : (type?.members ?? []).filter((each) => !declared.members?.includes(each));
    if (type && (isWrong || lacking.length)) {
      const { code } = analyzedType(type);
      const message = isWrong
        ? `${name} is ${type.sql || type.kind}, which t.${declared.name} can't read: use ${code}`
        : `${name} can also be ${lacking.map((each) => JSON.stringify(each)).join(", ")}, which its t.enum lacks`;
      const from = declared.from ? `.from(${JSON.stringify(declared.from)})` : "";
      const mended = `${code}${declared.isNullable ? ".nullable()" : ""}${from}`;
      report(syntax, message, { mend: { kind: "type", code: mended } });
    }
    // A condition that is not known may rule NULL out.
    if (canBeNull && !declared.isNullable && !unknown.some(({ role }) => role === "condition")) {
      const message = `${name} can be NULL, but its type lacks .nullable()`;
      report(syntax, message, { mend: { kind: "nullable" } });
    }
  }

  function checkField(
    path: string,
    { value, syntax }: StaticEntry,
    optional: readonly ResultColumn[] | undefined,
  ): void {
    if (value.kind === "row") {
      const around = value.isNullable ? readBy(value, path) : optional;
      for (const [name, entry] of value.entries) checkField(pathTo(name, path), entry, around);
    }
    if (value.kind !== "column") return;
    const [column, twin] = matching(path, value);
    if (twin) {
      const both = `${column?.name} and ${twin.name}`;
      report(syntax, `${path} matches two columns, ${both}: give one another name with "as"`);
    } else if (column) {
      const canBeNull = optional ? canBeNullAlone(column, optional, columns) : column.nullable;
      checkColumn(value, column, syntax, canBeNull);
    } else {
      const taken = readBy(shape, "");
      const free = columns
        .filter((each) => !taken.includes(each))
        .map(({ name }) => name.split(".").map(camelCase).join("."));
      const suggestion = nearest(path, free);
      const canRename =
        suggestion && !value.from && suggestion.split(".").length === path.split(".").length;
      const mend = canRename
        ? ({ kind: "rename", code: suggestion.replace(/.*\./, "") } as const)
        : ({ kind: "remove" } as const);
      report(syntax, `No column matches ${value.from ?? path}: ${returned}`, { suggestion, mend });
    }
  }

  if (!columns.length) {
    const advice = "add returning, or drop .into(…)";
    report(undefined, `The statement returns no rows, so it has no shape: ${advice}`);
  } else if (shape.kind === "row") {
    checkField("", { value: shape }, undefined);
  } else if (shape.kind === "column") {
    const [column, other] = shape.from ? matching("", shape) : columns;
    if (column && !other) checkColumn(shape, column, whole, column.nullable);
    else if (shape.from) report(whole, `No one column matches ${shape.from}: ${returned}`);
    else report(whole, `A column type reads one column, and ${returned}: use t.row`);
  }
  return found;
}
