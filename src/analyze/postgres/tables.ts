import type { LiveTable } from "../../schema/introspect/live-table.ts";
import type { Parsed, Refusal } from "../checker.ts";
import type { TableColumn, TableFacts } from "../infer/relation.ts";
import { onlyTarget } from "../tree/build.ts";
import type { CatalogRelation } from "./catalog.ts";
import type { Types } from "./types.ts";

/** What a table is made from, besides its row in the catalog. */
export interface TableSources {
  readonly types: Types;
  /** The tables as `pull` sees them, which tells the values that a check allows. */
  readonly live: readonly LiveTable[];
  parse(text: string): Parsed | Refusal;
}

/** A relation of the catalog, as the inference sees it. */
export function toTable(
  relation: CatalogRelation,
  { types, live, parse }: TableSources,
): TableFacts {
  const { schema, name: table, kind, definition } = relation;
  const queryOf = (text: string) => {
    const parsed = parse(text);
    return parsed.problem ? undefined : parsed.query;
  };
  const isStored = kind === "r" || kind === "p";
  const checked = isStored
    ? live.find((each) => each.schema === schema && each.name === table)
    : undefined;
  const columns = (relation.columns ?? []).map((column): TableColumn => {
    const { name } = column;
    const type = types.inferred(column.type, column.dimensions);
    const [inner] = types.innermost(column.type);
    // Under another type's or collation's equality, a check lets other strings through.
    const isText =
      /^(text|varchar)$/.test(inner?.name ?? "") && !type.dimensions && !column.isCollated;
    const members = isText
      ? checked?.columns.find((each) => each.name === name)?.members
      : undefined;
    return {
      name,
      type: { ...type, members },
      source: { schema, table, column: name },
      isNonNull: column.isNonNull,
      isHidden: column.isSystem,
      // An infinite timestamp is stored in a time as NULL.
      isComputed: column.isGenerated || /^time(tz)?$/.test(inner?.name ?? ""),
      default: () => (column.default ? onlyTarget(queryOf(`select ${column.default}`)) : undefined),
    };
  });
  return {
    columns,
    definition: definition ? () => queryOf(definition) : undefined,
    isSnapshot: kind === "m",
    hasTriggers: relation.hasTriggers,
    isRewritten: relation.hasRules || !isStored,
  };
}
