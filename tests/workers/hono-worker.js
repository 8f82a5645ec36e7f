import { Hono } from "hono";
import { Pool } from "pg";
import postgres4 from "postgres";
import postgres3 from "postgres3";
import { exec, fromPg, fromPostgres, scanAll, scanIter, sql, t } from "rowkit";
import { database, dbErrorHandler, transaction } from "rowkit/hono";

// An app that makes its Postgres client for each request, as Workers require.

const clients = {
  pg: (url) => [fromPg, new Pool({ connectionString: url, max: 2 })],
  postgres3: (url) => [fromPostgres, postgres3(url, { max: 2, fetch_types: false })],
  postgres4: (url) => [fromPostgres, postgres4(url, { max: 2, fetch_types: false })],
};

let open = 0;

function openDatabase(c) {
  const [wrap, client] = clients[c.req.query("driver")](c.env.DATABASE_URL);
  const end = client.end.bind(client);
  open++;
  client.end = (...args) => end(...args).then(() => open--);
  return wrap(client);
}

const all = sql`select id from notes order by id`.into(t.int);

export default new Hono()
  .get("/open", (c) => c.json(open))
  .use(database(openDatabase, { close: true }))
  .get("/notes", async (c) => c.json(await scanAll(c.var.db, all)))
  .get("/stream", (c) => {
    async function* lines() {
      for await (const id of scanIter(c.var.db, all)) yield new TextEncoder().encode(`${id}\n`);
    }
    return c.body(ReadableStream.from(lines()));
  })
  .post("/notes", transaction(), async (c) => {
    for (const id of await c.req.json())
      await exec(c.var.db, sql`insert into notes values (${id})`);
    return c.body(null, 201);
  })
  .onError(dbErrorHandler());
