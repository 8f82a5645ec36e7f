import type { FromNode, JoinNode, TableReference } from "../../tree/tree.ts";
import { inferCondition } from "../expression/condition.ts";
import { infer } from "../expression/expression.ts";
import { Fact, type Known } from "../facts.ts";
import { type RelationFacts, rename, type TableFacts, UNKNOWN_RELATION } from "../relation.ts";
import {
  type FieldRow,
  type InferContext,
  makeRow,
  type NamedRow,
  type NameScope,
  within,
} from "../scope.ts";
import { ifTrue, unproved } from "../value.ts";
import { inferFunctions } from "./from-functions.ts";
import { joinRows } from "./join.ts";

/** The names that an item of `from` brings. */
export interface FromNames {
  readonly row: FieldRow;
  readonly ranges: readonly NamedRow[];
  readonly hasRow?: boolean | undefined;
}

/** Where an item of `from` stands. */
export interface FromPlace {
  /** Its query's scope, with nothing from `from` in it yet. */
  readonly scope: NameScope;
  /** The scope of a lateral item: that, with the items to its left. */
  readonly lateral: NameScope;
  readonly known: Known;
}

/** The database's table of this name. */
export function lookUpTable(
  { rules, misses }: InferContext,
  name: TableReference,
): TableFacts | undefined {
  const table = rules.table(name);
  if (!table) misses.push({ ...name, candidates: rules.names("table") });
  return table;
}

function readTable(reference: TableReference, scope: NameScope): RelationFacts {
  const { context } = scope;
  const names: string[] = [];
  for (let each = reference.schema ? undefined : scope; each; each = each.outer) {
    const read = each.commonTables?.get(context.rules.fold(reference.name));
    if (read) return read();
    names.push(...(each.commonTables?.keys() ?? []));
  }
  const table = context.rules.table(reference);
  if (table) return context.read(table);
  context.misses.push({ ...reference, candidates: [...names, ...context.rules.names("table")] });
  return UNKNOWN_RELATION;
}

/** SQLite numbers the columns of a subquery that have the name of an earlier one. */
function numberTwins(relation: RelationFacts, { rules }: InferContext): RelationFacts {
  if (rules.dialect !== "sqlite") return relation;
  const taken = new Set<string>();
  const names = relation.columns.map(({ name }) => {
    let free = name;
    for (let n = 1; taken.has(rules.fold(free)); n++) free = `${name.replace(/:\d*$/, "")}:${n}`;
    taken.add(rules.fold(free));
    return free;
  });
  return relation.isOpen ? relation : rename(relation, names);
}

/** Which columns of the same name SQLite numbers in a nested join depends on its version. */
function withTwinsRenamed({ row, ranges, hasRow }: FromNames, { rules }: InferContext): FromNames {
  const names = ranges.flatMap(({ fields }) => fields.map(({ name }) => rules.fold(name)));
  const isTwin = (name: string): boolean => names.indexOf(name) !== names.lastIndexOf(name);
  const marked = <T extends FieldRow>(each: T): T => ({
    ...each,
    fields: each.fields.map((field) =>
      isTwin(rules.fold(field.name))
        ? { ...field, value: { ...field.value, mayBeRenamed: true } }
        : field,
    ),
  });
  return { row: marked(row), ranges: ranges.map(marked), hasRow };
}

function inferJoin(join: JoinNode, place: FromPlace): FromNames {
  const { scope, lateral, known } = place;
  const { context } = scope;
  const left = inferFrom(join.left, place);
  const keepsLeft = join.kind === "inner" || join.kind === "left";
  const right = inferFrom(join.right, {
    scope,
    lateral: { ...scope, outer: lateral, row: left.row, ranges: left.ranges },
    known: keepsLeft ? Fact.close([left.row.present], known) : known,
  });
  const ranges = [...left.ranges, ...right.ranges];
  const both: FieldRow = {
    fields: [...left.row.fields, ...right.row.fields],
    present: new Fact(),
    // In SQLite, `on` can also name a table further right, or an item of the select list.
    isOpen: left.row.isOpen || right.row.isOpen || context.rules.dialect === "sqlite",
  };
  const on = join.on && inferCondition(join.on, { ...scope, row: both, ranges }, infer);
  const isUnconditional =
    !join.using && (!join.on || (join.on.is === "constant" && join.on.type.literal === true));
  const { row, merged } = joinRows(context, join, {
    left: left.row,
    right: right.row,
    matched: ifTrue(on),
    alwaysMatches: isUnconditional && Boolean(right.hasRow),
  });
  const hasRow =
    left.hasRow &&
    (join.kind === "left" || join.kind === "full" || (isUnconditional && right.hasRow));
  if (join.usingAlias) ranges.push({ ...row, name: join.usingAlias, fields: merged });
  if (join.alias === undefined) return { row, ranges, hasRow };
  const fields = row.fields
    .filter(({ isHidden }) => !isHidden)
    .map((field, i) => ({ ...field, name: join.columnAliases?.[i] ?? field.name }));
  const renamed = { ...row, fields: row.isOpen && join.columnAliases ? [] : fields };
  const kept = context.rules.dialect === "sqlite" ? ranges : [];
  return { row: renamed, ranges: [{ ...renamed, name: join.alias }, ...kept], hasRow };
}

/** The names that an item of `from` brings, with the facts that its joins establish. */
export function inferFrom(from: FromNode, place: FromPlace): FromNames {
  if (from.is === "join") {
    const source = inferJoin(from, place);
    return from.isNested ? withTwinsRenamed(source, place.scope.context) : source;
  }
  const { scope, lateral, known } = place;
  const { context } = scope;
  let relation: RelationFacts;
  let name = "";
  if (from.is === "table") {
    relation = readTable(from, scope);
    name = from.name;
  } else if (from.is === "subquery") {
    relation = context.query(from.query, from.isLateral ? lateral : scope, known);
  } else {
    relation = inferFunctions(from, within(lateral), known);
    const first = from.calls[0]?.call;
    if (first?.is === "call") name = first.name;
  }
  const row = makeRow(context, numberTwins(rename(relation, from.columnAliases), context));
  const schema = from.is === "table" ? from.schema : undefined;
  const mayBeScalar = from.is === "functions" && (row.isOpen || row.fields.length === 1);
  const scalar = mayBeScalar ? (row.fields[0]?.value ?? unproved()) : undefined;
  const range = { ...row, name: from.alias ?? name, schema, scalar };
  return { row, ranges: [range], hasRow: relation.hasRow };
}
