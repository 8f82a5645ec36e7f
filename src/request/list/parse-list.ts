import { COUNT, checkOptions, FLAG, type OptionRules } from "../../arguments/check-options.ts";
import { misuse } from "../../error/db-error.ts";
import type { Fragment } from "../../sql/fragment.ts";
import { LIST } from "../../table/define/option-rules.ts";
import { asTable, type Table } from "../../table/define/table.ts";
import type { FieldName } from "../../table/define/table-options.ts";
import type { Condition } from "../../table/expression/condition.ts";
import { and } from "../../table/expression/logic.ts";
import type { Order } from "../../table/expression/order.ts";
import { isScalar, Listed } from "../filter/listed.ts";
import { choices, refusal, shown } from "../refusal.ts";
import { filterReaders } from "./list-filters.ts";
import { readCount, readOrderParameter, readSelect } from "./list-shape.ts";
import { byName, only, readQuery } from "./parameters.ts";

/** What {@linkcode parseList} takes. A field that an option does not list is refused there. */
export interface ParseListOptions<Row, Selected extends FieldName<Row> = FieldName<Row>> {
  /** The fields that may be shown, and that are unless the client asks for fewer. */
  readonly select: readonly Selected[];
  /** The fields that may be filtered by. */
  readonly filter?: readonly FieldName<Row>[] | undefined;
  /** The fields that may be sorted by. */
  readonly sort?: readonly FieldName<Row>[] | undefined;
  /** The fields that may be bounded, by `views.from` and `views.to`. Both ends are included. */
  readonly range?: readonly FieldName<Row>[] | undefined;
  /** The fields in which the words of `q` are looked for, in either case. */
  readonly search?: readonly FieldName<Row>[] | undefined;
  /** The order when the client names none; the key's by default. */
  readonly defaultOrder?: readonly Order<FieldName<Row>>[] | undefined;
  /** The number of rows when the client names none; 20 by default. */
  readonly defaultLimit?: number | undefined;
  /** The most rows that the client may ask for; 100 by default. */
  readonly maxLimit?: number | undefined;
  /** Reads what an HTML form sends: bare values, of which an empty one is no filter. */
  readonly form?: boolean | undefined;
  /** Parameters that are the route's own, and are passed over. */
  readonly ignore?: readonly string[] | undefined;
  /** Passes over every parameter that it does not know, such as `utm_source`, or a misspelt filter. */
  readonly ignoreUnknown?: boolean | undefined;
}

/** What {@linkcode parseList} returns, and a store's `find` and `page` take. */
export interface ListQuery<Row, Selected extends FieldName<Row> = FieldName<Row>> {
  /** The fields to return. */
  readonly select: readonly Selected[];
  /** The client's filters. Add your own with `and(where, …)`, or with the store's scope. */
  readonly where: Condition | undefined;
  /** The order. */
  readonly orderBy: readonly Order<FieldName<Row>>[] | undefined;
  /** The most rows to return. */
  readonly limit: number;
  /** How many rows to skip. */
  readonly offset?: number;
  /** Which page, from 1. Only `numberedPage` takes it. */
  readonly page?: number;
  /** The cursor that the rows follow. */
  readonly after?: string;
  /** The cursor that the rows lead up to. */
  readonly before?: string;
}

const RULES: OptionRules = {
  select: LIST,
  filter: LIST,
  sort: LIST,
  range: LIST,
  search: LIST,
  defaultOrder: LIST,
  defaultLimit: COUNT,
  maxLimit: COUNT,
  form: FLAG,
  ignore: LIST,
  ignoreUnknown: FLAG,
};

const POSITIONS = ["offset", "after", "before", "page"];

/**
 * A table query from a request's URL or search parameters, in PostgREST's grammar or as a form
 * sends them. Throws `invalid_input`, naming the parameter and what would be accepted, for
 * whatever the client got wrong, and `misuse` for bad options.
 */
export function parseList<Row, Selected extends FieldName<Row>>(
  table: Table<Row>,
  query: URL | URLSearchParams | string,
  options: ParseListOptions<NoInfer<Row>, Selected>,
): ListQuery<Row, Selected> {
  const source = asTable(table, "parseList");
  checkOptions(options, RULES);
  const { form, ignore, maxLimit = Math.max(100, options.defaultLimit ?? 0) } = options;
  const { defaultLimit = Math.min(20, maxLimit) } = options;
  if (!options.select?.length) throw misuse("select must list the fields that may be shown");
  if (defaultLimit > maxLimit) throw misuse("defaultLimit must not be above maxLimit");
  const fields = new Listed(source, ["select", "shown"], options.select);
  const sorts = new Listed(source, ["sort", "sorted by"], options.sort, [isScalar, "one value"]);

  const settings = new Map<string, (text: string) => object>([
    ["select", (text) => ({ select: readSelect(text, fields) })],
    ["order", (text) => ({ orderBy: readOrderParameter(text, sorts) })],
    ["limit", (text) => ({ limit: readCount(text, "limit", [1, maxLimit]) })],
    ["offset", (text) => ({ offset: readCount(text, "offset", [0, 2 ** 31 - 1]) })],
    ["after", (after) => ({ after })],
    ["before", (before) => ({ before })],
  ]);
  // A page that is rendered from the rows relies on all of their fields.
  if (form) settings.delete("select");
  const filters = filterReaders(source, options, [...settings.keys()]);

  if (!filters.has("page")) {
    settings.set("page", (text) => ({ page: readCount(text, "page", [1, 2 ** 31 - 1]) }));
  }

  const given = byName(
    readQuery(query).filter(([name, value]) => !ignore?.includes(name) && (value || !form)),
  );
  const list = { select: fields.names, orderBy: options.defaultOrder, limit: defaultLimit };
  const conditions: Fragment[] = [];
  for (const [name, values] of given) {
    const [setting, filter] = [settings.get(name), filters.get(name)];
    if (setting) Object.assign(list, setting(only(values, name)));
    else if (filter) conditions.push(...filter(values, name));
    else if (!options.ignoreUnknown) {
      const known = choices([...filters.keys(), ...settings.keys()]);
      throw refusal(shown(name), `is no parameter here: ${known}`);
    }
  }
  const [first, second] = POSITIONS.filter((name) => given.has(name) && settings.has(name));
  if (second) throw refusal(second, `can't be given with ${first}`);
  const where = conditions.length ? and(...conditions) : undefined;
  return { ...list, where } as ListQuery<Row, Selected>;
}
