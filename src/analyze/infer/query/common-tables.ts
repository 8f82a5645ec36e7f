import type { CommonTable, QueryNode } from "../../tree/tree.ts";
import { type RelationFacts, rename, UNKNOWN_RELATION, UNPROVED, union } from "../relation.ts";
import { type NameScope, within } from "../scope.ts";

/** How often a recursive query is inferred before its numbers are taken to grow without bound. */
const ROUNDS_WITH_BOUNDS = 3;

function firstBranch(query: QueryNode): QueryNode {
  const { body } = query;
  if (body.is !== "union") return query;
  const first = firstBranch(body.left);
  return { with: first.with ?? query.with, body: first.body };
}

const withoutBounds = (relation: RelationFacts): RelationFacts => ({
  ...relation,
  columns: relation.columns.map((column) => ({
    ...column,
    type: column.type.kind === "int" ? column.type : { ...column.type, bound: Infinity },
  })),
});

/** A function that infers a common table once, and that the table's own query may call. */
function reader(table: CommonTable, scope: NameScope, isRecursive: boolean): () => RelationFacts {
  const { context } = scope;
  let current: RelationFacts | undefined;
  let reads = 0;
  const run = (query: QueryNode): RelationFacts =>
    rename(context.query(query, scope), table.columns);
  const withAdded = (relation: RelationFacts): RelationFacts => ({
    ...relation,
    columns: [...relation.columns, ...(table.added ?? []).map((name) => ({ name, ...UNPROVED }))],
  });

  /** Assumes of all rows what holds of the first ones, and drops what a step does not keep true. */
  function settle(): RelationFacts {
    let assumed = run(firstBranch(table.query));
    for (let round = 0; ; round++) {
      current = withAdded({ ...assumed, hasRow: false });
      reads = 0;
      const found = run(table.query);
      if (!reads) return found;
      let next = union(assumed, found, context.rules.merge);
      if (round >= ROUNDS_WITH_BOUNDS) next = withoutBounds(next);
      if (JSON.stringify(next) === JSON.stringify(assumed))
        return { ...next, hasRow: found.hasRow };
      assumed = next;
    }
  }

  return () => {
    reads++;
    if (current) return current;
    current = UNKNOWN_RELATION;
    current = withAdded(
      isRecursive && table.query.body.is === "union" ? settle() : run(table.query),
    );
    return current;
  };
}

/** The scope inside a `with`. */
export function withCommonTables(
  clause: NonNullable<QueryNode["with"]>,
  outer: NameScope,
): NameScope {
  const { tables, isRecursive } = clause;
  const commonTables = new Map<string, () => RelationFacts>();
  const scope: NameScope = { ...within(outer), commonTables };
  for (const table of tables) {
    const visible = isRecursive ? scope : { ...scope, commonTables: new Map(commonTables) };
    commonTables.set(outer.context.rules.fold(table.name), reader(table, visible, isRecursive));
  }
  // One that nothing reads may still have parameters.
  for (const read of commonTables.values()) read();
  return scope;
}
