/** What everything in a schema has. Two things of one kind with the same `id` are the same thing. */
export interface Named {
  readonly id: string;
  /** As a person would write it. */
  readonly name: string;
  /** As SQL has it. */
  readonly quoted: string;
}

/** A piece of SQL, and a form of it that is equal for all the ways of writing the same. */
export interface SchemaSql {
  readonly sql: string;
  readonly meaning: string;
}

export interface SchemaColumn extends Named {
  readonly type: SchemaSql;
  readonly isNullable: boolean;
  /** SQLite: the `on conflict` clause of its `not null`. */
  readonly onNull?: string | undefined;
  readonly default?: (SchemaSql & { readonly isVolatile?: boolean }) | undefined;
  /** Whether it stores the same number for `1`, `1.0` and `'1.00'`. */
  readonly isNumeric?: boolean | undefined;
  /** The whole `generated always as …` clause, and the ids of the columns that it reads. */
  readonly computed?: (SchemaSql & { readonly columns: readonly string[] }) | undefined;
  readonly collation?: string | undefined;
  /** Postgres: what makes it count up. */
  readonly counter?: Counter | undefined;
  /** Postgres: the type under a domain. */
  readonly baseType?: string | undefined;
  /** Postgres: whether its domain is `not null`, and the meaning of its domain's default. */
  readonly isDomainNotNull?: boolean | undefined;
  readonly domainDefault?: string | undefined;
  /** The declared type, such as `t.timestamp`, if it reads none of the column's present values. */
  readonly unreadAs?: string | undefined;
}

export interface Counter {
  readonly kind: "serial" | "by default" | "always";
  readonly sequence: string;
  /** Those of the sequence's options that are not the default. */
  readonly options: string;
}

export interface Constraint extends SchemaSql {
  readonly kind: "primary key" | "unique" | "check" | "foreign key" | "exclusion";
  readonly name?: string | undefined;
  /** The ids of the columns that it is on, or reads. */
  readonly columns: readonly string[];
  /** SQLite: the column in whose definition it is written. */
  readonly host?: string | undefined;
  readonly parent?: ReferencedKey | undefined;
  /** For a check that only lists what one column may hold: those values, as literals. */
  readonly members?: readonly string[] | undefined;
}

/** What a foreign key refers to. */
export interface ReferencedKey {
  readonly table: string;
  readonly columns: readonly string[];
  /** Whether deleting a parent row deletes or changes its children. */
  readonly actsOnDelete: boolean;
  /** Postgres: the name of the parent's index that it relies on. */
  readonly index?: string | undefined;
}

export interface SchemaIndex extends Named, SchemaSql {
  readonly columns: readonly string[];
  readonly isUnique: boolean;
  /** Whether it has neither an expression nor a `where`. */
  readonly isPlain: boolean;
}

export interface SchemaTable extends Named {
  readonly columns: readonly SchemaColumn[];
  readonly constraints: readonly Constraint[];
  readonly indexes: readonly SchemaIndex[];
  /** What follows its closing parenthesis. */
  readonly options: string;
  /** SQLite: the statement that made it, unless it has been changed here since. */
  readonly sql?: string | undefined;
  readonly isUnlogged?: boolean;
}

/** A table or a view by its id, or one of its columns. */
export interface Use {
  readonly relation: string;
  readonly column?: string | undefined;
}

/** A view, a trigger, or anything else that is made whole and dropped whole. */
export interface SchemaObject {
  readonly kind: string;
  readonly id: string;
  readonly name: string;
  readonly meaning: string;
  /** Both are absent for a kind that is only ever listed. */
  readonly create?: string | undefined;
  readonly drop?: string | undefined;
  /** What turns an existing one into this one, if it need not be dropped for that. */
  readonly alter?: string | undefined;
  /** SQLite: what fills a full-text index from the table that has its content. */
  readonly fill?: string | undefined;
  /** What it goes with when that is dropped. */
  readonly owner?: Use | undefined;
  readonly uses: readonly Use[];
}

export interface Enum extends Named {
  readonly labels: readonly string[];
}

/** A database's schema, as its engine reports it. */
export interface Schema {
  readonly tables: readonly SchemaTable[];
  readonly enums: readonly Enum[];
  readonly views: readonly SchemaObject[];
  /** Schemas, extensions, sequences and virtual tables: they stand on nothing in a table. */
  readonly foundations: readonly SchemaObject[];
  /** Triggers, functions, policies, comments and all the rest. */
  readonly others: readonly SchemaObject[];
}

/** A statement of a migration, and the comments that go before it. */
export interface Change {
  readonly sql: string;
  readonly notes?: readonly string[];
}

/** The one of these that has the id. */
export function byId<T extends { readonly id: string }>(
  list: readonly T[] | undefined,
  id: string | undefined,
): T | undefined {
  return list?.find((each) => each.id === id);
}

/** Those of `list` whose id is not in `other`. */
export function onlyIn<T extends { readonly id: string }>(
  list: readonly T[],
  other: readonly { readonly id: string }[],
): T[] {
  return list.filter(({ id }) => !byId(other, id));
}

/** Each thing that is in both lists, as it is in each. */
export function inBoth<T extends { readonly id: string }>(
  from: readonly T[],
  to: readonly T[],
): [from: T, to: T][] {
  return to.flatMap((wanted): [T, T][] => {
    const old = byId(from, wanted.id);
    return old ? [[old, wanted]] : [];
  });
}

/** Whether the schema has this table or view, and this column of a table. */
export function has(schema: Pick<Schema, "tables" | "views">, { relation, column }: Use): boolean {
  const table = byId(schema.tables, relation);
  if (!table) return !!byId(schema.views, relation);
  return column === undefined || !!byId(table.columns, column);
}

/** Text as a string literal. */
export const quoteText = (text: string): string => `'${text.replaceAll("'", "''")}'`;
