import type { Change } from "../model.ts";

const ALL = "against reads and writes";

/** What a statement does to a table that is in use. Each lock is held until the migration ends. */
export const LOCKS = {
  brief: (name: string) => `Locks ${name} ${ALL}.`,
  scan: (name: string) => `Locks ${name} ${ALL}, and reads all its rows.`,
  rewrite: (name: string) => `Rewrites ${name}, and locks it ${ALL}.`,
  index: (name: string) => `Locks ${name} against writes, and builds the index.`,
  key: (name: string) => `Locks ${name} ${ALL}, and builds an index.`,
  writes: (name: string) => `Locks ${name} against writes.`,
  reference: (name: string) => `Locks ${name} against writes, and checks every row.`,
  update: (name: string) => `Locks the rows of ${name} that it changes.`,
};

/** A statement, with the comment on its lock. There is none for tables that are only now made. */
export function locking(
  lock: keyof typeof LOCKS,
  names: readonly (string | undefined)[],
  sql: string,
): Change {
  const existing = [...new Set(names)].filter((name) => name !== undefined);
  return existing.length ? { sql, notes: [LOCKS[lock](existing.join(" and "))] } : { sql };
}
