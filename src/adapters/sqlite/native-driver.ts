import { DbError } from "../../error/db-error.ts";
import { BoundedCache } from "../../primitives/bounded-cache.ts";
import type { Connection, Cursor, Driver } from "../../run/driver.ts";
import type { Param } from "../../shape/column.ts";
import type { Result } from "../../shape/result.ts";
import { fixedStatement, type Statement } from "../../sql/compile/compile.ts";
import { sqlite, strictNames } from "../../sql/dialects/sqlite.ts";
import { numbersFirst, type Prepared } from "./native-statement.ts";
import { returnsRowids, TYPE_IF_ROWIDS, withRealRowids } from "./virtual-rowids.ts";

/** What `bun:sqlite` and `node:sqlite` have in common, under the same names. */
export interface NativeSqlite {
  prepare(text: string): Prepared;
  /** For a binding whose statements need more than `prepare` gives them to be iterated. */
  prepareCursor?(text: string): Prepared;
  inTransaction(): boolean;
  /**
   * For a binding that can't follow a change of schema in a statement that it has prepared: a
   * number that differs after each change, by whatever connection.
   */
  schemaVersion?(): unknown;
  close(): void;
}

interface Cached {
  readonly prepared: Prepared;
  readonly all: Prepared["all"];
  columns: readonly string[];
  readonly schemaVersion: unknown;
  /** Whether an insert's table has rowids. */
  readonly setsRowid: boolean;
  /** Whether it returns the rowids that a virtual table gives to new rows. */
  readonly hidesRowids: boolean;
}

const NO_ROWS: readonly never[] = [];
const NOTHING: Result = { columns: NO_ROWS, rows: NO_ROWS, rowsAffected: 0 };
const LAST_ROWID = "select last_insert_rowid()";

const isSame = (a: readonly string[], b: readonly string[]): boolean =>
  a.length === b.length && a.every((name, i) => name === b[i]);

class NativeConnection implements Connection {
  readonly #db: NativeSqlite;
  readonly #cache = new BoundedCache<Cached>(500, ({ prepared }) => prepared.free());
  #isBroken = false;
  #begin: Prepared | undefined;
  #commit: Prepared | undefined;

  constructor(db: NativeSqlite) {
    this.#db = db;
  }

