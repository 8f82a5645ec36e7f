import {
  afterCommit,
  type BatchDb,
  batch,
  begin,
  type Db,
  DbError,
  type DbErrorKind,
  type ExecResult,
  exec,
  execScript,
  isDbError,
  type ManualTx,
  outside,
  type Queryable,
  type RowIterator,
  scanAll,
  scanFirst,
  scanIter,
  scanMaybe,
  scanRow,
  sql,
  type Tx,
  t,
  withTx,
} from "rowkit";
import { is } from "./is.ts";

declare const db: Db;
declare const d1: BatchDb;
declare const either: Queryable;
declare const signal: AbortSignal | undefined;
const write = sql`delete from notes`;
const ids = sql`select id from notes`.into(t.int);
type Untyped = Record<string, unknown>;

for (const on of [db, d1, either]) {
  is<ExecResult>()(await exec(on, write));
  is<ExecResult>()(await exec(on, ids, { signal }));
  is<number>()(await scanRow(on, ids, { signal }));
  is<number | undefined>()(await scanMaybe(on, ids, { signal }));
  is<number | undefined>()(await scanFirst(on, ids, { signal }));
  is<number[]>()(await scanAll(on, ids, { signal }));
  is<RowIterator<number>>()(scanIter(on, ids, { signal }));
  is<[ExecResult, number[]]>()(await batch(on, [write, ids], { signal }));
  is<void>()(await execScript(on, "select 1"));
  is<void>()(await execScript(on, "vacuum", { transaction: false, signal }));
}

is<Untyped>()(await scanRow(db, write));
is<Untyped | undefined>()(await scanMaybe(db, write));
is<Untyped | undefined>()(await scanFirst(db, write));
is<RowIterator<Untyped>>()(scanIter(db, write));
is<number[]>()(await Array.fromAsync(scanIter(db, ids)));
await using rows = scanIter(db, ids);
is<IteratorResult<number, undefined>>()(await rows.next());

is<[]>()(await batch(db, []));
is<ExecResult[]>()(await batch(db, Array.of(write)));
is<number[][]>()(await batch(db, Array.of(ids)));
is<[...ExecResult[], number[]]>()(await batch(db, [...Array.of(write), ids]));

is<number>()(await withTx(db, (tx) => scanRow(tx, ids)));
is<string>()(await withTx(either, () => "not a promise"));
is<void>()(
  await withTx(
    db,
    async (tx) => {
      is<Tx>()(tx);
      is<void>()(afterCommit(tx, () => {}));
      is<void>()(afterCommit(tx, () => exec(db, write)));
      is<Promise<number>>()(outside(() => scanRow(db, ids)));
      is<number>()(await withTx(tx, (savepoint) => scanRow(savepoint, ids)));
    },
    { isolation: "serializable", readOnly: true, retry: 3, signal },
  ),
);

const settings = { role: "member", "app.user": 1, "app.tenant": 2n, "app.admin": false };
is<number>()(await withTx(db, (tx) => scanRow(tx, ids), { settings }));
is<ManualTx>()(await begin(db, { settings }));
is<[number[]]>()(await batch(d1, [ids], { settings, signal }));

await using manual = await begin(db, { isolation: "repeatable read", readOnly: false, signal });
is<ManualTx>()(manual);
is<ManualTx>()(await begin(manual));
is<number>()(await scanRow(manual, ids));
is<void>()(await manual.commit());
is<void>()(await manual.rollback());
is<void>()(await db.close());

declare const error: unknown;
if (isDbError(error)) is<DbErrorKind>()(error.kind);
if (isDbError(error, "unique")) is<string | undefined>()(error.constraint);
is<DbError>()(new DbError("limit", "Too long"));
is<DbError>()(new DbError("other", "Failed", { cause: error, sql: undefined, code: "42" }));
