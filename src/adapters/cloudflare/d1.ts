import { DbError } from "../../error/db-error.ts";
import { batchDb } from "../../run/database/database.ts";
import type { DbOptions } from "../../run/database/options.ts";
import type { BatchDb } from "../../run/database/session.ts";
import type { Driver } from "../../run/driver.ts";
import type { Result } from "../../shape/result.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import { CLOUDFLARE_LIMITS, cloudflare } from "../../sql/dialects/cloudflare.ts";
import { bare, strictNames } from "../../sql/dialects/sqlite.ts";
import { returningList } from "../../sql/parse/returning-list.ts";
import { expectSqliteClient } from "../expect-client.ts";
import { IS_VIRTUAL, returnsRowids, withRealRowids } from "../sqlite/virtual-rowids.ts";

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

/** A write whose aliases are marked, so that no returned column replaces another of its name. */
function withUniqueAliases(text: string): string {
  return returningList(text).reduceRight((sent, { name, alias }, i, items) => {
    const mayCollide = items.some((other, j) => j !== i && [name, "*"].includes(other.name));
    if (!alias || !mayCollide) return sent;
    const marked = `${name.replaceAll("`", "``")}:rowkit${i}`;
    return `${sent.slice(0, alias[0])}\`${marked}\`${sent.slice(alias[1])}`;
  }, text);
}

/** Undoes those marks, and the numbers that a subquery gives to twin columns: `id`, `id:1`. */
function withTwins(name: string, _: number, names: string[]): string {
  if (/:rowkit\d+$/.test(name)) return name.slice(0, name.lastIndexOf(":"));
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
  /** D1 gives a batch's rows, and a write's, as objects, where a twin would replace the other. */
  function forObjects({ text, args, traits }: Statement): Prepared {
    const sent = bare(strictNames({ text, traits }));
    if (traits.effect === "read") return prepare(`select * from (${sent})`, args);
    return prepare(traits.effect === "write" ? withUniqueAliases(sent) : sent, args);
  }
  async function resultOf(answer: Answer, statement: Statement): Promise<Result> {
    const result = fromObjects(answer);
    if (!result.rows.length || !returnsRowids(statement)) return result;
    const { results } = await prepare(IS_VIRTUAL, [statement.traits.table]).all();
    return results.length ? withRealRowids(result, statement) : result;
  }
  return {
    dialect: "sqlite",
    limits: CLOUDFLARE_LIMITS,
    async run(statement) {
      const { text, args, traits } = statement;
      // D1 gives positional rows or a count of changes, never both.
      if (traits.effect === "write") return resultOf(await forObjects(statement).all(), statement);
      const prepared = prepare(bare(strictNames({ text, traits })), args);
      const [columns = [], ...rows] = await prepared.raw({ columnNames: true });
      return { columns, rows: rows.map(withBytes), rowsAffected: 0 };
    },
    async batch(statements, { foreignKeys }) {
      if (foreignKeys === false) {
        const advice = "use pragma defer_foreign_keys = on";
        throw new DbError("unsupported", `D1 can't turn foreign keys off: ${advice}`);
      }
      const answers = (await binding.batch(statements.map(forObjects) as never)) as Answer[];
      return Promise.all(answers.map((answer, i) => resultOf(answer, statements[i] as Statement)));
    },
    close() {},
  };
}

/**
 * Wraps a Cloudflare D1 binding, or a session of one. D1 has no interactive transactions: `batch`
 * is its way to be atomic. Throws `misuse` for anything else, or for a bad option.
 */
export function fromD1(binding: D1Binding, options?: DbOptions): BatchDb {
  expectSqliteClient(binding, ["prepare", "batch"], "fromD1 takes a D1 binding, such as env.DB");
  // A binding serves every request and can't be closed, so closing one wrapper ends no other.
  const driver = d1Driver(binding);
  return batchDb(driver, driver, cloudflare, options);
}
