import type { DialectName } from "../../../shape/column.ts";
import type { FieldInfo, TableInfo } from "../../../table/define/table-info.ts";
import { DIFF_ENGINES } from "../engines.ts";
import {
  byId,
  type Enum,
  has,
  onlyIn,
  type Schema,
  type SchemaColumn,
  type SchemaTable,
} from "../model.ts";
import { innermost, isBoolean, keepColumn, nativeEnumOf, suitsOnPostgres } from "./kept-columns.ts";
import { keepParts, type TablePart } from "./kept-parts.ts";
import { labelOf } from "./once-declared.ts";

/** Declared tables, and the schema that their DDL makes. */
export interface Declarations {
  readonly tables: readonly TableInfo[];
  readonly schema: Schema;
  readonly dialect: DialectName;
}

/** What declarations ask of an existing schema. */
export interface Merged {
  readonly schema: Schema;
  /** The labels of the checks and indexes that are declared, and of those that are only kept. */
  readonly declared: Set<string>;
  readonly handMade: string[];
}

function fieldOf(
  { tables, dialect }: Omit<Declarations, "schema">,
  table: SchemaTable,
  column: SchemaColumn,
) {
  const { fold } = DIFF_ENGINES[dialect];
  const info =
    tables.find(({ schema, name }) => `${schema}.${name}` === table.name) ??
    tables.find(
      ({ schema = "public", name }) => name === table.name && /^(public|main)$/.test(schema),
    );
  const field = info?.fields.find((each) => fold(each.column) === column.id);
  if (!info || !field) return undefined;
  const isFilled = field.isGenerated || field === info.createdAt || field === info.updatedAt;
  return { field, isFilled: isFilled && !field.default };
}

const membersOf = ({ type }: FieldInfo): readonly string[] => innermost(type.codec).members ?? [];

const isInKey = ({ constraints }: SchemaTable, { id }: SchemaColumn): boolean =>
  constraints.some(({ kind, columns }) => kind === "primary key" && columns.includes(id));

/**
 * The types that fields keep from a Postgres schema. Declarations are built with these, since what
 * a check or an index means, and whether it is allowed, depends on its columns' types.
 */
export function keptTypes(from: Schema, tables: readonly TableInfo[]): Map<FieldInfo, string> {
  const types = new Map<FieldInfo, string>();
  for (const table of from.tables) {
    for (const column of table.columns) {
      const field = fieldOf({ tables, dialect: "postgres" }, table, column)?.field;
      const type = column.baseType ?? column.type.sql;
      // An enum's values may be about to change, and a table's row type goes with that table.
      if (!field || membersOf(field).length || has(from, { relation: type })) continue;
      if (suitsOnPostgres(column, field.type.codec, from.enums)) types.set(field, type);
    }
  }
  return types;
}

/** The schema of a table that is outside the search path. */
const schemaOf = ({ id }: SchemaTable): string | undefined =>
  /^("(?:[^"]|"")*"|[^".]+)\./.exec(id)?.[1];

/** An enum with the values that its columns declare. Their order alone is no change. */
function withLabels(old: Enum, declared: ReadonlySet<string> | undefined): Enum {
  const isSame =
    declared?.size === old.labels.length && old.labels.every((each) => declared.has(each));
  return !declared || isSame ? old : { ...old, labels: [...declared] };
}

/**
 * The schema that declarations ask for: their tables, and whatever `from` has that they can't
 * express. A check or an index that they lack is dropped only if it `wasDeclared`.
 */
export function fromDeclarations(
  from: Schema,
  declarations: Declarations,
  wasDeclared: (table: SchemaTable, part?: TablePart) => boolean,
): Merged {
  const { dialect, schema } = declarations;
  const isOutside = (table: SchemaTable) => dialect === "postgres" && !!schemaOf(table);
  // A schema that no declaration names is someone else's, as Supabase's `auth` is.
  const named = new Set(schema.tables.map(schemaOf));
  const foreign = from.tables.filter(
    (table) => isOutside(table) && !named.has(schemaOf(table)) && !wasDeclared(table),
  );
  const declared = new Set(schema.tables.filter(isOutside).map((table) => labelOf(table)));
  const handMade = foreign.map((table) => labelOf(table));
  const labels = new Map<Enum, Set<string>>();

  const merge = (wanted: SchemaTable): SchemaTable => {
    const old = byId(from.tables, wanted.id) ?? { ...wanted, constraints: [], indexes: [] };
    /** The columns whose own type takes the place of a check of their values. */
    const unchecked = new Set<string>();
    const own = wanted.columns.map((column) => {
      const [before, found] = [byId(old.columns, column.id), fieldOf(declarations, wanted, column)];
      if (!before || !found || before === column) return column;
      const kept = keepColumn(before, column, found.field, {
        ...found,
        staysInKey: isInKey(old, column) && isInKey(wanted, column),
        enums: from.enums,
        dialect,
      });
      if (dialect === "sqlite" && isBoolean(kept)) unchecked.add(column.id);
      const type = nativeEnumOf(kept, from.enums);
      if (type && membersOf(found.field).length) {
        unchecked.add(column.id);
        labels.set(type, new Set([...(labels.get(type) ?? []), ...membersOf(found.field)]));
      }
      return kept;
    });
    const computed = onlyIn(old.columns, own).filter(({ computed }) =>
      computed?.columns.every((id) => byId(own, id) || byId(old.columns, id)?.computed),
    );
    const merged = { ...old, columns: [...own, ...computed], sql: undefined };
    const constraints = wanted.constraints.filter(
      ({ members, columns: [id = ""] }) => !(members && unchecked.has(id)),
    );
    const parts = keepParts(old, { ...wanted, constraints }, merged, (part) =>
      wasDeclared(old, part),
    );
    for (const part of parts.declared) declared.add(labelOf(merged, part));
    handMade.push(...parts.handMade.map((part) => labelOf(merged, part)));
    if (!byId(from.tables, wanted.id)) return wanted;
    const toForeign = old.constraints.filter(
      ({ parent, columns }) =>
        byId(foreign, parent?.table) && columns.every((id) => byId(merged.columns, id)),
    );
    return { ...merged, constraints: [...parts.constraints, ...toForeign], indexes: parts.indexes };
  };

  // A view, a virtual table or a partition may be declared, to be read like a table.
  const standIns = [...from.views, ...from.foundations];
  const isPartition = ({ id }: SchemaTable) => byId(from.others, `partition ${id}`);
  const own = onlyIn(schema.tables, standIns).filter((table) => !isPartition(table));
  const tables = [...own.map(merge), ...foreign];
  const { views } = from;
  return {
    schema: {
      tables,
      views,
      enums: from.enums.map((each) => withLabels(each, labels.get(each))),
      foundations: [...from.foundations, ...onlyIn(schema.foundations, from.foundations)],
      others: from.others.filter(({ owner }) => !owner || has({ tables, views }, owner)),
    },
    declared,
    handMade,
  };
}
