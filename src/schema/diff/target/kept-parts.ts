import { byId, type Constraint, type SchemaIndex, type SchemaTable } from "../model.ts";

/** A check or an index. */
export type TablePart = Constraint | SchemaIndex;

/** A table's constraints and indexes, and which of them stand for a declaration or are hand-made. */
export interface Parts extends Pick<SchemaTable, "constraints" | "indexes"> {
  readonly declared: TablePart[];
  readonly handMade: TablePart[];
}

const isSameList = (a: readonly string[], b: readonly string[]): boolean =>
  a.join("\0") === b.join("\0");
const withoutCasts = (meaning: string): string =>
  meaning.replace(
    /::(character varying|double precision|timestamp with(out)? time zone|[\w."]+)(\[\])?/g,
    "",
  );
/** What an index may have beside its terms, their directions and its condition. */
const INDEX_OPTIONS =
  / (collate ("[^"]*"|[\w.]+)|nulls (first|last|not distinct)|[\w.]+_ops( \([^)]*\))?|(include|with) \([^)]*\))(?=[,) ]|$)/gi;
const withoutOptions = (index: SchemaIndex): SchemaIndex => ({
  ...index,
  meaning: index.meaning.replace(/ USING \w+/, " USING btree").replace(INDEX_OPTIONS, ""),
});
const actionsOf = ({ sql }: Constraint): string =>
  (sql.toLowerCase().match(/\bon\s+(delete|update)\s+(cascade|restrict|set\s+\w+)/g) ?? [])
    .map((action) => action.replace(/\s+/g, " "))
    .sort()
    .join();

/** Whether an existing constraint is the declared one, with more to it than can be declared. */
function satisfies(old: Constraint, wanted: Constraint, { options }: SchemaTable): boolean {
  if (old.kind !== wanted.kind || !isSameList(old.columns, wanted.columns)) return false;
  if (old.kind === "check") {
    const [before, after] = [old, wanted].map(({ members }) => members?.toSorted());
    return !!before && !!after && isSameList(before, after);
  }
  if (old.parent && wanted.parent) {
    const [before, after] = [old.parent, wanted.parent].map(({ table, columns }) => [
      table,
      ...columns,
    ]);
    return isSameList(before ?? [], after ?? []) && actionsOf(old) === actionsOf(wanted);
  }
  // SQLite fills in `integer primary key` too, without `autoincrement`.
  const [counted, counts] = [old, wanted].map(({ sql }) => /\bautoincrement\b/i.test(sql));
  // This is how `createTable` writes a key that is not generated.
  const isGiven = !old.host && options === "strict";
  return counted === counts || (!!counts && !isGiven && /\] rowid/.test(old.meaning));
}

/**
 * The constraints and indexes that a declared table is to have. `merged` is that table with the
 * columns that it is to have, some of a type that is not the declared one.
 */
export function keepParts(
  from: SchemaTable,
  declared: SchemaTable,
  merged: SchemaTable,
  wasDeclared: (part: TablePart) => boolean,
): Parts {
  const differs = (table: SchemaTable) => (id: string) =>
    byId(table.columns, id)?.type.meaning !== byId(merged.columns, id)?.type.meaning;
  const [isRetyped, hasOwnType] = [differs(from), differs(declared)];
  const isAlike = (old: TablePart, wanted: TablePart): boolean =>
    old.meaning === wanted.meaning ||
    (wanted.columns.some(hasOwnType) && withoutCasts(old.meaning) === withoutCasts(wanted.meaning));
  const fitted = <T extends TablePart>(part: T): T =>
    part.columns.some(hasOwnType) ? { ...part, sql: part.sql.replaceAll("'::text", "'") } : part;
  const used = new Set<TablePart>();
  const use = <T extends TablePart>(part: T | undefined): T | undefined => {
    if (part) used.add(part);
    return part;
  };

  const constraints = declared.constraints.flatMap((wanted): Constraint | [] => {
    const free = from.constraints.filter((old) => !used.has(old));
    // What a check or SQLite's key means depends on the types of its columns.
    const canStay = /^(unique|foreign key)$/.test(wanted.kind) || !wanted.columns.some(isRetyped);
    const old = use(
      free.find((each) => isAlike(each, wanted)) ??
        free.find((each) => canStay && satisfies(each, wanted, from)),
    );
    if (old)
      return wanted.kind === "check" && !wanted.members
        ? { ...old, name: wanted.name ?? old.name }
        : old;
    const standsIn = (index: SchemaIndex): boolean =>
      index.isUnique &&
      index.isPlain &&
      !wasDeclared(index) &&
      isSameList(index.columns.toSorted(), wanted.columns.toSorted());
    return wanted.kind === "unique" && from.indexes.some(standsIn) ? [] : fitted(wanted);
  });
  const indexes = declared.indexes.flatMap((wanted) => {
    // A hand-made index of that name, with more to it than is declared, stays as it is.
    const own = byId(from.indexes, wanted.id);
    const hasMore = own && !isAlike(own, wanted) && isAlike(withoutOptions(own), wanted);
    if (hasMore && !wasDeclared(own)) return [];
    const hasMadeUpName = /_idx\d*$/.test(wanted.name);
    const twins = from.indexes.filter((old) => !used.has(old) && isAlike(old, wanted));
    const standsIn = (old: SchemaIndex) =>
      hasMadeUpName && !wasDeclared(old) && !byId(declared.indexes, old.id);
    return use(byId(twins, wanted.id) ?? twins.find(standsIn)) ?? fitted(wanted);
  });

  const added = constraints.filter(
    ({ meaning }) => !from.constraints.some((old) => old.meaning === meaning),
  );
  const isReplaced = (old: Constraint): boolean =>
    added.some((wanted) =>
      wanted.members
        ? !!old.members && old.columns[0] === wanted.columns[0]
        : !!old.name && old.name === wanted.name,
    );
  const survives = (old: TablePart): boolean =>
    !used.has(old) && !wasDeclared(old) && old.columns.every((id) => byId(merged.columns, id));
  const keptChecks = from.constraints
    .filter((old) => /^(check|exclusion)$/.test(old.kind) && survives(old) && !isReplaced(old))
    .map((old) => ({ ...old, host: byId(merged.columns, old.host)?.id }));
  const keptIndexes = from.indexes.filter((old) => survives(old) && !byId(indexes, old.id));
  return {
    constraints: [...keptChecks, ...constraints],
    indexes: [...indexes, ...keptIndexes],
    declared: [...constraints.filter(({ kind }) => kind === "check"), ...indexes],
    handMade: [...keptChecks, ...keptIndexes],
  };
}
