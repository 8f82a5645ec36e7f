import { misuse } from "../../error/db-error.ts";
import { bool, int } from "../../shape/columns/numbers.ts";
import type { Writer } from "../../sql/compile/writer.ts";
import { Deferred, deferred, type Fragment, type Query, Sql } from "../../sql/fragment.ts";
import { sql } from "../../sql/tag.ts";
import type { RelationSpec } from "./relation.ts";

// `exists(relation)` and `count(relation)` are made before any store is in sight. They learn whose
// relation it is, and under which scope, when they are written into a statement.

/** Gives `from … where …` for the rows that a relation pairs with the current row of a table. */
export type Parent = (relation: RelationSpec, what: string) => Fragment;

const parents = new WeakMap<Writer, (Parent | undefined)[]>();

const LEAVE = /* @__PURE__ */ new Deferred((writer) => {
  parents.get(writer)?.pop();
  return writer.text("");
});

/** The same fragment, in which relations are those of `parent`. With none, they are refused. */
export function under(parent: Parent | undefined, fragment: Fragment): Sql {
  const enter = new Deferred((writer) => {
    const open = parents.get(writer);
    if (open) open.push(parent);
    else if (parent) parents.set(writer, [parent]);
    return writer.text("");
  });
  return new Sql(undefined, [enter, fragment, LEAVE], Sql.shape(fragment as Sql));
}

/** `from … where …` for a relation's rows. Writing it outside a store's call is `misuse`. */
function relatedRows(relation: RelationSpec, operator: string): Fragment {
  const what = `${operator} of a relation to ${relation.table.name}`;
  return deferred((writer) => {
    const parent = parents.get(writer)?.at(-1);
    if (parent) return parent(relation, what);
    throw misuse(`${what} belongs in a store's where, orderBy or with: elsewhere, use a subquery`);
  });
}

/** Whether a relation has any row. */
export function hasRelated(relation: RelationSpec): Query<boolean> {
  return sql`exists (select 1 ${relatedRows(relation, "exists")})`.into(bool);
}

/** How many rows a relation has. Throws `misuse` for a relation to one row. */
export function countRelated(relation: RelationSpec): Query<number> {
  if (relation.yields !== "many")
    throw misuse("count takes hasMany or manyToMany: for one row, use exists");
  return sql`(select count(*) ${relatedRows(relation, "count")})`.into(int);
}
