import { DbError } from "../../error/db-error.ts";
import { bare } from "../../sql/dialects/sqlite.ts";
import type { Prepared } from "./native-statement.ts";

// Deno's iterator answers an engine's error as it answers the end of the rows, so a result that
// was cut short would pass for a whole one. It is also slow, and leaves garbage that is long kept.
// So the rows go to a SQL function, and the iterator only gives 1 for "enough" and 0 for the end.

type Prepare = (text: string) => Prepared;

/** The part of a `DatabaseSync` that defines a SQL function. */
export interface Extensible {
  function(name: string, options: object, fn: (...row: unknown[]) => number): void;
}

const TAKE = /* @__PURE__ */ (() => `rowkit_row_${Math.random().toString(36).slice(2)}`)();
const OPTIONS = { varargs: true, useBigIntArguments: true, directOnly: true };

const extended = new WeakSet<Extensible>();
/** Of the read that is under way. A read is synchronous, so there is only one. */
let taken: unknown[][] = [];
let wanted = 0;

/** Whether this runtime's iterator hides errors. */
export function hidesErrors(prepare: Prepare): boolean {
  const overflowing = prepare("select abs(-9223372036854775807 - 1)");
  try {
    overflowing.iterate([])(1);
    return true;
  } catch {
    return false;
  } finally {
    overflowing.free();
  }
}

/** Prepares a query whose iteration throws if it stops short. */
export function prepareThroughFunction(
  client: Extensible,
  prepare: Prepare,
  text: string,
): Prepared {
  const plain = prepare(text);
  if (!extended.has(client)) {
    client.function(TAKE, OPTIONS, (...row) => Number(taken.push(row) >= wanted));
    extended.add(client);
  }
  const names = plain.columns().map((_, i) => `c${i}`);
  // With an offset SQLite can't merge the two queries, which would call the function before a sort.
  const from = (offset: number, limit: number): string =>
    `select * from (${bare(text)}) limit ${limit} offset ${offset}`;
  const pausing = prepare(
    `with rowkit_rows (${names}) as not materialized (${from(0, -1)})
     select 1 from rowkit_rows where ${TAKE}(${names}) union all select 0`,
  );
  return {
    ...plain,
    iterate(args) {
      const next = pausing.iterate(args);
      let given = 0;
      return (count) => {
        const rows: unknown[][] = [];
        [taken, wanted] = [rows, count];
        const isSound = next(1).length > 0;
        taken = [];
        given += rows.length;
        if (isSound) return rows;
        // A plain run of the row that failed does throw its error.
        prepare(from(given, 1)).all(args);
        const message = `SQLite stopped after ${given} rows, and the runtime does not say why`;
        throw new DbError(given ? "other" : "busy", message);
      };
    },
    free: () => pausing.free(),
  };
}
