import { describe } from "../../../arguments/describe.ts";
import { misuse } from "../../../error/db-error.ts";
import { ColumnType } from "../../../shape/column.ts";
import { RowType } from "../../../shape/row.ts";
import { deferred, type Fragment, Sql, trusted } from "../../../sql/fragment.ts";
import { callsAggregate } from "../../../sql/parse/aggregate-calls.ts";
import { sql } from "../../../sql/tag.ts";
import { commas } from "../../builder/clauses.ts";
import { wholeNumber } from "../../define/option-rules.ts";
import {
  type FieldInfo,
  fieldNamed,
  fieldsNamed,
  type TableInfo,
} from "../../define/table-info.ts";
import { typeOf } from "../../expression/operand.ts";
import { type OrderTerm, totalOrder } from "../../page/total-order.ts";
import { type Linked, linkTo } from "../../relation/link.ts";
import { RelationSpec } from "../../relation/relation.ts";
import { noteLoaded } from "../loaded-names.ts";
import type { ScopedTable } from "../scoped-table.ts";
import {
  isReadAsText,
  narrowedShape,
  type Output,
  type Projection,
  projectionOf,
} from "./projection.ts";

/** A value that is selected beside a table's fields. */
export interface Computed {
  readonly name: string;
  readonly output: Output;
  /** Its place in a select list, with its column's name. */
  readonly item: Fragment;
}

/** What to read of a table's rows, and what to load onto them. */
export interface ReadPlan {
  readonly scoped: ScopedTable;
  /** The fields that were asked for, and any more that link the rows to others. */
  readonly projection: Projection;
  readonly computed: readonly Computed[];
  /** Those two, as a select list and as its columns. */
  readonly list: Fragment;
  readonly outputs: readonly Output[];
  /** Reads what was asked for. */
  readonly shape: RowType;
  /** Reads at least the fields that link the rows to others. */
  readonly linkShape: RowType;
  readonly relations: readonly RelationPlan[];
  /** What stands under `with` in place of a relation or an expression, by name. */
  readonly constants: readonly (readonly [name: string, value: false | null])[];
}

/** One relation under `with`, checked against its parent. */
export interface RelationPlan extends Linked {
  readonly name: string;
  readonly plan: ReadPlan;
  readonly order: readonly OrderTerm[];
  /** The most rows for each parent, if the engine is to cut them. */
  readonly limit: number | undefined;
}

/** The options that shape a result. */
export interface Shaping {
  readonly select?: readonly unknown[] | undefined;
  readonly omit?: readonly unknown[] | undefined;
  readonly with?: object | undefined;
}

function planRelation(parent: ScopedTable, name: string, spec: RelationSpec): RelationPlan {
  const { options, link, through, yields } = spec;
  const linked = linkTo(parent, spec, `with.${name}`);
  const { related } = linked;
  const limit = yields === "one" && options.orderBy ? 1 : options.limit;
  const shaping = options.pluck === undefined ? options : { select: [options.pluck] };
  return {
    ...linked,
    name,
    plan: planRead(related, shaping, through ? [] : link),
    order: yields === "parent" ? [] : totalOrder(related, options.orderBy),
    limit: limit === undefined ? undefined : wholeNumber(limit, `with.${name}'s limit`),
  };
}

/** An expression, selected as `column` in the form that the driver hands over exactly. */
export function computedAs(
  scoped: ScopedTable,
  name: string,
  column: string,
  expression: Fragment,
  { codec, isNullable }: ColumnType,
): Computed {
  const type = new ColumnType(codec, isNullable, column);
  const value = isReadAsText(scoped, { type })
    ? sql`cast((${expression}) as text)`
    : sql`(${expression})`;
  return { name, output: [column, type], item: sql`${value} as ${trusted(`"${column}"`)}` };
}

