import { execScript, sql, t } from "rowkit";
import { hasMany, store, table } from "rowkit/table";

export const orders = table(
  "orders",
  {
    id: t.int,
    shop: t.int,
    code: t.text,
    total: t.int,
    buyer: t.text.nullable(),
    note: t.text.nullable(),
    reviewer: t.text.nullable(),
    createdAt: t.timestamp,
    updatedAt: t.timestamp,
    deletedAt: t.timestamp.nullable(),
  },
  {
    key: ["id"],
    generated: ["id"],
    unique: [["code"]],
    defaults: { total: 0 },
    createOnly: ["buyer"],
    updateOnly: ["reviewer"],
    createdAt: "createdAt",
    updatedAt: "updatedAt",
    softDelete: "deletedAt",
  },
);

export const lines = table(
  "lines",
  { shop: t.int, orderId: t.int, item: t.text, amount: t.int },
  { key: ["orderId", "item"], defaults: { amount: sql`1` } },
);

/** Creates the tables. `mine` and `myLines` are shop 1's; `theirs` is shop 2's, and `all` has no scope. */
export async function openShop({ db, by }) {
  const time = by("text", "timestamptz");
  await execScript(
    db,
    `create table orders (
       id ${by("integer primary key", "int generated always as identity primary key")},
       shop int not null, code text not null unique, total int not null check (total >= 0),
       buyer text, note text, reviewer text,
       created_at ${time} not null, updated_at ${time} not null, deleted_at ${time});
     create table lines (
       shop int not null, order_id int references orders, item text, amount int not null default 1,
       primary key (order_id, item))`,
  );
  return storesOn(db);
}

export const storesOn = (db) => ({
  all: store(db, orders),
  mine: store(db, orders, { scope: { shop: 1 } }),
  theirs: store(db, orders, { scope: { shop: 2 } }),
  myLines: store(db, lines, { scope: { shop: 1 } }),
});

export const codes = (rows) => rows.map(({ code }) => code);

/** A request's worth of reads and writes, for counting what a batch sends. It needs an order 1. */
export function checkout(db, code) {
  const { mine, myLines } = storesOn(db);
  const orderId = sql`(select id from orders where code = ${code})`;
  return [
    mine.forBatch.update(1, { note: code }),
    mine.forBatch.insert({ code }),
    myLines.forBatch.insertMany([
      { orderId, item: "a" },
      { orderId, item: "b" },
    ]),
    mine.forBatch.upsertMany([{ code, total: 2 }, { code: `${code}+` }], {
      on: ["code"],
      returning: true,
    }),
    mine.forBatch.numberedPage({ limit: 2, with: { lines: hasMany(lines, "orderId") } }),
  ];
}
