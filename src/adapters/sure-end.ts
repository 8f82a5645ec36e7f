import { DbError } from "../error/db-error.ts";
import { bare } from "../sql/sqlite.ts";
import type { Prepared } from "./native-sqlite.ts";

// Deno's iterator answers an engine's error as it answers the end of the rows, so a result that
// was cut short would pass for a whole one.

type Prepare = (text: string) => Prepared;

let hidesErrors: boolean | undefined;

function probe(prepare: Prepare): boolean {
  const overflowing = prepare("select abs(-9223372036854775807 - 1)");
  try {
    return !overflowing.iterate([])();
  } catch {
    return false;
  } finally {
    overflowing.free();
  }
}

/**
 * Prepares a query whose iteration throws if it stops short. Where the runtime would not, a last
 * row is added, which only a query that ran to its end can reach.
 */
export function withSureEnd(prepare: Prepare, text: string): Prepared {
  const plain = prepare(text);
  hidesErrors ??= probe(prepare);
  if (!hidesErrors) return plain;
  const all = `select * from (${bare(text)})`;
  const mark = crypto.randomUUID();
  const nulls = ", null".repeat(plain.columns().length - 1);
  const marked = prepare(`${all} union all select '${mark}'${nulls}`);
  return {
    ...plain,
    iterate(args) {
      const next = marked.iterate(args);
      let count = 0;
      return () => {
        const row = next();
        if (row) {
          count++;
          return row[0] === mark ? undefined : row;
        }
        // A plain run of the same row does throw the error.
        prepare(`${all} limit 1 offset ${count}`).all(args);
        const message = `SQLite stopped after ${count} rows, and the runtime does not say why`;
        throw new DbError(count ? "other" : "busy", message);
      };
    },
    free: () => marked.free(),
  };
}
