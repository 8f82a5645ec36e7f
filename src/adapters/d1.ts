import { DbError } from "../error/db-error.ts";
import { batchDb } from "../run/database.ts";
import type { Driver } from "../run/driver.ts";
import type { DbOptions } from "../run/options.ts";
import type { BatchDb } from "../run/session.ts";
import type { Result } from "../shape/result.ts";
import { CLOUDFLARE_LIMITS, cloudflare } from "../sql/cloudflare.ts";
import { bare, strictNames } from "../sql/sqlite.ts";
import { expectClient } from "./expect-client.ts";

/**
 * The part of a `D1Database`, or of a session from its `withSession`, that rowkit uses.
 * @internal
 */
export interface D1Binding {
  prepare(text: string): unknown;
  batch(statements: never): Promise<unknown>;
}

interface Answer {
  readonly results: readonly object[];
  readonly meta: { readonly changes: number; readonly last_row_id: number };
}

interface Prepared {
  bind(...args: unknown[]): Prepared;
  raw(options: { columnNames: true }): Promise<[string[]?, ...unknown[][]]>;
  all(): Promise<Answer>;
}

/** A blob comes as an array of numbers. */
const withBytes = (row: unknown[]): unknown[] =>
  row.map((value) => (Array.isArray(value) ? new Uint8Array(value) : value));

/** Undoes the numbers that a subquery gives to twin columns: `id`, `id:1`. */
function withTwins(name: string, _: number, names: string[]): string {
  const base = name.replace(/:\d+$/, "");
  return names.some((other) => other.toLowerCase() === base.toLowerCase()) ? base : name;
}

function fromObjects({ results, meta }: Answer): Result {
  return {
    columns: Object.keys(results[0] ?? {}).map(withTwins),
    rows: results.map((row) => withBytes(Object.values(row))),
    // D1 counts the work of triggers too, which `returning` does not.
    rowsAffected: results.length || meta.changes,
    lastInsertId: Number.isSafeInteger(meta.last_row_id) ? meta.last_row_id : undefined,
  };
}

function d1Driver(binding: D1Binding): Driver {
  const prepare = (text: string, args: readonly unknown[]): Prepared =>
    (binding.prepare(text) as Prepared).bind(...args);
  return {
    dialect: "sqlite",
    limits: CLOUDFLARE_LIMITS,
    async run({ text, args, traits }) {
      const prepared = prepare(bare(strictNames({ text, traits })), args);
      // D1 gives positional rows or a count of changes, never both.
      if (traits.effect === "write") return fromObjects(await prepared.all());
      const [columns = [], ...rows] = await prepared.raw({ columnNames: true });
      return { columns, rows: rows.map(withBytes), rowsAffected: 0 };
    },
    async batch(statements, { foreignKeys }) {
      if (foreignKeys === false) {
        const advice = "use pragma defer_foreign_keys = on";
        throw new DbError("unsupported", `D1 can't turn foreign keys off: ${advice}`);
      }
      // A batch's rows are objects, where one twin column would replace the other.
      const prepared = statements.map(({ text, args, traits }) => {
        const sent = bare(strictNames({ text, traits }));
        return prepare(traits.effect === "read" ? `select * from (${sent})` : sent, args);
      });
      return ((await binding.batch(prepared as never)) as Answer[]).map(fromObjects);
    },
    close() {},
  };
}

/**
 * Wraps a Cloudflare D1 binding, or a session of one. D1 has no interactive transactions: `batch`
 * is its way to be atomic. Throws `misuse` for anything else, or for a bad option.
 */
export function fromD1(binding: D1Binding, options?: DbOptions): BatchDb {
  expectClient(binding, ["prepare", "batch"], "fromD1 takes a D1 binding, such as env.DB");
  // A binding serves every request and can't be closed, so closing one wrapper ends no other.
  const driver = d1Driver(binding);
  return batchDb(driver, driver, cloudflare, options);
}
