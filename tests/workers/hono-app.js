import { Hono } from "hono";
import { exec, scanAll, scanIter, sql, t } from "rowkit";
import { database, dbErrorHandler, transaction } from "rowkit/hono";

const all = sql`select id from notes order by id`.into(t.int);

/**
 * An app that makes its Postgres client for each request, as Workers require. `clients` gives, by
 * the request's `driver`, a function from the bindings to an adapter and a new client.
 */
export function notesApp(clients) {
  let open = 0;

  function openDatabase(c) {
    const [wrap, client] = clients[c.req.query("driver")](c.env);
    const end = client.end.bind(client);
    open++;
    client.end = (...args) => end(...args).then(() => open--);
    return wrap(client);
  }

  return new Hono()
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
}
