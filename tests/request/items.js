import { Hono } from "hono";
import { execScript, t } from "rowkit";
import { database, dbErrorHandler, linkPages, streamRows } from "rowkit/hono";
import { createTable } from "rowkit/migrate";
import { parseFilter, parseInsert, parseList } from "rowkit/request";
import { store, table } from "rowkit/table";

// It uses nothing of the runtime, so that it also runs inside workerd.

const sku = t.custom(t.text, {
  decode(text) {
    if (!/^[A-Z]\d$/.test(text)) throw new Error("no SKU");
    return { shelf: text[0], slot: Number(text[1]) };
  },
  encode: ({ shelf, slot }) => shelf + slot,
});

const optional = {
  note: t.text,
  views: t.int,
  big: t.bigint,
  score: t.real,
  price: t.decimal,
  live: t.bool,
  state: t.enum(["draft", "in review"]),
  ref: t.uuid,
  day: t.date,
  at: t.timestamp,
  seen: t.unixSeconds,
  raw: t.bytes,
  sku,
  meta: t.json(),
  tags: t.array(t.text),
};

/** A table with a field of each sort, and a secret that no option lists. */
export const items = table(
  "items",
  {
    id: t.int,
    name: t.text,
    ...Object.fromEntries(Object.entries(optional).map(([name, type]) => [name, type.nullable()])),
    secret: t.text,
  },
  { key: ["id"], generated: ["id"], defaults: { secret: "hunter2" }, indexes: [["name"]] },
);

export const WRITABLE = ["name", ...Object.keys(optional)];
export const FIELDS = ["id", ...WRITABLE];
const SCALARS = FIELDS.filter((name) => name !== "meta" && name !== "tags");

export const LIST = {
  select: ["id", "name", "views"],
  filter: FIELDS,
  sort: SCALARS,
  range: SCALARS,
  search: ["name", "note"],
};

export const REF = "0b9f6c0e-52a4-4a0c-9d3e-0123456789ab";
export const LONG = "a rather long name which no short pattern could match in full";

/** Their ids are 1 to 6. */
const ROWS = [
  {
    name: "Apple",
    note: "crisp ÉCLAIR",
    views: 10,
    big: 9007199254740993n,
    score: 1.5,
    price: "9.00",
    live: true,
    state: "draft",
    ref: REF,
    day: "2024-03-02",
    at: new Date("2024-03-02T00:00:00Z"),
    seen: new Date("2024-03-02T15:04:05Z"),
    raw: new Uint8Array([251, 0]),
    sku: { shelf: "A", slot: 1 },
    meta: { color: "red", size: { w: 10 }, sale: true, list: ["x", "y"], none: null },
    tags: ["a"],
  },
  {
    name: "apple pie",
    note: "apple pie",
    views: 2,
    big: 9007199254740992n,
    score: 10,
    price: "10.00",
    live: false,
    state: "in review",
    day: "2024-02-03",
    at: new Date("2024-03-02T23:59:59.999Z"),
    meta: { color: "green", size: { w: 2 }, sale: false, list: { 0: "x" } },
  },
  {
    name: 'a,b (c) "d"',
    views: 30,
    live: true,
    at: new Date("2024-03-03T00:00:00Z"),
    meta: { color: 5, size: [{ w: 10 }], sale: 1, list: "x" },
  },
  {
    name: "100%_eq.1",
    note: "ЗДРАВСТВУЙТЕ",
    at: new Date("2024-03-02T15:04:30Z"),
    meta: { size: { w: "10" } },
  },
  { name: "null", note: "", views: 0, meta: 7 },
  { name: LONG },
];

export async function fillItems(db) {
  await execScript(db, createTable(items)[db.dialect]);
  await store(db, items).insertMany(ROWS);
  return db;
}

/** The routes that an API would put over the table. */
export const itemsApp = (source) =>
  new Hono()
    .use(database(source))
    .get("/items", async (c) => {
      const page = await store(c.var.db, items).page(parseList(items, c.req.url, LIST));
      linkPages(c, page);
      return streamRows(c, page.rows);
    })
    .post("/search", async (c) => {
      const where = parseFilter(items, await c.req.text(), { filter: FIELDS });
      const page = await store(c.var.db, items).page({
        ...parseList(items, c.req.url, LIST),
        where,
      });
      linkPages(c, page);
      return streamRows(c, page.rows);
    })
    .post("/items", async (c) => {
      const row = parseInsert(items, await c.req.text(), { write: WRITABLE });
      return c.json((await store(c.var.db, items).insert(row)).id, 201);
    })
    .onError(dbErrorHandler());
