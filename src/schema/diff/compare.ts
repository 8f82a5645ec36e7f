import {
  byId,
  type Constraint,
  inBoth,
  onlyIn,
  type Schema,
  type SchemaColumn,
  type SchemaSql,
  type SchemaTable,
} from "./model.ts";

/** One way in which a schema is not as it is wanted. */
export interface SchemaDifference {
  readonly action: "add" | "drop" | "change" | "rename";
  readonly kind: string;
  readonly name: string;
  readonly detail?: string;
}

/** A difference in words. */
export const describeDifference = ({ action, kind, name, detail }: SchemaDifference): string =>
  `${action} ${kind} ${name}${detail ? `: ${detail}` : ""}`;

/** The number that a default spells, if it is one that is short enough to compare exactly. */
function numberIn(fill: SchemaSql | undefined): number {
  const text = fill?.meaning.replace(/^'(.*)'$|\s/g, "$1") ?? "";
  return /^[+-]?(?=\.?\d)(?!(\.?\d){16})\d*\.?\d*$/.test(text) ? Number(text) : Number.NaN;
}

/** Whether the column would be filled as it is now, if it had this default. */
export const hasDefault = (column: SchemaColumn, fill: SchemaSql | undefined): boolean =>
  column.default?.meaning === fill?.meaning ||
  (!!column.isNumeric && numberIn(column.default) === numberIn(fill));

/** What differs between two states of a column, in words. */
export function columnChanges(from: SchemaColumn, to: SchemaColumn): string[] {
  const counter = ({ counter }: SchemaColumn) => counter && `${counter.kind} ${counter.options}`;
  return [
    from.type.meaning !== to.type.meaning && `${from.type.sql} to ${to.type.sql}`,
    from.isNullable !== to.isNullable && (to.isNullable ? "nullable" : "not null"),
    from.onNull !== to.onNull && "its conflict clause",
    !hasDefault(from, to.default) && (to.default ? `default ${to.default.sql}` : "no default"),
    from.computed?.meaning !== to.computed?.meaning && (to.computed?.sql ?? "not computed"),
    from.collation !== to.collation && `collation ${to.collation ?? "default"}`,
    counter(from) !== counter(to) && (to.counter ? "how it counts up" : "no counter"),
  ].filter((change) => change !== false);
}

/** Those of `list` that nothing in `other` means the same as. */
export function unmatched<T extends { readonly meaning: string }>(
  list: readonly T[],
  other: readonly T[],
): T[] {
  return list.filter(({ meaning }) => !other.some((each) => each.meaning === meaning));
}

/** Those of `list` that `other` doesn't have, under the same id and with the same meaning. */
export function changedIn<T extends { readonly id: string; readonly meaning: string }>(
  list: readonly T[],
  other: readonly T[],
): T[] {
  return list.filter(({ id, meaning }) => byId(other, id)?.meaning !== meaning);
}

type Listed = { readonly id: string; readonly name: string; readonly meaning: string };

/** What was added, dropped and changed in a list of things that have names. */
export function listDifferences<T extends Listed>(
  from: readonly T[],
  to: readonly T[],
  kindOf: (each: T) => string,
): SchemaDifference[] {
  const as = (action: SchemaDifference["action"]) => (each: T) => ({
    action,
    kind: kindOf(each),
    name: each.name,
  });
  return [
    ...onlyIn(from, to).map(as("drop")),
    ...changedIn(to, from).map((each) => as(byId(from, each.id) ? "change" : "add")(each)),
  ];
}

function tableDifferences(
  from: SchemaTable,
  to: SchemaTable,
  comparesNames: boolean,
): SchemaDifference[] {
  const column = (
    action: SchemaDifference["action"],
    { name }: SchemaColumn,
  ): SchemaDifference => ({
    action,
    kind: "column",
    name: `${to.name}.${name}`,
  });
  const constraints = (
    action: SchemaDifference["action"],
    table: SchemaTable,
    other: SchemaTable,
  ): SchemaDifference[] => {
    const isSame = (a: Constraint, b: Constraint): boolean =>
      a.meaning === b.meaning && (!comparesNames || a.name === b.name);
    return table.constraints
      .filter((each) => !other.constraints.some((twin) => isSame(each, twin)))
      .map(({ kind, name, sql }) => ({
        action,
        kind,
        name: `${name ? `${name} ` : ""}of ${to.name}`,
        detail: sql.replace(/\s+/g, " "),
      }));
  };
  return [
    ...onlyIn(from.columns, to.columns).map((each) => column("drop", each)),
    ...onlyIn(to.columns, from.columns).map((each) => column("add", each)),
    ...inBoth(from.columns, to.columns).flatMap(([old, wanted]) => {
      const detail = columnChanges(old, wanted).join(", ");
      return detail ? { ...column("change", wanted), detail } : [];
    }),
    ...constraints("drop", from, to),
    ...constraints("add", to, from),
    ...listDifferences(from.indexes, to.indexes, () => "index"),
  ];
}

/**
 * Every difference between two schemas. The order of columns is none, and neither is the name of a
 * constraint on SQLite, which doesn't report it.
 */
export function compareSchemas(from: Schema, to: Schema, dialect: string): SchemaDifference[] {
  const isSqlite = dialect === "sqlite";
  // Postgres's table options are among the others.
  const tables = (schema: Schema): Listed[] =>
    schema.tables.map((table) => ({ ...table, meaning: isSqlite ? table.options : "" }));
  const enums = (schema: Schema): Listed[] =>
    schema.enums.map((each) => ({ ...each, meaning: JSON.stringify(each.labels) }));
  return [
    ...listDifferences(from.foundations, to.foundations, ({ kind }) => kind),
    ...listDifferences(enums(from), enums(to), () => "enum"),
    ...listDifferences(tables(from), tables(to), () => "table"),
    ...inBoth(from.tables, to.tables).flatMap(([a, b]) => tableDifferences(a, b, !isSqlite)),
    ...listDifferences(from.views, to.views, ({ kind }) => kind),
    ...listDifferences(from.others, to.others, ({ kind }) => kind),
  ];
}