  #query(text: string, args: readonly Param[] = []): unknown {
    return this.run({ ...fixedStatement(text, sqlite), args }).rows[0]?.[0];
  }

  #prepare(statement: Statement, schemaVersion: unknown): Cached {
    const { text, traits } = statement;
    const type = traits.onlyInserts && this.#query(TYPE_IF_ROWIDS, [traits.table ?? ""]);
    const setsRowid = Boolean(type);
    const hidesRowids = type === "virtual" && returnsRowids(statement);
    const prepared = this.#db.prepare(strictNames({ text, traits }));
    const all = traits.effect === "read" ? numbersFirst(prepared) : prepared.all;
    return { prepared, all, columns: prepared.columns(), schemaVersion, setsRowid, hidesRowids };
  }

  #execute(cached: Cached, statement: Statement): Result {
    const { args, traits } = statement;
    const { prepared, setsRowid } = cached;
    if (traits.effect === "control") {
      // On Deno, `run` spends longer on its count of changes than on a BEGIN itself.
      prepared.all(args);
      return NOTHING;
    }
    if (!cached.columns.length) {
      const { changes, lastInsertRowid } = prepared.run(args);
      // Under Deno a rowid past 2^53 has been rounded by now.
      const isRounded =
        typeof lastInsertRowid === "number" && !Number.isSafeInteger(lastInsertRowid);
      let id: unknown;
      if (setsRowid) id = isRounded ? this.#query(LAST_ROWID) : lastInsertRowid;
      return {
        columns: NO_ROWS,
        rows: NO_ROWS,
        rowsAffected: Number(changes),
        lastInsertId: id as bigint,
      };
    }
    const rows = cached.all(args);
    if (traits.hasWildcard && !this.#db.schemaVersion) {
      const columns = prepared.columns();
      if (!isSame(columns, cached.columns)) cached.columns = columns;
    }
    const { columns } = cached;
    const id = setsRowid ? this.#query(LAST_ROWID) : undefined;
    const result = { columns, rows, rowsAffected: rows.length, lastInsertId: id as bigint };
    return cached.hidesRowids ? withRealRowids(result, statement) : result;
  }

  run(statement: Statement): Result {
    if (this.#isBroken) this.#mend();
    const { effect, hasWildcard } = statement.traits;
    // The version and the rows then come under one lock, which is most of what either costs.
    return hasWildcard && effect === "read" && this.#db.schemaVersion
      ? this.snapshot(() => this.#runNow(statement))
      : this.#runNow(statement);
  }

  #runNow(statement: Statement): Result {
    const { text, traits } = statement;
    const schemaVersion = traits.hasWildcard ? this.#db.schemaVersion?.() : undefined;
    const known = this.#cache.get(text);
    if (known && known.schemaVersion === schemaVersion) return this.#execute(known, statement);
    // A pragma acts when it is prepared, and any other such statement may change the schema.
    if (known || traits.effect === "other") this.#cache.clear();
    const cached = this.#prepare(statement, schemaVersion);
    const isKept =
      !statement.once &&
      traits.effect !== "other" &&
      this.#cache.keep(text, cached) === this.#cache.get(text);
    try {
      return this.#execute(cached, statement);
    } finally {
      if (!isKept) cached.prepared.free();
    }
  }

  /** A statement of its own, since the same text may run again while this is open. */
  cursor(statement: Statement): Cursor {
    const { args, traits } = statement;
    const text = strictNames(statement);
    if (this.#isBroken) this.#mend();
    if (traits.hasWildcard) this.#db.schemaVersion?.();
    const prepared = this.#db.prepareCursor?.(text) ?? this.#db.prepare(text);
    let next: ReturnType<Prepared["iterate"]> | undefined = prepared.iterate(args);
    let columns: string[] | undefined;
    const close = (): void => {
      if (next) prepared.free();
      next = undefined;
    };
    const read = (count: number): Result => {
      const rows = next?.(count) ?? [];
      columns ??= prepared.columns();
      if (rows.length < count) close();
      return { columns, rows, rowsAffected: 0 };
    };
    return { read, close };
  }

  snapshot<T>(read: () => T): T {
    if (this.#isBroken) this.#mend();
    if (this.#db.inTransaction()) return read();
    // It takes no lock until the first read.
    this.#begin ??= this.#db.prepare("begin");
    this.#commit ??= this.#db.prepare("commit");
    this.#begin.all(NO_ROWS);
    try {
      return read();
    } finally {
      if (this.#db.inTransaction()) this.#commit.all(NO_ROWS);
    }
  }

  inTransaction(): boolean {
    return this.#db.inTransaction();
  }

  release(broken: boolean): void {
    this.#isBroken ||= broken;
  }

  /** There is no other connection to use, so this one serves again only once it is clean. */
  #mend(): void {
    try {
      if (this.#db.inTransaction()) this.#db.prepare("rollback").run([]);
      this.#isBroken = false;
    } catch (driverError) {
      const message = "The connection is stuck in a transaction that it would not roll back";
      throw new DbError("connection", message, { driverError });
    }
  }

  close(): void {
    this.#cache.clear();
    this.#begin?.free();
    this.#commit?.free();
    this.#db.close();
  }
}

/** A driver for one connection to a runtime's own SQLite, with a cache of its statements. */
export function nativeDriver(db: NativeSqlite): Driver {
  const connection = new NativeConnection(db);
  return {
    dialect: "sqlite",
    limits: { parameters: 32_766, connections: 1, blocking: true },
    run: (statement) => connection.run(statement),
    snapshot: (read) => connection.snapshot(read),
    reserve: () => connection,
    close: () => connection.close(),
  };
}
