import { checkOptions, FLAG, isRecord, type OptionRules } from "../../arguments/check-options.ts";
import { misuse } from "../../error/db-error.ts";
import { CHECKED_LATER, LIST, RECORD } from "../define/option-rules.ts";
import { asTable, type Table, TableSql } from "../define/table.ts";
import {
  type FieldInfo,
  fieldNamed,
  fieldsNamed,
  keyOf,
  type TableInfo,
} from "../define/table-info.ts";
import type { FieldName } from "../define/table-options.ts";
import type {
  Item,
  Junction,
  Kept,
  Link,
  Loaded,
  ManyOptions,
  NoRelations,
  Relation,
  RelationOptions,
  RequiredOption,
  With,
} from "./relation-types.ts";

type Options = ManyOptions<Record<string, unknown>, string, object, string, string, string> &
  RequiredOption<boolean>;

function checkPluck({ table, options }: RelationSpec): void {
  if (options.pluck === undefined) return;
  fieldNamed(TableSql.info(table), options.pluck, "pluck");
  if (!options.select && !options.omit && !options.with) return;
  throw misuse("pluck gives one field's values in place of rows: it takes no select, omit or with");
}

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
    checkPluck(spec);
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
  omit: LIST,
  with: RECORD,
  withDeleted: FLAG,
  key: CHECKED_LATER,
  scope: [(scope) => scope === false || isRecord(scope), "an object of fields, or false"],
};
const PARENT_RULES: OptionRules = { ...RULES, required: FLAG };
const ONE_RULES: OptionRules = { ...RULES, orderBy: LIST };
const MANY_RULES: OptionRules = { ...ONE_RULES, limit: CHECKED_LATER, pluck: CHECKED_LATER };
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
  Omitted extends FieldName<Row> = never,
  IsRequired extends boolean = false,
>(
  table: Table<Row>,
  foreignKey: Link<ForeignKey>,
  options?: RelationOptions<NoInfer<Row>, Selected, W, FieldName<NoInfer<Row>>, Omitted> &
    RequiredOption<IsRequired>,
): NoInfer<
  Relation<
    Loaded<Row, Kept<Selected, Omitted>, W> | (IsRequired extends true ? never : null),
    ForeignKey
  >
>;
export function belongsTo(given: unknown, foreignKey: Link<string>, options: object = {}): unknown {
  const table = asTable(given, "belongsTo");
  checkOptions(options, PARENT_RULES);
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
  Omitted extends FieldName<Row> = never,
>(
  table: Table<Row>,
  foreignKey: Link<FieldName<NoInfer<Row>>>,
  options?: Omit<ManyOptions<NoInfer<Row>, Selected, W, Key, Omitted, never>, "limit" | "pluck">,
): NoInfer<Relation<Loaded<Row, Kept<Selected, Omitted>, W> | null, Key>>;
export function hasOne(table: unknown, foreignKey: unknown, options: object = {}): unknown {
  return children("hasOne", table, foreignKey, options);
}

/** The rows of `table` whose `foreignKey` refers to a row. */
export function hasMany<
  Row,
  Selected extends FieldName<Row> = FieldName<Row>,
  W extends With<Row> = NoRelations,
  Key extends string = never,
  Omitted extends FieldName<Row> = never,
  Plucked extends FieldName<Row> = never,
>(
  table: Table<Row>,
  foreignKey: Link<FieldName<NoInfer<Row>>>,
  options?: ManyOptions<NoInfer<Row>, Selected, W, Key, Omitted, Plucked>,
): NoInfer<Relation<Item<Row, Kept<Selected, Omitted>, W, Plucked>[], Key>>;
export function hasMany(table: unknown, foreignKey: unknown, options: object = {}): unknown {
  return children("hasMany", table, foreignKey, options);
}

/** The rows of `table` that a junction pairs with a row. Conditions may name either's columns. */
export function manyToMany<
  Row,
  Pair,
  Selected extends FieldName<Row> = FieldName<Row>,
  W extends With<Row> = NoRelations,
  Key extends string = never,
  Omitted extends FieldName<Row> = never,
  Plucked extends FieldName<Row> = never,
>(
  table: Table<Row>,
  options: Junction<Pair> & ManyOptions<NoInfer<Row>, Selected, W, Key, Omitted, Plucked>,
): NoInfer<Relation<Item<Row, Kept<Selected, Omitted>, W, Plucked>[], Key>>;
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
