import { checkOptions, type OptionRules } from "../../arguments/check-options.ts";
import { misuse } from "../../error/db-error.ts";
import { asSql, type Fragment, Sql, trusted } from "../../sql/fragment.ts";
import { quoteName, sql } from "../../sql/tag.ts";
import { wholeNumber } from "../define/option-rules.ts";
import { SourceSql } from "../define/source.ts";
import { readOrder } from "../expression/order.ts";
import { keptConditions } from "./clauses.ts";
import { type SelectParts, selectText } from "./select-text.ts";
import { isFlat, outputOf, type SelectOutput } from "./selection.ts";

const LOCK_RULES: OptionRules = {
  of: [
    (of: unknown) =>
      Array.isArray(of) && of.length > 0 && of.every((it) => it instanceof SourceSql),
    "a list of tables",
  ],
  ifLocked: [(value) => value === "skip" || value === "fail", '"skip" or "fail"'],
};

const NO_CLAUSES = {
  sources: [],
  names: [],
  outer: [],
  where: [],
  groupBy: [],
  having: [],
  orderBy: [],
};

const qualified = (source: string, name: string): string => `"${source}".${quoteName(name)}`;

/** The one class behind `Select` and `Rows`. */
export class SelectSql extends Sql {
  readonly #parts: SelectParts;

  constructor(parts: SelectParts) {
    super(undefined, [selectText(parts)], parts.output.shape);
    this.#parts = parts;
  }

  static selection(query: SelectSql): unknown {
    return query.#parts.selection;
  }

  #with(change: Partial<SelectParts>): SelectSql {
    return new SelectSql({ ...this.#parts, ...change });
  }

  #add(keyword: string, given: unknown, on: Fragment | undefined): SelectSql {
    const { sources, names, outer, selection } = this.#parts;
    const isFirst = !sources.length;
    if (on ? isFirst : !isFirst) throw misuse("A select takes one from(), and then its joins");
    if (given instanceof SelectSql)
      throw misuse(`${keyword} needs a subquery's name: add .as("…")`);
    const source = asSql(given, keyword);
    const own = source instanceof SourceSql ? [source.name] : [];
    if (own.some((name) => names.includes(name))) {
      throw misuse(`The query has "${own}" twice: give one another name with .as("…")`);
    }
    const nowOuter = [
      ...(/^(right|full)/.test(keyword) ? names : outer),
      ...(/^(left|full)/.test(keyword) ? own : []),
    ];
    const clause = sql` ${trusted(keyword)} ${source}`;
    return this.#with({
      ...(isFirst && source instanceof SourceSql && { from: source }),
      sources: [...sources, on ? sql`${clause} on (${on})` : clause],
      names: [...names, ...own],
      outer: nowOuter,
      output: nowOuter.length ? outputOf(selection, nowOuter) : this.#parts.output,
    });
  }

  /** Each side is a subquery: SQLite allows neither parentheses nor an order around an operand. */
  #combine(operator: string, given: unknown): SelectSql {
    const { items, shape } = this.#parts.output;
    const other = asSql(given, operator);
    const names = (output: SelectOutput): string =>
      output.items
        .map(({ name }) => name)
        .sort()
        .join(", ");
    const isBuilt = other instanceof SelectSql;
    if (isBuilt && names(other.#parts.output) !== names(this.#parts.output)) {
      const both = `${names(this.#parts.output)}, and ${names(other.#parts.output)}`;
      throw misuse(`The two sides of ${operator} must have the same columns. They have ${both}`);
    }
    const list = (side: string): Fragment =>
      trusted(items.map(({ name }) => `${qualified(side, name)} as ${quoteName(name)}`).join(", "));
    const left = sql`select ${list("left")} from (${this}) as "left"`;
    const right = sql`select ${isBuilt ? list("right") : sql`*`} from (${other}) as "right"`;
    const combined = items.map((item) => ({
      ...item,
      expression: trusted(qualified("both", item.name)),
    }));
    return new SelectSql({
      ...NO_CLAUSES,
      selection: undefined,
      output: { items: combined, shape },
      sources: [sql` from (${left} ${trusted(operator)} ${right}) as "both"`],
    });
  }

  from(source: unknown): SelectSql {
    return this.#add("from", source, undefined);
  }

  innerJoin(source: unknown, on: unknown): SelectSql {
    return this.#add("inner join", source, asSql(on, "A join's condition"));
  }

  leftJoin(source: unknown, on: unknown): SelectSql {
    return this.#add("left join", source, asSql(on, "A join's condition"));
  }

  rightJoin(source: unknown, on: unknown): SelectSql {
    return this.#add("right join", source, asSql(on, "A join's condition"));
  }

  fullJoin(source: unknown, on: unknown): SelectSql {
    return this.#add("full join", source, asSql(on, "A join's condition"));
  }

  where(...conditions: unknown[]): SelectSql {
    const { where, from } = this.#parts;
    return this.#with({ where: [...where, ...keptConditions(conditions, "where", from)] });
  }

  groupBy(...expressions: unknown[]): SelectSql {
    return this.#with({ groupBy: [...this.#parts.groupBy, ...expressions] });
  }

  having(...conditions: unknown[]): SelectSql {
    return this.#with({ having: [...this.#parts.having, ...keptConditions(conditions, "having")] });
  }

  distinct(): SelectSql {
    return this.#with({ distinct: true });
  }

  distinctOn(...expressions: unknown[]): SelectSql {
    if (!expressions.length) throw misuse("distinctOn takes at least one expression");
    return this.#with({ distinct: expressions });
  }

  orderBy(...order: unknown[]): SelectSql {
    return this.#with({ orderBy: [...this.#parts.orderBy, ...order.map((it) => readOrder(it))] });
  }

  limit(count: number): SelectSql {
    return this.#with({ limit: wholeNumber(count, "limit") });
  }

  offset(count: number): SelectSql {
    return this.#with({ offset: wholeNumber(count, "offset") });
  }

  forUpdate(options: { readonly of?: SourceSql[]; readonly ifLocked?: string } = {}): SelectSql {
    checkOptions(options, LOCK_RULES);
    const of = options.of ? ` of ${options.of.map(({ name }) => quoteName(name)).join(", ")}` : "";
    const wait = options.ifLocked && (options.ifLocked === "skip" ? " skip locked" : " nowait");
    return this.#with({ lock: ` for update${of}${wait ?? ""}` });
  }

  union(other: unknown): SelectSql {
    return this.#combine("union", other);
  }

  unionAll(other: unknown): SelectSql {
    return this.#combine("union all", other);
  }

  intersect(other: unknown): SelectSql {
    return this.#combine("intersect", other);
  }

  except(other: unknown): SelectSql {
    return this.#combine("except", other);
  }

  as(alias: string): SourceSql {
    const { output } = this.#parts;
    if (!isFlat(output))
      throw misuse("A subquery with a name must select a flat object of columns");
    const fields = output.items.map(({ name, type }) => ({
      name,
      table: alias,
      column: name,
      type,
    }));
    return new SourceSql(sql`(${this})` as Sql, alias, fields);
  }
}

/** A `select` with nothing but its selection. */
export function startSelect(selection: unknown): SelectSql {
  return new SelectSql({ ...NO_CLAUSES, selection, output: outputOf(selection) });
}
