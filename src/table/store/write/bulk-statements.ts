import { utf8Length } from "../../../primitives/utf8-length.ts";
import type { Limits } from "../../../run/driver.ts";
import type { Param } from "../../../shape/column.ts";
import { arrayLiteral } from "../../../shape/formats/postgres-text.ts";
import { isMisread, jsonElement } from "../../../sql/dialects/sqlite.ts";
import { deferred, type Fragment, Sql, trusted } from "../../../sql/fragment.ts";
import { render } from "../../../sql/render.ts";
import { quoteName, sql } from "../../../sql/tag.ts";
import { commas } from "../../builder/clauses.ts";
import { columnNames } from "../../builder/write-text.ts";
import type { FieldInfo } from "../../define/table-info.ts";
import { SYNTAXES } from "../../dialects.ts";
import { enclosed } from "../../expression/operand.ts";
import { remembered, signature } from "../read/projection.ts";
import type { ScopedTable } from "../scoped-table.ts";
import { configOf } from "../store-call.ts";
import type { RowGroup } from "./row-groups.ts";
import { verb } from "./writes.ts";

/** A way to send a group's rows: what each weighs, the most for one statement, and a range's insert. */
interface Form {
  weigh(row: number): number;
  readonly most: number;
  insert(from: number, to: number): Fragment;
}

/** Past this, a list of rows is no quicker for being longer, and slower to prepare. */
const PARAMETERS_IN_A_LIST = 999;
/** Bytes of values in one statement, which a server holds several times over while it runs. */
const BYTES_IN_A_STATEMENT = 8e6;

/** An insert up to its rows. */
function opening(scoped: ScopedTable, { fields, clauses }: RowGroup): string {
  const columns = fields.length ? ` (${columnNames(fields)})${clauses.override}` : "";
  return `${verb(scoped, "insert")} into ${scoped.info.quoted}${columns}`;
}

/**
 * An insert whose `rest` has NUL for each parameter. The text is kept under `form`. It binds the
 * parameters itself: `cachedStatement` would check them again, which slows a bulk insert by 15%.
 */
function statement(
  scoped: ScopedTable,
  group: RowGroup,
  form: string,
  rest: () => string,
  params: Param[],
): Fragment {
  return deferred((writer) => {
    const { dialect } = writer.target;
    const text = (placeholder: (at: number) => string): string => {
      let at = 0;
      return `${opening(scoped, group)} ${rest().replaceAll("\0", () => placeholder(at++))}`;
    };
    if (dialect.bindValue) return writer.bound(text((at) => writer.bind(params[at] as Param)));
    for (let at = 0; at < params.length; at++) writer.args[at] = params[at] as Param;
    const key = `${dialect.name} ${verb(scoped, "insert")} ${signature(group.fields)}${group.clauses.override} ${form}`;
    return writer.bound(
      remembered(scoped.info, key, () => text((at) => dialect.placeholder(at + 1))),
    );
  });
}

/** The values of a range of a group's rows. */
const cellsOf = ({ fields, cells }: RowGroup, from: number, to = from + 1): Param[] =>
  cells.slice(from * fields.length, to * fields.length) as Param[];

/** `values (?, ?), (?, ?)`. */
function asLists(scoped: ScopedTable, group: RowGroup, most: number): Form {
  const width = group.fields.length;
  const tuple = `(${Array(width).fill("\0").join(", ")})`;
  const list = (count: number): string => Array(count).fill(tuple).join(", ");
  return {
    weigh: () => width || most,
    most,
    insert(from, to) {
      const text = (): string => (width ? `values ${list(to - from)}` : "default values");
      return statement(scoped, group, `${to - from}`, text, cellsOf(group, from, to));
    },
  };
}

/** The same with fragments among the values. Their text counts too, since D1 limits that. */
function withFragments(scoped: ScopedTable, group: RowGroup, most: number): Form {
  const weigh = (cell: unknown): number => {
    if (!(cell instanceof Sql)) return 1;
    const { text, args } = render(cell, scoped.db.dialect);
    return args.length + Math.ceil(text.length / 500);
  };
  const write = (cell: Param | Sql): Fragment =>
    cell instanceof Sql ? enclosed(cell) : deferred((writer) => writer.bound(writer.bind(cell)));
  return {
    weigh: (row) => cellsOf(group, row).reduce((sum: number, cell) => sum + weigh(cell), 0),
    most,
    insert(from, to) {
      const tuple = (_: unknown, i: number): Fragment =>
        sql`(${commas(cellsOf(group, from + i).map(write))})`;
      return sql`${trusted(opening(scoped, group))} values ${commas(Array.from({ length: to - from }, tuple))}`;
    },
  };
}