/** The expression, which is refused if it is an aggregate: SQLite would give one row for all. */
function perRow(name: string, expression: Sql): Sql {
  return deferred(({ length: start }) => {
    const check = deferred((writer) => {
      if (!callsAggregate(writer.draft.slice(start), writer.target.dialect.lexicon)) {
        return writer.text("");
      }
      const advice = "use count(hasMany(…)), or a subquery such as scalar(select(sum(…)).from(…))";
      throw misuse(`with.${name} is an aggregate, and so no value of one row: ${advice}`);
    });
    return new Sql(undefined, [expression, check]);
  });
}

function planComputed(scoped: ScopedTable, name: string, given: unknown, at: number): Computed {
  const type = given instanceof Sql ? typeOf(given) : undefined;
  if (!type) {
    const found =
      given instanceof Sql ? "SQL with no column type: use .into(t.int)" : describe(given);
    throw misuse(`with.${name} must be a relation such as hasMany(…) or one value, not ${found}`);
  }
  // Errors show the column's name, which Postgres would cut at 63 bytes.
  const column = `with${at}.${name.replace(/\W/g, "").slice(0, 50)}`;
  return computedAs(scoped, name, column, perRow(name, given as Sql), type);
}

/** The fields that were asked for. There may be none if `with` adds something. */
function shownFields(info: TableInfo, options: Shaping): readonly FieldInfo[] {
  const { select, omit } = options;
  const addsMore = (): boolean => Object.keys(options.with ?? {}).length > 0;
  if (select?.length === 0 && addsMore()) return [];
  const selected = select ? fieldsNamed(info, select, "select") : info.fields;
  if (!omit) return selected;
  const omitted = omit.map((name) => fieldNamed(info, name, "omit"));
  const shown = selected.filter((field) => !omitted.includes(field));
  if (shown.length || addsMore()) return shown;
  throw misuse(`omit leaves no field of ${info.name} to read`);
}

/** The shape of some fields and, after them, some computed values. */
export function shapeWith(shape: RowType, computed: readonly Computed[]): RowType {
  if (!computed.length) return shape;
  const more = computed.map(({ name, output }) => [name, output[1]] as const);
  return new RowType([...shape.fields, ...more], false);
}

/**
 * Plans a read to its full depth, so that a mistake is `misuse` whatever rows there are. The rows
 * are to be paired with others by the fields `linked`.
 */
export function planRead(
  scoped: ScopedTable,
  options: Shaping,
  linked: readonly FieldInfo[] = [],
): ReadPlan {
  const { info } = scoped;
  const relations: RelationPlan[] = [];
  const computed: Computed[] = [];
  const constants: [string, false | null][] = [];
  for (const [name, given] of Object.entries(options.with ?? {})) {
    if (name === "__proto__" || info.byName.has(name)) {
      throw misuse(`with.${name} would hide a field of ${info.name}: give it another name`);
    }
    noteLoaded(info, name);
    if (given instanceof RelationSpec) relations.push(planRelation(scoped, name, given));
    else if (given === false || given === null) constants.push([name, given]);
    else computed.push(planComputed(scoped, name, given, computed.length));
  }
  const shown = shownFields(info, options);
  const links = [...linked, ...relations.flatMap((it) => it.parentLink)];
  // A select list can't be empty.
  if (!shown.length && !links.length) links.push(info.key[0] ?? (info.fields[0] as FieldInfo));
  const isShown = links.every((field) => shown.includes(field));
  const projection = projectionOf(scoped, isShown ? shown : [...new Set([...shown, ...links])]);
  const shape = shapeWith(
    isShown ? projection.shape : narrowedShape(scoped, projection, shown),
    computed,
  );
  const { list, outputs } = projection;
  return {
    scoped,
    projection,
    computed,
    list: computed.length ? commas([list, ...computed.map(({ item }) => item)]) : list,
    outputs: computed.length ? [...outputs, ...computed.map(({ output }) => output)] : outputs,
    shape,
    linkShape: isShown ? shape : narrowedShape(scoped, projection, links),
    relations,
    constants,
  };
}
