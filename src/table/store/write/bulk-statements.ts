import type { Limits } from "../../../run/driver.ts";
import type { Param } from "../../../shape/column.ts";
import { arrayLiteral } from "../../../shape/formats/postgres-text.ts";
import { isMisread, jsonElement } from "../../../sql/dialects/sqlite.ts";
import { deferred, type Fragment } from "../../../sql/fragment.ts";
import { quoteName } from "../../../sql/tag.ts";
import { columnNames } from "../../builder/write-text.ts";
import type { FieldInfo } from "../../define/table-info.ts";
import { SYNTAXES } from "../../dialects.ts";
import { remembered, signature } from "../read/projection.ts";
import type { ScopedTable } from "../scoped-table.ts";
import { verb } from "./writes.ts";

/** Rows that all give the same fields. */
export interface RowGroup {
  readonly fields: readonly FieldInfo[];
  count: number;
  /** Their encoded values, row after row. */
  readonly params: Param[];
}

/** Past this, a list of rows is no quicker for being longer, and slower to prepare. */
const PARAMETERS_IN_A_LIST = 999;
/** Bytes of values in one statement, which a server holds several times over while it runs. */
const BYTES_IN_A_STATEMENT = 8e6;

/**
 * An insert whose `rest` has NUL for each parameter. The text is kept under `form`. It binds the
 * parameters itself: `cachedStatement` would check them again, which slows a bulk insert by 15%.
 */
function statement(
  scoped: ScopedTable,
  { fields }: RowGroup,
  form: string,
  rest: () => string,
  params: Param[],
): Fragment {
  return deferred((writer) => {
    const { dialect } = writer.target;
    const start = verb(scoped, "insert");
    const text = (placeholder: (at: number) => string): string => {
      let at = 0;
      const columns = fields.length ? ` (${columnNames(fields)})` : "";
      return `${start} into ${scoped.info.quoted}${columns} ${rest().replaceAll("\0", () => placeholder(at++))}`;
    };
    if (dialect.bindValue) return writer.bound(text((at) => writer.bind(params[at] as Param)));
    for (let at = 0; at < params.length; at++) writer.args[at] = params[at] as Param;
    const key = `${dialect.name} ${start} ${signature(fields)} ${form}`;
    return writer.bound(
      remembered(scoped.info, key, () => text((at) => dialect.placeholder(at + 1))),
    );
  });
}

/** Cuts `count` rows into ranges that weigh at most `most`; a heavier row stands alone. */
function cut(
  count: number,
  most: number,
  weigh: (row: number) => number,
): [from: number, to: number][] {
  const starts: number[] = [];
  let room = 0;
  for (let row = 0; row < count; row++) {
    const weight = weigh(row);
    if (weight > room) {
      starts.push(row);
      room = most;
    }
    room -= weight;
  }
  return starts.map((from, i) => [from, starts[i + 1] ?? count]);
}

/** `values (?, ?), (?, ?)`, for a range of the group's rows. */
function list(scoped: ScopedTable, group: RowGroup, from: number, to: number): Fragment {
  const width = group.fields.length;
  const text = (): string => {
    const tuple = `(${Array(width).fill("\0").join(", ")})`;
    return width
      ? `values ${Array(to - from)
          .fill(tuple)
          .join(", ")}`
      : "default values";
  };
  return statement(
    scoped,
    group,
    `${to - from}`,
    text,
    group.params.slice(from * width, to * width),
  );
}

function asLists(scoped: ScopedTable, group: RowGroup, { parameters }: Limits): Fragment[] {
  const most = Math.min(parameters, PARAMETERS_IN_A_LIST);
  const weight = group.fields.length || most;
  return cut(group.count, most, () => weight).map(([from, to]) => list(scoped, group, from, to));
}

/** An array for each column. The empty one beside it gives it the type of the live column. */
function asArrays(scoped: ScopedTable, group: RowGroup): Fragment[] {
  const { fields, params } = group;
  const width = fields.length;
  const array = ({ column }: FieldInfo): string =>
    `unnest(coalesce(\0, array(select ${quoteName(column)} from ${scoped.info.quoted} where false)))`;
  const text = (): string => `select ${fields.map(array).join(", ")}`;
  const weigh = (row: number): number => {
    let bytes = 0;
    for (let at = row * width; at < (row + 1) * width; at++) {
      const param = params[at];
      bytes += 8 + (typeof param === "string" || param instanceof Uint8Array ? param.length : 0);
    }
    return bytes;
  };
  return cut(group.count, BYTES_IN_A_STATEMENT, weigh).map(([from, to]) => {
    const arrays = fields.map((_, i) => {
      const column: Param[] = [];
      for (let row = from; row < to; row++) column.push(params[row * width + i] as Param);
      return arrayLiteral(column);
    });
    return statement(scoped, group, "arrays", text, arrays);
  });
}

/** One JSON array of rows. A row too large for that may still fit as values of its own. */
function asJson(scoped: ScopedTable, group: RowGroup, limits: Limits): Fragment[] {
  const { fields, params, count } = group;
  const width = fields.length;
  const cell = ({ type }: FieldInfo, i: number): string =>
    type.codec.kind === "bytes" ? `unhex(value->>${i})` : `value->>${i}`;
  const text = (): string => `select ${fields.map(cell).join(", ")} from json_each(\0)`;
  const rows = Array.from(
    { length: count },
    (_, row) => `[${params.slice(row * width, (row + 1) * width).map(jsonElement)}]`,
  );
  const weigh = (row: number): number => {
    // It goes alone, as values of its own.
    if (params.slice(row * width, (row + 1) * width).some(isMisread))
      return Number.POSITIVE_INFINITY;
    const json = rows[row] as string;
    return (/[^\0-\x7f]/.test(json) ? 3 : 1) * json.length + 1;
  };
  return cut(count, (limits.valueBytes ?? BYTES_IN_A_STATEMENT) - 2, weigh).map(([from, to]) =>
    to - from === 1
      ? list(scoped, group, from, to)
      : statement(scoped, group, "json", text, [`[${rows.slice(from, to)}]`]),
  );
}

/** The statements that insert a group's rows in order, in the quickest form that the driver takes. */
export function bulkStatements(scoped: ScopedTable, group: RowGroup, limits: Limits): Fragment[] {
  const { fields, count, params } = group;
  if (!fields.length || count === 1) return asLists(scoped, group, limits);
  if (SYNTAXES[scoped.db.dialect].bulk === "json") {
    const isRoomy = limits.parameters >= Math.min(PARAMETERS_IN_A_LIST, params.length);
    return (isRoomy ? asLists : asJson)(scoped, group, limits);
  }
  // `unnest` would flatten an array of arrays.
  const hasArrays = fields.some(({ type }) => type.codec.kind === "array");
  return hasArrays ? asLists(scoped, group, limits) : asArrays(scoped, group);
}