/** An array for each column. The empty one beside it gives it the type of the live column. */
function asArrays(scoped: ScopedTable, group: RowGroup): Form {
  const { fields, cells } = group;
  const width = fields.length;
  const array = ({ column }: FieldInfo): string =>
    `unnest(coalesce(\0, array(select ${quoteName(column)} from ${scoped.info.quoted} where false)))`;
  const text = (): string => `select ${fields.map(array).join(", ")}`;
  return {
    weigh(row) {
      let bytes = 0;
      for (let at = row * width; at < (row + 1) * width; at++) {
        const cell = cells[at];
        bytes += 8 + (typeof cell === "string" || cell instanceof Uint8Array ? cell.length : 0);
      }
      return bytes;
    },
    most: BYTES_IN_A_STATEMENT,
    insert(from, to) {
      const arrays = fields.map((_, i) => {
        const column: Param[] = [];
        for (let row = from; row < to; row++) column.push(cells[row * width + i] as Param);
        return arrayLiteral(column);
      });
      return statement(scoped, group, "arrays", text, arrays);
    },
  };
}

/** One JSON array of rows. A row too large for that may still fit in a list of its own. */
function asJson(scoped: ScopedTable, group: RowGroup, lists: Form, { valueBytes }: Limits): Form {
  const cell = ({ type }: FieldInfo, i: number): string =>
    type.codec.kind === "bytes" ? `unhex(value->>${i})` : `value->>${i}`;
  // Without a `where`, SQLite takes the `on` of a conflict clause for a join's.
  const text = (): string =>
    `select ${group.fields.map(cell).join(", ")} from json_each(\0) where true`;
  const rows = group.indexes.map((_, row) => `[${cellsOf(group, row).map(jsonElement)}]`);
  return {
    weigh(row) {
      if (cellsOf(group, row).some(isMisread)) return Number.POSITIVE_INFINITY;
      return utf8Length(rows[row] as string) + 1;
    },
    most: (valueBytes ?? BYTES_IN_A_STATEMENT) - 2,
    insert: (from, to) =>
      to - from === 1
        ? lists.insert(from, to)
        : statement(scoped, group, "json", text, [`[${rows.slice(from, to)}]`]),
  };
}

/** The quickest form that the driver takes. */
function formOf(scoped: ScopedTable, group: RowGroup): Form {
  const { db } = scoped;
  const { limits } = configOf(db).driver;
  const { fields, indexes, cells, clauses } = group;
  const spare =
    limits.parameters -
    (clauses.onConflict ? render(clauses.onConflict, db.dialect).args.length : 0);
  const most = Math.min(spare, PARAMETERS_IN_A_LIST);
  if (group.hasFragments) return withFragments(scoped, group, most);
  const lists = asLists(scoped, group, most);
  if (!fields.length || indexes.length === 1) return lists;
  if (SYNTAXES[db.dialect].bulk === "json") {
    const isRoomy = limits.parameters >= PARAMETERS_IN_A_LIST || spare >= cells.length;
    return isRoomy ? lists : asJson(scoped, group, lists, limits);
  }
  // `unnest` would flatten an array of arrays.
  return fields.some(({ type }) => type.codec.kind === "array") ? lists : asArrays(scoped, group);
}

/** The statements that insert a group's rows in order. A row that is too heavy stands alone. */
export function bulkStatements(
  scoped: ScopedTable,
  group: RowGroup,
): { insert: Fragment; indexes: number[] }[] {
  const { weigh, most, insert } = formOf(scoped, group);
  const starts: number[] = [];
  let room = 0;
  for (let row = 0; row < group.indexes.length; row++) {
    const weight = weigh(row);
    if (weight > room) {
      starts.push(row);
      room = most;
    }
    room -= weight;
  }
  // SQLite has no conflict clause for `default values`.
  const onConflict = group.fields.length ? group.clauses.onConflict : undefined;
  return starts.map((from, i) => {
    const indexes = group.indexes.slice(from, starts[i + 1]);
    const rows = insert(from, from + indexes.length);
    return { insert: onConflict ? sql`${rows}${onConflict}` : rows, indexes };
  });
}
