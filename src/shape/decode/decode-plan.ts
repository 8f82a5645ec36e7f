import { DbError } from "../../error/db-error.ts";
import { ColumnType, type Reader } from "../column.ts";
import type { Result } from "../result.ts";
import { RowType } from "../row.ts";

/** Reads one row. If a value doesn't fit it throws, and the decoder finds out why. */
export type RowReader = (row: ArrayLike<unknown>) => unknown;

/** Joins a plan with a shape's readers. */
export type Linker = (readers: readonly Reader[]) => RowReader;

/** How an engine's values arrive from its drivers. */
export interface Values {
  /** Reads a value for which no column type was given. */
  readonly natural: Reader;
  /** Parses the text of a type that is not text, before any reader sees it. */
  parser?(oid: number): ((text: string) => unknown) | undefined;
  /** A column type's reader, where the engine needs more than the type's own. */
  reader?(type: ColumnType): Reader;
  /** Generates a plan's code. Absent for an engine whose runtime always forbids that. */
  generate?(plan: DecodePlan): Linker | undefined;
}

/** One column, read into one value. */
export interface Cell {
  readonly index: number;
  readonly column: string;
  readonly oid: number;
  readonly isNullable: boolean;
  readonly parse: ((text: string) => unknown) | undefined;
  /** Its place in the shape's list of readers. */
  readonly slot: number;
}

/** An object made of cells and further groups. */
export interface Group {
  readonly names: readonly string[];
  readonly parts: readonly (Cell | Group)[];
  /** If it may be null, the columns that must then all be NULL. */
  readonly nullWhen: readonly number[] | undefined;
}

/**
 * Which column goes where. It holds no reader, so one plan serves every shape of the same
 * outline: a `t.row` written inside a handler is a new object at each request.
 */
export interface DecodePlan {
  readonly root: Cell | Group;
  readonly cells: readonly Cell[];
}

/** A `t` shape, or nothing for rows that keep their columns as they stand. */
export type Typed = ColumnType | RowType | undefined;

/** All that a plan depends on in a shape, as text; its column types go into `types`, in order. */
export function outline(shape: Typed, types: ColumnType[]): string {
  if (!shape) return "";
  const mark = shape.isNullable ? "?" : "!";
  if (shape instanceof ColumnType) {
    types.push(shape);
    return shape.source === undefined
      ? mark
      : `${mark}${shape.isOfTable ? "~" : "="}${shape.source.length}:${shape.source}`;
  }
  let text = `${mark}(`;
  for (const [name, type] of shape.fields) text += `${name.length}:${name}${outline(type, types)}`;
  return `${text})`;
}

/** A name without what a field and its column may differ in: case and underscores. */
export const loosely = (name: string): string => name.replaceAll("_", "").toLowerCase();

/** The column that a field asks for. Inside a nested row, `from` may leave out the row's prefix. */
function columnName(
  name: string,
  type: ColumnType,
  prefix: string,
  columns: readonly string[],
): string {
  const { source, isOfTable } = type;
  const isWhole = source && !isOfTable && !columns.includes(prefix + source);
  return isWhole ? source : prefix + (source ?? name);
}

function find(columns: readonly string[], name: string, isExact: boolean): number {
  let found = columns.filter((column) => column === name);
  if (!found.length && !isExact) found = columns.filter((c) => loosely(c) === loosely(name));
  if (found.length === 1) return columns.indexOf(found[0] as string);
  const problem = found.length
    ? `"${name}" matches the twin columns ${found.join(" and ")}: give one another name with "as"`
    : `No column matches "${name}". The query returned ${columns.join(", ")}`;
  throw new DbError("decode", problem, { column: name });
}

/** Matches a shape's fields with a result's columns. Throws `decode` if they don't fit. */
export function makePlan(shape: Typed, { columns, types }: Result, values: Values): DecodePlan {
  const cells: Cell[] = [];
  const cell = (index: number, isNullable: boolean): Cell => {
    const oid = types?.[index] ?? 0;
    const column = columns[index] as string;
    const made = {
      index,
      column,
      oid,
      isNullable,
      parse: values.parser?.(oid),
      slot: cells.length,
    };
    cells.push(made);
    return made;
  };
  const group = ({ fields, isNullable }: RowType, prefix: string): Group => {
    const first = cells.length;
    const parts = fields.map(([name, type]) =>
      type instanceof RowType
        ? group(type, `${prefix}${name}.`)
        : cell(
            find(columns, columnName(name, type, prefix, columns), !!type.source),
            type.isNullable,
          ),
    );
    const nullWhen = isNullable ? cells.slice(first).map(({ index }) => index) : undefined;
    return { names: fields.map(([name]) => name), parts, nullWhen };
  };

  if (shape instanceof RowType) return { root: group(shape, ""), cells };
  if (!shape) {
    const parts = columns.map((name) => cell(find(columns, name, true), true));
    return { root: { names: columns, parts, nullWhen: undefined }, cells };
  }
  if (!shape.source && columns.length > 1) {
    const problem = `A column type reads one column, and the query returned ${columns.join(", ")}`;
    throw new DbError("decode", `${problem}: use t.row`);
  }
  const index = shape.source ? find(columns, shape.source, true) : 0;
  return { root: cell(index, shape.isNullable), cells };
}
