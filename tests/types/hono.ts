import { type Context, Hono, type MiddlewareHandler } from "hono";
import { hc } from "hono/client";
import {
  type BatchDb,
  type Db,
  exec,
  fromD1,
  type Infer,
  type Queryable,
  scanIter,
  scanRow,
  sql,
  type Tx,
  t,
  withTx,
} from "rowkit";
import {
  type BatchDbEnv,
  type DbEnv,
  type DbErrorHandler,
  type DbMiddleware,
  database,
  dbErrorHandler,
  linkPages,
  type Neighbours,
  type RowsResponse,
  streamRows,
  type TransactionEnv,
  transaction,
} from "rowkit/hono";
import { is } from "./is.ts";

declare const db: Db;
declare const d1: BatchDb;

const Note = t.row({ id: t.int, size: t.bigint, at: t.timestamp, raw: t.bytes.nullable() });
const notes = sql`select * from notes`.into(Note);

const app = new Hono<DbEnv>()
  .use(database(db))
  .get("/notes", (c) => streamRows(c, scanIter(c.var.db, notes)))
  .get("/export", (c) => streamRows(c, scanIter(c.var.db, notes), { format: "csv" }))
  .post("/notes/:id", transaction({ isolation: "serializable" }), async (c) => {
    is<Queryable>()(c.var.db);
    is<string>()(c.req.param("id"));
    const id = await withTx(c.var.db, (tx) => scanRow(tx, sql`select 1`.into(t.int)));
    return c.json({ id }, 201);
  })
  .onError(dbErrorHandler());

// Route types reach the client, as the JSON that is really sent.
const client = hc<typeof app>("/");
is<{ id: number; size: string; at: string; raw: string | null }[]>()(
  await (await client.notes.$get()).json(),
);
is<string>()(await (await client.export.$get()).text());
is<{ id: number }>()(await (await client.notes[":id"].$post({ param: { id: "1" } })).json());

// The middleware alone types what follows it, and no other app learns of it.
new Hono().use(database(db)).get("/", (c) => c.text(c.var.db.dialect));
// @ts-expect-error
new Hono().get("/", (c) => c.text(c.var.db.dialect));

// It sits beside an app's own bindings and variables.
type Env = DbEnv & { Bindings: { DB: Parameters<typeof fromD1>[0] }; Variables: { user: number } };
new Hono<Env>()
  .use(database((c: Context<Env>) => fromD1(c.env.DB)))
  .use(database((c) => fromD1(c.env.DB)))
  .post("/", (c) => c.json([c.var.user, c.var.db.dialect]));

// @ts-expect-error Hono runs a handler once.
transaction({ retry: 1 });
new Hono().get("/", (c) =>
  // @ts-expect-error The rows have no such field.
  streamRows(c, scanIter(db, notes), { format: "csv", columns: ["nope"] }),
);

declare const tx: Tx;
const sources = [
  database(db),
  database(tx),
  database(async () => db, { close: true }),
  database((c) => c.env.db),
  database((c) => (c.req.query("edge") ? d1 : db)),
];
is<DbMiddleware[]>()(sources);
is<DbErrorHandler>()(dbErrorHandler());

declare const context: Context<DbEnv>;
is<Neighbours>()(linkPages(context, { next: "a", prev: undefined }));
is<RowsResponse<number, "json">>()(await streamRows(context, [1, 2]));
is<RowsResponse<number, "ndjson">>()(await streamRows(context, new Set([1]), { format: "ndjson" }));
is<RowsResponse<Infer<typeof Note>, "csv">>()(
  await streamRows(context, scanIter(db, notes), {
    format: "csv",
    columns: ["id", "at"],
    filename: "notes.csv",
    bom: true,
    idleTimeout: 1000,
  }),
);

type Session = { Variables: { user: number } };
const transactions = [
  transaction(),
  transaction({ isolation: "repeatable read", readOnly: true, settings: { role: "member" } }),
  transaction({ settings: (c) => ({ "app.user": c.req.header("user") ?? "" }) }),
  transaction({ settings: async (c: Context<Session>) => ({ "app.user": c.var.user }) }),
  transaction({ settings: (c) => (c.var.user ? { role: "a", "app.user": 1 } : { role: "b" }) }),
];
is<MiddlewareHandler<TransactionEnv>[]>()(transactions);
// @ts-expect-error A setting that may be missing would leave the role that logged in.
transaction({ settings: (c) => ({ role: c.req.header("role") }) });

// With no interactive transactions, a handler behind transaction() does not compile.
const write = async (on: Queryable): Promise<Response> => Response.json(await exec(on, notes));
const onD1 = new Hono().use(database(d1));
const onBinding = new Hono<Env>().use(database(async (c) => fromD1(c.env.DB)));
// @ts-expect-error
onD1.post("/", transaction(), (c) => write(c.var.db));
// @ts-expect-error
onD1.use(transaction()).post("/", (c) => write(c.var.db));
// @ts-expect-error
onBinding.post("/", transaction({ readOnly: true }), (c) => write(c.var.db));
// @ts-expect-error
new Hono<BatchDbEnv>().post("/", transaction(), (c) => write(c.var.db));
new Hono<BatchDbEnv & { Variables: { db: BatchDb } }>().post("/", (c) =>
  // @ts-expect-error
  withTx(c.var.db, write),
);

// Everything else takes those apps and that middleware for a plain DbEnv's.
const helper = (c: Context<DbEnv>): Promise<Response> => write(c.var.db);
onD1.get("/", helper).get("/", (c) => helper(c));
new Hono().post("/", transaction(), helper).post("/", transaction(), (c) => helper(c));
new Hono().post("/", transaction(), (c) => write(c.var.db));
new Hono().use(database<Db>(d1)).post("/", database(db), transaction(), (c) => write(c.var.db));
[database(d1), transaction()] satisfies DbMiddleware[];
new Hono<DbEnv>().use(database(d1)) satisfies Hono<DbEnv>;
new Hono<DbEnv>().use(transaction()).route("/", onD1) satisfies Hono<DbEnv>;
