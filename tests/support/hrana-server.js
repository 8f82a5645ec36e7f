import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { WebSocketServer } from "ws";
import { openStream, writeError } from "./hrana-stream.js";
import { listen, loseReply, readJson, reply } from "./loopback.js";

const streamExpired = {
  code: "STREAM_EXPIRED",
  message: "The stream has expired due to inactivity",
};

/** Puts stored texts in place of their ids, and returns the request's SQL. */
function resolveTexts(request, texts) {
  if (request.type === "store_sql") texts.set(request.sql_id, request.sql);
  if (request.type === "close_sql") texts.delete(request.sql_id);
  const statements = request.batch?.steps.map(({ stmt }) => stmt) ?? [request.stmt ?? []].flat();
  for (const statement of statements) statement.sql ??= texts.get(statement.sql_id);
  return statements.map(({ sql }) => sql);
}

/**
 * A stand-in for a libSQL server: version 2 of the Hrana protocol in JSON, which is what
 * `@libsql/client` speaks, over HTTP and WebSocket, on a new SQLite file.
 *
 * `requests` holds the SQL of each HTTP request, and of each WebSocket message that has any.
 * `fail(pattern, fault)` spoils the next request whose SQL matches: `{ status, body }` answers in
 * the server's place, `"lose request"` and `"lose reply"` cut the link before and after the work.
 */
export async function startHrana({ token } = {}) {
  const folder = mkdtempSync(join(tmpdir(), "rowkit-hrana-"));
  const path = join(folder, "data.db");
  const keeper = new DatabaseSync(path);
  keeper.exec("pragma journal_mode = wal; select * from sqlite_schema");
  const streams = new Set();
  const batons = new Map();
  const requests = [];
  const faults = [];

  function open() {
    const stream = openStream(path);
    streams.add(stream);
    return stream;
  }
  function close(stream, why) {
    stream.close(why);
    streams.delete(stream);
  }
  function receive(sql) {
    requests.push(sql);
    const index = faults.findIndex(({ pattern }) => sql.some((text) => pattern.test(text)));
    return index < 0 ? undefined : faults.splice(index, 1)[0].fault;
  }
  async function answer(stream, request) {
    const { type } = request;
    if (type === "close" || type === "close_stream") close(stream);
    return /^(close|store|open)/.test(type) ? { type } : await stream.answer(request);
  }

  const http = createServer(async (request, response) => {
    const body = await readJson(request);
    if (request.url !== "/v2/pipeline") return reply(response, 404, "not found");
    if (token && request.headers.authorization !== `Bearer ${token}`)
      return reply(response, 401, { error: "Unauthorized: `The JWT is invalid`" });
    const session = body.baton ? batons.get(body.baton) : { stream: open(), texts: new Map() };
    batons.delete(body.baton);
    if (!streams.has(session?.stream)) return reply(response, 400, streamExpired);
    const fault = receive(body.requests.flatMap((each) => resolveTexts(each, session.texts)));
    const results = [];
    for (const each of fault && fault !== "lose reply" ? [] : body.requests) {
      results.push(
        await answer(session.stream, each).then(
          (answered) => ({ type: "ok", response: answered }),
          (error) => ({ type: "error", error: writeError(error) }),
        ),
      );
    }
    if (fault) {
      close(session.stream);
      return fault.status ? reply(response, fault.status, fault.body ?? "") : loseReply(response);
    }
    const baton = streams.has(session.stream) ? crypto.randomUUID() : null;
    if (baton) batons.set(baton, session);
    reply(response, 200, { baton, base_url: null, results });
  });

  const sockets = new WebSocketServer({ server: http, handleProtocols: () => "hrana2" });
  sockets.on("connection", (socket) => {
    const own = new Map();
    const texts = new Map();
    const send = (message) => socket.readyState === 1 && socket.send(JSON.stringify(message));
    socket.on("error", () => {});
    socket.on("close", () => {
      for (const { stream } of own.values()) close(stream);
    });
    socket.on("message", (data) => {
      if (socket.readyState !== 1) return;
      const { type, jwt, request, request_id } = JSON.parse(data);
      if (type === "hello") {
        if (!token || jwt === token) return send({ type: "hello_ok" });
        const error = { code: "AUTH_JWT_INVALID", message: "Authentication failed" };
        send({ type: "hello_error", error });
        return socket.close();
      }
      if (request.type === "open_stream") own.set(request.stream_id, { stream: open() });
      const sql = resolveTexts(request, texts);
      const fault = sql.length > 0 && receive(sql);
      if (fault && fault !== "lose reply") return socket.terminate();
      const session = own.get(request.stream_id) ?? {};
      session.last = Promise.resolve(session.last)
        .then(() => answer(session.stream, request))
        .then(
          (response) => ({ type: "response_ok", request_id, response }),
          (error) => ({ type: "response_error", request_id, error: writeError(error) }),
        )
        .then((message) => (fault ? socket.terminate() : send(message)));
    });
  });

  const { address, stop } = await listen(http);
  return {
    http: `http://${address}`,
    ws: `ws://${address}`,
    path,
    requests,
    fail: (pattern, fault) => faults.push({ pattern, fault }),
    openStreams: () => streams.size,
    /** Ends every open stream, as the real server does to one that has been idle. */
    expireStreams(why = streamExpired) {
      for (const stream of streams) close(stream, why);
    },
    stop() {
      for (const socket of sockets.clients) socket.terminate();
      stop();
      for (const stream of streams) close(stream);
      keeper.close();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
