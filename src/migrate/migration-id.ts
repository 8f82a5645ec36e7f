import { DbError } from "../error/db-error.ts";

/** How the name of a versioned migration of Flyway's begins. Its group is the version. */
export const FLYWAY_VERSION: RegExp = /^V(\d+(?:[._]\d+)*)__/;

/**
 * What ids are compared by. Numbers compare by value, and case is ignored, so `2_Users` and
 * `0002_users` are one migration, which comes before `10_posts`. In a version of Flyway's, `_` is `.`.
 */
export function sortKey(id: string): string {
  return plainSortKey(id.replace(/^v\d+([._]\d+)*(?=__)/i, (start) => start.replaceAll("_", ".")));
}

/** The key with no regard for Flyway's versions, in whose order a ledger may have been written. */
export function plainSortKey(id: string): string {
  return id
    .normalize()
    .toLowerCase()
    .replace(/0*(\d+)/g, (_, digits: string) => String(digits.length).padStart(3, "0") + digits)
    .replaceAll("_", "\x01"); // so that `1_init` comes before `1.1_fix`
}

/** The items in the order of their ids. */
export function sortById<Item extends { readonly id: string }>(items: Iterable<Item>): Item[] {
  return Array.from(items, (item) => ({ item, key: sortKey(item.id) }))
    .sort((a, b) => Number(a.key > b.key) - Number(a.key < b.key))
    .map(({ item }) => item);
}

/** The one item that has this id, or whose id starts with this number or version. Throws `migration`. */
export function findById<Item extends { readonly id: string }>(
  items: readonly Item[],
  id: string,
): Item {
  const key = sortKey(id);
  const exact = items.find((item) => sortKey(item.id) === key);
  const version = (text: string): string => sortKey(text.replace(/^v/i, "").replaceAll("_", "."));
  const numbered = items.filter((item) => {
    const flyway = FLYWAY_VERSION.exec(item.id)?.[1];
    if (flyway) return version(flyway) === version(id);
    return sortKey(/^\d+/.exec(item.id)?.[0] ?? item.id) === key;
  });
  const found = exact ?? (numbered.length === 1 ? numbered[0] : undefined);
  if (found) return found;
  const problem = numbered.length
    ? `${id} could mean ${numbered.map((item) => item.id).join(" or ")}: give the whole id`
    : `There is no migration ${id}`;
  throw new DbError("migration", problem);
}
