import { columnChanges, unmatched } from "../compare.ts";
import {
  type Change,
  type Constraint,
  inBoth,
  onlyIn,
  type SchemaColumn,
  type SchemaTable,
} from "../model.ts";
import { sqliteColumnSql } from "./table-sql.ts";

/** Whether `add column` takes this column, with these constraints, in a table that has rows. */
function canAdd(column: SchemaColumn, constraints: readonly Constraint[]): boolean {
  const { computed, default: fill } = column;
  if (computed) return computed.meaning.endsWith("virtual") && !constraints.length;
  if (fill && constraints.some(({ parent }) => parent)) return false;
  if (!fill) return column.isNullable;
  return /^(- )?(\d[\w .]*|(x )?'([^']|'')*')$/.test(fill.meaning);
}

/** A constraint in the form that a column's definition takes. */
const inColumn = (constraint: Constraint): Constraint => ({
  ...constraint,
  sql: constraint.sql.replace(/^foreign\b.*?\)\s*(?=references\b)/is, ""),
});

/**
 * The `alter table` statements that turn one table into the other, apart from its indexes; or
 * nothing, if only a rebuild can. New columns come last, which with `keepsOrder` must be their place.
 */
export function alterTable(
  from: SchemaTable,
  to: SchemaTable,
  keepsOrder: boolean,
): Change[] | undefined {
  const kept = inBoth(from.columns, to.columns);
  const added = onlyIn(to.columns, from.columns);
  const dropped = onlyIn(from.columns, to.columns);
  if (from.options !== to.options || !kept.length) return undefined;
  if (kept.some(([old, wanted]) => columnChanges(old, wanted).length)) return undefined;
  const order = [...onlyIn(from.columns, dropped), ...added];
  if (keepsOrder && order.some(({ id }, i) => id !== to.columns[i]?.id)) return undefined;

  const goesWithColumn = ({ kind, host, columns }: Constraint): boolean =>
    kind === "check" && dropped.some(({ id }) => id === host) && columns.length <= 1;
  if (!unmatched(from.constraints, to.constraints).every(goesWithColumn)) return undefined;
  const hostsOne = ({ id }: SchemaColumn) =>
    from.constraints.some(
      ({ host, columns }) => host === id && columns.some((each) => each !== id),
    );
  if (dropped.some(hostsOne) || dropped.filter(({ computed }) => computed).length) return undefined;

  const gained = unmatched(to.constraints, from.constraints);
  const on = ({ id }: SchemaColumn): Constraint[] =>
    gained.filter(
      ({ kind, columns }) =>
        (kind === "check" || kind === "foreign key") && columns.length === 1 && columns[0] === id,
    );
  if (added.flatMap(on).length < gained.length) return undefined;
  if (!added.every((column) => canAdd(column, on(column)))) return undefined;
  return [
    // A computed column may read another new one.
    ...added
      .toSorted((a, b) => (keepsOrder ? 0 : Number(!!a.computed) - Number(!!b.computed)))
      .map((column) => `add column ${sqliteColumnSql(column, on(column).map(inColumn))}`),
    ...dropped.map(({ quoted }) => `drop column ${quoted}`),
  ].map((action) => ({ sql: `alter table ${to.quoted} ${action}` }));
}
