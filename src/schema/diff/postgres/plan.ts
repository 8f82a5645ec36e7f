import { changedIn, unmatched } from "../compare.ts";
import {
  byId,
  type Change,
  type Enum,
  has,
  inBoth,
  onlyIn,
  type Schema,
  type SchemaColumn,
  type SchemaObject,
  type SchemaTable,
  type Use,
} from "../model.ts";
import { neededFirst, readFirst, viewsAffected } from "../order.ts";
import { addColumn, alterColumn, columnSql, serialOptions } from "./alter-column.ts";
import { constraintSql, isInline, planConstraints } from "./constraints.ts";
import { planEnums } from "./enums.ts";
import { locking } from "./locks.ts";

/** Which columns of the tables that stay can't be left as they are. */
interface Columns {
  /** Its values are converted. */
  isRetyped(table: string, column: string): boolean;
  /** It is computed, and so is dropped and added again. */
  isRemade(table: string, column: string): boolean;
}

function changedColumns(from: Schema, to: Schema, replacedEnums: ReadonlySet<string>): Columns {
  const pair = (table: string, column: string) =>
    [from, to].map(({ tables }) => byId(byId(tables, table)?.columns, column));
  const isRetyped = (table: string, column: string): boolean => {
    const [old, wanted] = pair(table, column);
    if (!old || !wanted) return false;
    if (old.type.meaning !== wanted.type.meaning || old.collation !== wanted.collation) return true;
    return replacedEnums.has(old.type.sql.replace(/\[\]$/, ""));
  };
  const isRemade = (table: string, column: string): boolean => {
    const [old, wanted] = pair(table, column);
    if (!old || !wanted?.computed) return false;
    if (old.computed?.meaning !== wanted.computed.meaning) return true;
    return [column, ...old.computed.columns].some((id) => isRetyped(table, id));
  };
  return { isRetyped, isRemade };
}

function createTable({ quoted, columns, constraints, options, isUnlogged }: SchemaTable): Change[] {
  const lines = [...columns.map(columnSql), ...constraints.filter(isInline).map(constraintSql)];
  const opening = `create ${isUnlogged ? "unlogged " : ""}table ${quoted}`;
  const sql = `${opening} (\n  ${lines.join(",\n  ")}\n)${options && ` ${options}`}`;
  return [{ sql }, ...columns.flatMap(serialOptions)];
}

/** Computed columns are dropped first and added last, since they read the others. */
function planColumns(
  from: SchemaTable,
  to: SchemaTable,
  { isRetyped, isRemade }: Columns,
  enums: readonly Enum[],
) {
  const staying = (table: SchemaTable): SchemaColumn[] =>
    table.columns.filter(({ id }) => !isRemade(to.id, id));
  const computedLast = (columns: SchemaColumn[]) =>
    columns.toSorted((a, b) => Number(!!a.computed) - Number(!!b.computed));
  const drop = ({ quoted }: SchemaColumn): Change =>
    locking("brief", [to.name], `alter table ${to.quoted} drop column ${quoted}`);
  const dropped = onlyIn(from.columns, staying(to));
  return [
    ...dropped.filter(({ computed }) => computed).map(drop),
    ...inBoth(staying(from), to.columns).flatMap(([old, wanted]) =>
      alterColumn(to, old, wanted, isRetyped(to.id, old.id)),
    ),
    ...dropped.filter(({ computed }) => !computed).map(drop),
    ...computedLast(onlyIn(to.columns, staying(from))).flatMap((column) =>
      addColumn(to, column, enums),
    ),
  ];
}

const inheritedTables = ({ options }: SchemaTable): string[] =>
  /^inherits \((.*?)\)/.exec(options)?.[1]?.split(", ") ?? [];

/** The statements that turn one Postgres schema into another, as one transaction. */
export function planPostgres(from: Schema, to: Schema): Change[] {
  const enums = planEnums(from, to);
  const columns = changedColumns(from, to, enums.replaced);
  const isReplaced = (table: string, column = ""): boolean =>
    columns.isRetyped(table, column) || columns.isRemade(table, column);
  const constraints = planConstraints(from, to, isReplaced);
  const pairs = inBoth(from.tables, to.tables);
  const dropped = onlyIn(from.tables, to.tables);

  // A view that groups by a key depends on it.
  const losesKey = (id: string): boolean =>
    unmatched(
      byId(from.tables, id)?.constraints ?? [],
      byId(to.tables, id)?.constraints ?? [],
    ).some(({ kind }) => kind === "primary key");
  const isDisturbed = (use: Use): boolean =>
    isReplaced(use.relation, use.column) || (has(from, use) && !has(to, use));
  const namesEnum = ({ meaning }: SchemaObject): boolean =>
    [...enums.replaced].some((id) => meaning.includes(`::${id}`));
  const staleViews = viewsAffected(
    from.views,
    (view) =>
      changedIn([view], to.views).length > 0 ||
      namesEnum(view) ||
      view.uses.some((use) => isDisturbed(use) || losesKey(use.relation)),
  );
  const keptViews = from.views.filter(({ id }) => !staleViews.has(id));
  const staleOthers = from.others.filter(
    (other) =>
      other.drop &&
      (namesEnum(other) ||
        other.uses.some((use) => isDisturbed(use) || staleViews.has(use.relation))),
  );
  const goesWithOwner = ({ owner }: SchemaObject): boolean =>
    !!owner &&
    (staleViews.has(owner.relation) || columns.isRemade(owner.relation, owner.column ?? ""));
  const keptOthers = onlyIn(from.others, staleOthers).filter((other) => !goesWithOwner(other));
  const tableOf = ({ owner }: SchemaObject) => byId(from.tables, owner?.relation)?.name;

  const dropTables = `drop table ${dropped.map(({ quoted }) => quoted).join(", ")}`;
  return [
    ...staleOthers.map((other) => locking("brief", [tableOf(other)], other.drop as string)),
    ...readFirst(onlyIn(from.views, keptViews))
      .reverse()
      .map(({ name, drop }) => locking("brief", [name], drop as string)),
    ...constraints.dropReferences,
    ...constraints.drop,
    ...(dropped.length
      ? [
          locking(
            "brief",
            dropped.map(({ name }) => name),
            dropTables,
          ),
        ]
      : []),
    ...constraints.rename,
    ...changedIn(to.foundations, from.foundations).map(({ id, alter, create }) => ({
      sql: (byId(from.foundations, id) ? alter : create) as string,
    })),
    ...enums.before,
    ...pairs.flatMap(([old, wanted]) => planColumns(old, wanted, columns, enums.usable)),
    ...neededFirst(onlyIn(to.tables, from.tables), inheritedTables).flatMap(createTable),
    ...constraints.add,
    ...constraints.addReferences,
    ...enums.after,
    ...onlyIn(from.foundations, to.foundations)
      .reverse()
      .map(({ drop }) => ({ sql: drop as string })),
    ...readFirst(onlyIn(to.views, keptViews)).map(({ create }) => ({ sql: create as string })),
    ...onlyIn(to.others, keptOthers).flatMap((other) =>
      other.create ? locking("brief", [other.drop && tableOf(other)], other.create) : [],
    ),
  ];
}
