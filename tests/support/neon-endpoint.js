import { createServer } from "node:http";
import pg from "pg";
import { listen, loseReply, readJson, reply } from "./loopback.js";

const asText = { getTypeParser: () => (text) => text };

const FIELDS = [
  "message",
  "severity",
  "detail",
  "table",
  "column",
  "constraint",
  "routine",
  "where",
];

/** A failure that is not Postgres's own has an empty `code`. */
const describe = (error) => ({
  ...Object.fromEntries(FIELDS.map((name) => [name, error[name] ?? null])),
  code: error.severity ? error.code : "",
});

async function query(client, { query: text, params: values }) {
  const config = { text, values, rowMode: "array", queryMode: "extended", types: asText };
  const { command, rowCount, fields, rows } = await client.query(config);
  return { command, rowCount, fields, rows, rowAsArray: true };
}

async function transaction(client, queries, headers) {
  const level = headers["neon-batch-isolation-level"]?.replace(/\B[A-Z]/, " $&");
  const readOnly = headers["neon-batch-read-only"] === "true";
  await client.query(
    `begin ${level ? `isolation level ${level}` : ""} ${readOnly ? "read only" : ""}`,
  );
  try {
    const results = [];
    for (const each of queries) results.push(await query(client, each));
    await client.query("commit");
    return { results };
  } catch (error) {
    await client.query("rollback").catch(() => {});
    throw error;
  }
}

/**
 * A stand-in for Neon's SQL-over-HTTP endpoint, in front of the one real database at `url`.
 * `requests` holds the SQL of each request. `fail(fault)` spoils the next one: `{ status, body }`
 * answers in the server's place, and `"lose reply"` cuts the link after the work.
 */
export async function startNeonEndpoint(url) {
  const pool = new pg.Pool({ connectionString: url }).on("error", () => {});
  const requests = [];
  const faults = [];
  const http = createServer(async (request, response) => {
    const body = await readJson(request);
    requests.push((body.queries ?? [body]).map((each) => each.query));
    const fault = faults.shift();
    if (fault?.status) return reply(response, fault.status, fault.body ?? "");
    const client = await pool.connect();
    const ignore = () => {};
    let cancelled;
    client.on("error", ignore);
    // The real endpoint cancels a query whose caller has hung up.
    const cancel = () => {
      cancelled ??= pool.query("select pg_cancel_backend($1)", [client.processID]).catch(ignore);
    };
    request.socket.once("close", cancel);
    response.once("close", cancel);
    const [status, answer] = await (body.queries
      ? transaction(client, body.queries, request.headers)
      : query(client, body)
    ).then(
      (result) => [200, result],
      (error) => [400, describe(error)],
    );
    request.socket.off("close", cancel);
    response.off("close", cancel);
    client.off("error", ignore);
    client.release(Boolean(cancelled) || answer.severity === "FATAL");
    if (fault) loseReply(response);
    else reply(response, status, answer);
  });
  const { address, stop } = await listen(http);
  return {
    endpoint: `http://${address}/sql`,
    requests,
    fail: (fault) => faults.push(fault),
    async stop() {
      stop();
      await pool.end();
    },
  };
}
