import type { SchemaObject, SchemaTable, Use } from "./model.ts";

/** The items, each after those of them that it needs, as far as cycles allow. */
export function neededFirst<T extends { readonly id: string }>(
  items: readonly T[],
  needs: (item: T) => readonly string[],
): T[] {
  const waiting = new Map(items.map((item) => [item.id, item]));
  const ordered: T[] = [];
  const visit = (id: string): void => {
    const item = waiting.get(id);
    if (!item) return;
    waiting.delete(id);
    needs(item).forEach(visit);
    ordered.push(item);
  };
  for (const { id } of items) visit(id);
  return ordered;
}

/** The tables, parents before their children. */
export const parentsFirst = (tables: readonly SchemaTable[]): SchemaTable[] =>
  neededFirst(tables, ({ constraints }) =>
    constraints.flatMap(({ parent }) => parent?.table ?? []),
  );

/** The views, each after those that it reads. */
export const readFirst = (views: readonly SchemaObject[]): SchemaObject[] =>
  neededFirst(views, ({ uses }) => uses.map(({ relation }) => relation));

/** The ids of the views that `isAffected` picks, and of all that read one of those. */
export function viewsAffected(
  views: readonly SchemaObject[],
  isAffected: (view: SchemaObject) => boolean,
): Set<string> {
  const ids = new Set<string>();
  const readsOne = ({ relation }: Use): boolean => ids.has(relation);
  for (const view of readFirst(views)) {
    if (isAffected(view) || view.uses.some(readsOne)) ids.add(view.id);
  }
  return ids;
}
