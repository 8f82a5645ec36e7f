import { DbError } from "../../error/db-error.ts";
import { interactiveDb } from "../../run/database/interactive-database.ts";
import type { DbOptions } from "../../run/database/options.ts";
import type { Db } from "../../run/database/session.ts";
import type { Connection, Driver } from "../../run/driver.ts";
import type { Result } from "../../shape/result.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import { CLOUDFLARE_LIMITS, cloudflare } from "../../sql/dialects/cloudflare.ts";
import { bare, strictNames } from "../../sql/dialects/sqlite.ts";
import { type Held, hold } from "../callback-transaction.ts";
import { expectClient } from "../expect-client.ts";
import { returnsRowids, TYPE_IF_ROWIDS, withRealRowids } from "../sqlite/virtual-rowids.ts";

/**
 * The part of a SQLite-backed `DurableObjectStorage` that rowkit uses.
 * @internal
 */
export interface DurableStorage {
  readonly sql: {
    exec(text: string, ...args: unknown[]): { columnNames: string[]; raw(): Iterable<unknown[]> };
  };
  transaction(callback: () => Promise<void>): Promise<unknown>;
  transactionSync<T>(callback: () => T): T;
}

const withBytes = (row: unknown[]): unknown[] =>
  row.map((value) => (value instanceof ArrayBuffer ? new Uint8Array(value) : value));

function run(storage: DurableStorage, statement: Statement): Result {
  const { text, args, traits, once } = statement;
  const cursor = storage.sql.exec(bare(strictNames({ text, traits })), ...args);
  const result = { columns: cursor.columnNames, rows: Array.from(cursor.raw(), withBytes) };
  if (traits.effect !== "write" || once) return { ...result, rowsAffected: 0 };
  // The cursor's own `rowsWritten` counts index entries too.
  const [counts = []] = storage.sql
    .exec("select changes(), cast(last_insert_rowid() as text)")
    .raw();
  const [rowsAffected, id] = counts as [number, string];
  const [table] = traits.onlyInserts ? storage.sql.exec(TYPE_IF_ROWIDS, traits.table).raw() : [];
  const counted = { ...result, rowsAffected, lastInsertId: table && BigInt(id) };
  const hidesRowids = table?.[0] === "virtual" && returnsRowids(statement);
  return hidesRowids ? withRealRowids(counted, statement) : counted;
}

const defersKeys = ({ sql }: DurableStorage): boolean =>
  [...sql.exec("pragma defer_foreign_keys").raw()][0]?.[0] === 1;

/** workerd answers a COMMIT that breaks a foreign key by resetting the object. */
function checkDeferredKeys(storage: DurableStorage): void {
  if (!defersKeys(storage)) return;
  const [broken] = storage.sql.exec("select 1 from pragma_foreign_key_check limit 1").raw();
  if (broken) throw new DbError("foreign_key", "FOREIGN KEY constraint failed");
}

/** The object's own transaction goes on, so SQLite does not end the deferral by itself. */
function endDeferral(storage: DurableStorage): void {
  if (defersKeys(storage)) storage.sql.exec("pragma defer_foreign_keys = off");
}

/** `begin` and `savepoint` are refused as SQL, but `storage.transaction` nests. */
function reserve(storage: DurableStorage): Connection {
  const levels: Held<unknown>[] = [];
  async function endFrom(depth: number, commits: boolean): Promise<void> {
    if (!depth && levels.length) {
      if (commits) checkDeferredKeys(storage);
      endDeferral(storage);
    }
    for (const level of levels.splice(depth).reverse()) await level.end(commits);
  }
  return {
    run: (statement) => run(storage, statement),
    async control({ action, depth }) {
      if (action === "begin")
        levels.push(await hold((callback) => storage.transaction(callback as () => Promise<void>)));
      else await endFrom(depth, action === "commit");
    },
    release: () => void endFrom(0, false).catch(() => {}),
  };
}

function durableDriver(storage: DurableStorage): Driver {
  return {
    dialect: "sqlite",
    limits: { ...CLOUDFLARE_LIMITS, connections: 1, blocking: true },
    run: (statement) => run(storage, statement),
    batch(statements, { foreignKeys }) {
      if (foreignKeys === false) {
        const advice = "use pragma defer_foreign_keys = on";
        throw new DbError("unsupported", `A Durable Object can't turn foreign keys off: ${advice}`);
      }
      const runAt = (statement: Statement, index: number): Result => {
        try {
          return run(storage, statement);
        } catch (error) {
          throw Object.assign(error as Error, { index });
        }
      };
      try {
        return storage.transactionSync(() => {
          const results = statements.map(runAt);
          checkDeferredKeys(storage);
          return results;
        });
      } finally {
        endDeferral(storage);
      }
    },
    reserve: () => reserve(storage),
    close() {},
  };
}

/**
 * Wraps the storage of a SQLite-backed Durable Object: `ctx.storage`. While a transaction is open
 * the object takes no other event, so its callback must not wait for anything begun outside it.
 * `scanIter` buffers. Throws `misuse` for anything else, or for a bad option.
 */
export function fromDurableObject(storage: DurableStorage, options?: DbOptions): Db {
  expectClient(storage, ["sql", "transactionSync"], "fromDurableObject takes ctx.storage");
  return interactiveDb(storage, durableDriver(storage), cloudflare, options);
}
