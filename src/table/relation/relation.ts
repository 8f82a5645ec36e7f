import { checkOptions, FLAG, isRecord, type OptionRules } from "../../arguments/check-options.ts";
import { misuse } from "../../error/db-error.ts";
import type { Flat } from "../define/infer.ts";
import { CHECKED_LATER, LIST, RECORD } from "../define/option-rules.ts";
import { asTable, type Table, TableSql } from "../define/table.ts";
import { type FieldInfo, fieldsNamed, keyOf, type TableInfo } from "../define/table-info.ts";
import type { FieldName } from "../define/table-options.ts";
import type { Order } from "../expression/order.ts";
import type { Where } from "../expression/where.ts";

/** Carries what a relation loads and needs, for the type checker only. */
export declare const RELATED: unique symbol;

/** How to find a row's related rows, for a `with`. It is a plain value, to keep and reuse. */
export interface Relation<Result, Needs = never> {
  /** @internal */
  readonly [RELATED]: { readonly result: Result; readonly needs: Needs };
}

/** Relations to load onto a row, each under its name. */
export type With<Row> = { readonly [name: string]: Relation<unknown, keyof Row> };

/**
 * No relations.
 * @internal
 */
export type NoRelations = Record<never, never>;

/** The selected fields of a row, with its relations. */
export type Loaded<Row, Selected extends keyof Row, W> = Flat<
  Pick<Row, Selected> & {
    -readonly [Name in keyof W]: W[Name] extends Relation<infer Result, unknown> ? Result : never;
  }
>;

/**
 * One field's name, or several for a composite key.
 * @internal
 */
export type Link<Name> = Name | readonly Name[];

/**
 * What every relation takes.
 * @internal
 */
export interface RelationOptions<Row, Selected, W, Key> {
  /** What the related rows must match. */
  readonly where?: Where<Row> | undefined;
  /** Their fields to return; all by default. */
  readonly select?: readonly Selected[] | undefined;
  /** Their own relations. */
  readonly with?: W | undefined;
  /** Includes those that were soft-deleted. */
  readonly withDeleted?: boolean | undefined;
  /** The fields that the foreign key refers to, if they are not that table's key. */
  readonly key?: Link<Key> | undefined;
  /** A scope for these rows and theirs in place of the store's, or `false` for none. */
  readonly scope?: { readonly [F in keyof Row]?: NonNullable<Row[F]> } | false;
}

/**
 * What a relation of many rows takes.
 * @internal
 */
export interface ManyOptions<Row, Selected, W, Key> extends RelationOptions<Row, Selected, W, Key> {
  /** Their order; by their key after that, and by default. */
  readonly orderBy?: readonly Order<FieldName<Row>>[] | undefined;
  /** The most rows for each parent. */
  readonly limit?: number | undefined;
}

type Options = ManyOptions<Record<string, unknown>, string, object, string>;

/** The one class behind {@linkcode Relation}. */
export class RelationSpec {
  readonly table: TableSql;
  readonly yields: "parent" | "one" | "many";
  readonly options: Options;
  /** The fields that match the parent's: the related table's, or the junction's if there is one. */
  readonly link: readonly FieldInfo[];
  /** The parent's fields; its key if this is absent. */
  readonly parentLink: Link<string> | undefined;
  /** The junction, and its fields that refer to the related table's key. */
  readonly through: readonly [table: TableSql, to: readonly FieldInfo[]] | undefined;

  constructor(spec: RelationSpec) {
    this.table = spec.table;
    this.yields = spec.yields;
    this.options = { ...spec.options };
    this.link = spec.link;
    this.parentLink = spec.parentLink;
    this.through = spec.through;
  }
}

const RULES: OptionRules = {
  where: CHECKED_LATER,
  select: LIST,
  with: RECORD,
  withDeleted: FLAG,
  key: CHECKED_LATER,
  scope: [(scope) => scope === false || isRecord(scope), "an object of fields, or false"],
};
const ONE_RULES: OptionRules = { ...RULES, orderBy: LIST };
const MANY_RULES: OptionRules = { ...ONE_RULES, limit: CHECKED_LATER };
const JUNCTION_RULES: OptionRules = {
  ...MANY_RULES,
  through: CHECKED_LATER,
  from: CHECKED_LATER,
  to: CHECKED_LATER,
};

/** The fields of a link, which are the table's key if none are named. Throws `misuse`. */
export function linkFields(table: TableInfo, link: unknown, where: string): readonly FieldInfo[] {
  return link === undefined ? keyOf(table, where) : fieldsNamed(table, [link].flat(), where);
}

