import { type Context, Hono } from "hono";
import { hc } from "hono/client";
import { type Db, fromD1, type Queryable, scanIter, scanRow, sql, t, withTx } from "rowkit";
import { type DbEnv, database, dbErrorHandler, streamRows, transaction } from "rowkit/hono";

declare const db: Db;
declare function exactly<Expected>(): <Actual>(
  value: Actual,
  ...same: [Actual, Expected, 0] extends [Expected, Actual, 0 extends 1 & Actual ? 1 : 0]
    ? []
    : [never]
) => void;

const Note = t.row({ id: t.int, size: t.bigint, at: t.timestamp, raw: t.bytes.nullable() });
const notes = sql`select * from notes`.into(Note);

const app = new Hono<DbEnv>()
  .use(database(db))
  .get("/notes", (c) => streamRows(c, scanIter(c.var.db, notes)))
  .get("/export", (c) => streamRows(c, scanIter(c.var.db, notes), { format: "csv" }))
  .post("/notes/:id", transaction({ isolation: "serializable" }), async (c) => {
    exactly<Queryable>()(c.var.db);
    exactly<string>()(c.req.param("id"));
    const id = await withTx(c.var.db, (tx) => scanRow(tx, sql`select 1`.into(t.int)));
    return c.json({ id }, 201);
  })
  .onError(dbErrorHandler());

// Route types reach the client, as the JSON that is really sent.
const client = hc<typeof app>("/");
exactly<{ id: number; size: string; at: string; raw: string | null }[]>()(
  await (await client.notes.$get()).json(),
);
exactly<string>()(await (await client.export.$get()).text());
exactly<{ id: number }>()(await (await client.notes[":id"].$post({ param: { id: "1" } })).json());

// The middleware alone types what follows it, and no other app learns of it.
new Hono().use(database(db)).get("/", (c) => c.text(c.var.db.dialect));
// @ts-expect-error
new Hono().get("/", (c) => c.text(c.var.db.dialect));

// It sits beside an app's own bindings and variables.
type Env = DbEnv & { Bindings: { DB: Parameters<typeof fromD1>[0] }; Variables: { user: number } };
new Hono<Env>()
  .use(database((c: Context<Env>) => fromD1(c.env.DB)))
  .use(database((c) => fromD1(c.env.DB)))
  .post("/", transaction(), (c) => c.json([c.var.user, c.var.db.dialect]));

// @ts-expect-error Hono runs a handler once.
transaction({ retry: 1 });
new Hono().get("/", (c) =>
  // @ts-expect-error The rows have no such field.
  streamRows(c, scanIter(db, notes), { format: "csv", columns: ["nope"] }),
);
