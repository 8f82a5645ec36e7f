import { misuse } from "../../error/db-error.ts";
import { asSql, type Fragment, Sql, trusted } from "../../sql/fragment.ts";
import { FieldSql, type SourceSql } from "../define/source.ts";
import { byDialect } from "../dialects.ts";
import { comparable, enclosed, typeOf } from "../expression/operand.ts";
import { type Sort, sortSql } from "../expression/order.ts";
import { under } from "../relation/parent.ts";
import { commas, conditionClause, listClause, NOTHING, rangeClause } from "./clauses.ts";
import { itemList, type OutputItem, type SelectOutput } from "./selection.ts";

/** All that a `select` has been told. */
export interface SelectParts {
  readonly selection: unknown;
  readonly output: SelectOutput;
  /** What `from` was given, if that has fields. */
  readonly from?: SourceSql | undefined;
  /** `from` and each join, with their keywords. */
  readonly sources: readonly Fragment[];
  /** The names of the sources, and of those that may have no match. */
  readonly names: readonly string[];
  readonly outer: readonly string[];
  readonly distinct?: true | readonly unknown[];
  readonly where: readonly Fragment[];
  readonly groupBy: readonly unknown[];
  readonly having: readonly Fragment[];
  readonly orderBy: readonly (Sort | Sql)[];
  readonly limit?: number;
  readonly offset?: number;
  readonly lock?: string;
}

type Term = [expression: Fragment, type: OutputItem["type"] | undefined, canBeNull: boolean];

/** An expression, or one of the query's own columns by its name. */
function termOf({ output: { items }, outer }: SelectParts, by: unknown, where: string): Term {
  if (typeof by !== "string") {
    const expression = asSql(by, where);
    const type = typeOf(expression);
    const isSure = expression instanceof FieldSql && !outer.includes(expression.source);
    return [type ? enclosed(expression) : expression, type, !isSure || !!type?.isNullable];
  }
  const position = items.findIndex(({ name }) => name === by);
  const item = items[position];
  if (!item) {
    const names = items.map(({ name }) => name).join(", ");
    throw misuse(`${where}: "${by}" is none of the query's columns, which are ${names}`);
  }
  // By position, since Postgres can't tell that two expressions with parameters are the same.
  const expression =
    item.type.codec.kind === "decimal" ? item.expression : trusted(`${position + 1}`);
  return [expression, item.type, item.type.isNullable];
}

/** The statement. Throws `misuse` for a name that is none of its columns. */
export function selectText(parts: SelectParts): Fragment {
  const { distinct, lock } = parts;
  const terms = (list: readonly unknown[], where: string): Fragment[] =>
    list.map((by) => {
      const [expression, type] = termOf(parts, by, where);
      return comparable(expression, type);
    });
  const on = typeof distinct === "object" && commas(terms(distinct, "distinctOn"));
  const order = parts.orderBy.map((sort) => {
    if (sort instanceof Sql) return sort;
    const [expression, type, canBeNull] = termOf(parts, sort.by, "orderBy");
    return sortSql(
      sort,
      type || typeof sort.by === "string" ? expression : enclosed(sort.by),
      type,
      canBeNull,
    );
  });
  const text = new Sql(undefined, [
    trusted(distinct === true ? "select distinct " : "select "),
    on ? byDialect(({ distinctOn }) => distinctOn(on)) : NOTHING,
    itemList(parts.output),
    ...parts.sources,
    conditionClause("where", parts.where),
    listClause("group by", terms(parts.groupBy, "groupBy")),
    conditionClause("having", parts.having),
    listClause("order by", order),
    rangeClause(parts.limit, parts.offset),
    lock ? byDialect((syntax) => trusted(syntax.lock(lock))) : NOTHING,
  ]);
  // A relation in here would be taken for one of the store around it.
  return under(undefined, text);
}