function children(name: string, given: unknown, foreignKey: unknown, options: Options): unknown {
  const table = asTable(given, name);
  const yields = name === "hasOne" ? "one" : "many";
  checkOptions(options, yields === "one" ? ONE_RULES : MANY_RULES);
  const link = linkFields(TableSql.info(table), foreignKey ?? [], name);
  return new RelationSpec({
    table,
    yields,
    options,
    link,
    parentLink: options.key,
    through: undefined,
  });
}

/** The row of `table` that a row's `foreignKey` refers to; `null` if there is none to be seen. */
export function belongsTo<
  Row,
  ForeignKey extends string,
  Selected extends FieldName<Row> = FieldName<Row>,
  W extends With<Row> = NoRelations,
>(
  table: Table<Row>,
  foreignKey: Link<ForeignKey>,
  options?: RelationOptions<NoInfer<Row>, Selected, W, FieldName<NoInfer<Row>>>,
): NoInfer<Relation<Loaded<Row, Selected, W> | null, ForeignKey>>;
export function belongsTo(given: unknown, foreignKey: Link<string>, options: object = {}): unknown {
  const table = asTable(given, "belongsTo");
  checkOptions(options, RULES);
  const link = linkFields(TableSql.info(table), (options as Options).key, "belongsTo");
  return new RelationSpec({
    table,
    yields: "parent",
    options,
    link,
    parentLink: foreignKey ?? [],
    through: undefined,
  });
}

/** The row of `table` whose `foreignKey` refers to a row, or `null`; of several, the first. */
export function hasOne<
  Row,
  Selected extends FieldName<Row> = FieldName<Row>,
  W extends With<Row> = NoRelations,
  Key extends string = never,
>(
  table: Table<Row>,
  foreignKey: Link<FieldName<NoInfer<Row>>>,
  options?: Omit<ManyOptions<NoInfer<Row>, Selected, W, Key>, "limit">,
): NoInfer<Relation<Loaded<Row, Selected, W> | null, Key>>;
export function hasOne(table: unknown, foreignKey: unknown, options: object = {}): unknown {
  return children("hasOne", table, foreignKey, options);
}

/** The rows of `table` whose `foreignKey` refers to a row. */
export function hasMany<
  Row,
  Selected extends FieldName<Row> = FieldName<Row>,
  W extends With<Row> = NoRelations,
  Key extends string = never,
>(
  table: Table<Row>,
  foreignKey: Link<FieldName<NoInfer<Row>>>,
  options?: ManyOptions<NoInfer<Row>, Selected, W, Key>,
): NoInfer<Relation<Loaded<Row, Selected, W>[], Key>>;
export function hasMany(table: unknown, foreignKey: unknown, options: object = {}): unknown {
  return children("hasMany", table, foreignKey, options);
}

/**
 * The table that pairs the rows of two others.
 * @internal
 */
export interface Junction<Row> {
  /** That table. */
  readonly through: Table<Row>;
  /** Its fields that refer to the parent. */
  readonly from: Link<FieldName<NoInfer<Row>>>;
  /** Its fields that refer to the related table's key. */
  readonly to: Link<FieldName<NoInfer<Row>>>;
}

/** The rows of `table` that a junction pairs with a row. Conditions may name either's columns. */
export function manyToMany<
  Row,
  Pair,
  Selected extends FieldName<Row> = FieldName<Row>,
  W extends With<Row> = NoRelations,
  Key extends string = never,
>(
  table: Table<Row>,
  options: Junction<Pair> & ManyOptions<NoInfer<Row>, Selected, W, Key>,
): NoInfer<Relation<Loaded<Row, Selected, W>[], Key>>;
export function manyToMany(given: unknown, junction: object): unknown {
  const table = asTable(given, "manyToMany");
  checkOptions(junction, JUNCTION_RULES);
  const {
    through: pairs,
    from = [],
    to = [],
    ...options
  } = junction as Options & Partial<Junction<unknown>>;
  const through = asTable(pairs, "manyToMany's through");
  const link = linkFields(TableSql.info(through), from, "manyToMany's from");
  const target = linkFields(TableSql.info(through), to, "manyToMany's to");
  if (target.length !== keyOf(TableSql.info(table), "manyToMany").length) {
    throw misuse(`manyToMany's to must have a field for each of the key of ${table.name}`);
  }
  return new RelationSpec({
    table,
    yields: "many",
    options,
    link,
    parentLink: options.key,
    through: [through, target],
  });
}
