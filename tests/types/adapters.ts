import { DatabaseSync } from "node:sqlite";
import { PGlite } from "@electric-sql/pglite";
import { createClient } from "@libsql/client/web";
import { Pool as NeonPool, neon } from "@neondatabase/serverless";
import { Client, Pool } from "pg";
import postgres4 from "postgres";
import postgres3 from "postgres3";
import {
  type BatchDb,
  batch,
  begin,
  type Db,
  type Driver,
  fromD1,
  fromDriver,
  fromDurableObject,
  fromLibsql,
  fromNeonHttp,
  fromNodeSqlite,
  fromPg,
  fromPglite,
  fromPostgres,
  type Result,
  type Statement,
  scanAll,
  sql,
  t,
  withTx,
} from "rowkit";
import { is } from "./is.ts";

// The bindings as Cloudflare declares them.
interface D1PreparedStatement {
  bind(...values: unknown[]): D1PreparedStatement;
}
declare const binding: {
  prepare(query: string): D1PreparedStatement;
  batch<T = unknown>(statements: D1PreparedStatement[]): Promise<{ results: T[] }[]>;
};
declare const storage: {
  sql: {
    exec(
      query: string,
      ...bindings: unknown[]
    ): {
      columnNames: string[];
      raw<U extends (ArrayBuffer | string | number | null)[]>(): IterableIterator<U>;
    };
  };
  transaction<T>(closure: (txn: { rollback(): void }) => Promise<T>): Promise<T>;
  transactionSync<T>(closure: () => T): T;
};
declare const url: string;

// Each adapter takes its driver's own type.
const options = { acquireTimeout: 1000, hooks: [] };
is<Db>()(fromPostgres(postgres4(url)));
is<Db>()(fromPostgres(postgres3(url), options));
is<Db>()(fromPg(new Pool()));
is<Db>()(fromPg(new NeonPool(), options));
is<Db>()(fromPglite(new PGlite()));
is<Db>()(fromPglite(await PGlite.create(), options));
is<Db>()(fromLibsql(createClient({ url }), options));
is<Db>()(fromNodeSqlite(new DatabaseSync(url), options));
is<Db>()(fromDurableObject(storage, options));
is<BatchDb>()(fromD1(binding, options));
is<BatchDb>()(fromNeonHttp(neon(url), options));
await withTx(fromDurableObject(storage), async () => {});

// @ts-expect-error a lone Client is not a Pool
fromPg(new Client());
// @ts-expect-error neon() speaks HTTP, and is not a Pool
fromPg(neon(url));
// @ts-expect-error a Pool is not what neon() returns
fromNeonHttp(new NeonPool());

const d1: BatchDb = fromD1(binding);
const one = sql`select 1`.into(t.int);

for (const db of [d1, fromNeonHttp(neon(url)), fromNeonHttp(neon(url, { fullResults: true }))]) {
  (await scanAll(db, one)) satisfies number[];
  (await batch(db, [one, one])) satisfies [number[], number[]];
}

// @ts-expect-error D1 has no interactive transactions
await withTx(fromD1(binding), async () => {});
// @ts-expect-error nor has Neon over HTTP
await withTx(fromNeonHttp(neon(url)), async () => {});
// @ts-expect-error nor can one be begun by hand
await begin(fromD1(binding));
// @ts-expect-error on either
await begin(fromNeonHttp(neon(url)));

// A driver of one's own answers now or later, and has batches or connections.
declare const result: Result;
const driver: Driver = {
  dialect: "postgres",
  limits: { parameters: 100 },
  run: async () => result,
  batch: async (statements) => statements.map(() => result),
  close() {},
};
is<Db>()(fromDriver(driver));
is<Db>()(
  fromDriver(
    {
      dialect: "sqlite",
      limits: { parameters: 100, connections: 1 },
      run(statement) {
        is<Statement>()(statement);
        return result;
      },
      reserve: () => ({ run: () => result, release: (isBroken) => is<boolean>()(isBroken) }),
      close: async () => {},
    },
    options,
  ),
);
