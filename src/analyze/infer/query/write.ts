import type { WriteNode } from "../../tree/tree.ts";
import { inferCondition } from "../expression/condition.ts";
import { infer } from "../expression/expression.ts";
import { Fact, NOTHING_KNOWN } from "../facts.ts";
import {
  type RelationFacts,
  type TableFacts,
  toColumns,
  UNKNOWN_RELATION,
  unconstrained,
} from "../relation.ts";
import {
  type FieldRow,
  type InferContext,
  makeRow,
  type NamedRow,
  type NameScope,
  within,
} from "../scope.ts";
import { ifTrue } from "../value.ts";
import { type FromNames, inferFrom, lookUpTable } from "./from.ts";
import { inferInserted, inferUpdated, type Stored } from "./stored.ts";
import { inferTargets } from "./targets.ts";

/** A view as a table that is written: its `where` does not hold of the rows that go into it. */
function asWritten(context: InferContext, table: TableFacts | undefined): TableFacts {
  if (!table?.definition) return table ?? UNKNOWN_RELATION;
  const { columns, isOpen } = context.read(table);
  return { columns: columns.map((each) => ({ ...each, implies: [] })), isOpen, isRewritten: true };
}

/** A row of the table as `returning` sees it, after one of these ways of writing it. */
function returnedRow(context: InferContext, table: TableFacts, ways: readonly Stored[]): FieldRow {
  const columns = table.columns.map((column) => {
    const isKept = !table.hasTriggers && !column.isComputed && ways.length > 0;
    const isNonNull = column.isNonNull || (isKept && ways.every((way) => way(column)));
    if (!table.isRewritten) return { ...column, isNonNull };
    return unconstrained(column);
  });
  return makeRow(context, { ...table, columns });
}

/** The scope with a table's row in it, beside what `from` or `using` brings. */
function beside(
  scope: NameScope,
  range: NamedRow,
  from: FromNames | undefined,
  isLast = false,
): NameScope {
  const rows = [range, ...(from ? [from.row] : [])];
  const fields = (isLast ? rows.toReversed() : rows).flatMap((row) => row.fields);
  const row = { fields, present: range.present, isOpen: rows.some(({ isOpen }) => isOpen) };
  return { ...scope, row, ranges: [range, ...(from?.ranges ?? [])] };
}

/** What an insert, update, delete or merge returns. */
export function inferWrite(write: WriteNode, outer: NameScope): RelationFacts {
  const { context } = outer;
  const isSqlite = context.rules.dialect === "sqlite";
  const empty = within(outer);
  const table = asWritten(context, lookUpTable(context, write.table));
  const name = write.table.alias ?? write.table.name;
  const before = makeRow(context, table);
  const from =
    write.from && inferFrom(write.from, { scope: empty, lateral: empty, known: NOTHING_KNOWN });
  let scope = beside(empty, { ...before, name }, from);
  const where = write.where && inferCondition(write.where, scope, infer);
  const facts = from && !write.mayLackSource ? [from.row.present] : [];
  // A merge also acts on the rows that its condition does not match.
  if (write.is !== "merge") facts.push(before.present, ...ifTrue(where));
  const known = Fact.close(facts);

  const { columns } = table;
  const insertScope = { ...empty, row: from?.row, ranges: from?.ranges ?? [] };
  const ways = (write.inserts ?? []).map((insert) =>
    inferInserted(insert, { columns, scope: insertScope, known }),
  );
  if (write.is === "insert") {
    const excluded = { ...makeRow(context, table), name: "excluded" };
    // The row that was refused holds what the insert gave it.
    columns.forEach((column, i) => {
      const { fact } = excluded.fields[i] as FieldRow["fields"][number];
      if (!table.hasTriggers && !column.isComputed && ways[0]?.(column)) facts.push(fact);
    });
    facts.push(excluded.present);
    scope = { ...scope, ranges: [...scope.ranges, excluded] };
  }
  for (const action of write.actions) {
    const way = inferUpdated(action, before, { columns, scope, known: Fact.close(facts) });
    if (action.assignments.length) ways.push(way);
  }

  const isAsItWas = write.is === "delete" && !table.isRewritten;
  const after = isAsItWas ? before : returnedRow(context, table, write.is === "merge" ? [] : ways);
  const range = { ...after, name: isSqlite ? write.table.name : name };
  const returning = beside(empty, range, isSqlite ? undefined : from, write.is === "merge");
  const versions: NamedRow[] = [];
  if (write.versions) {
    const isUpdate = write.is === "update" && !table.isRewritten;
    const absent = (): FieldRow => returnedRow(context, table, []);
    const hasNew = write.is === "insert" || write.is === "update";
    versions.push(
      { ...(isUpdate || isAsItWas ? before : absent()), name: write.versions.old },
      { ...(hasNew ? after : absent()), name: write.versions.new },
    );
  }
  const ranges = [...returning.ranges, ...versions];
  // Where a merge has no source row, Postgres leaves a source's constants as they are, not NULL.
  const trusted = write.mayLackSource ? new Set(after.fields.map(({ value }) => value)) : undefined;
  const { outputs, isOpen } = inferTargets(write.returning, { ...returning, ranges, trusted });
  empty.level.results = Fact.close([after.present], known);
  return { columns: toColumns(outputs, empty.level.results), isOpen };
}
