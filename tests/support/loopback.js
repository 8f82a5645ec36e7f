import { Buffer } from "node:buffer";

/** Listens on a free loopback port. `stop` also drops the sockets that are still open. */
export async function listen(server) {
  const sockets = new Set();
  // Otherwise an HTTP server may close a kept socket just as a slow machine reuses it.
  server.keepAliveTimeout = 0;
  server.on("connection", (socket) => {
    sockets.add(socket.once("close", () => sockets.delete(socket)));
  });
  await new Promise((resolve, reject) =>
    server.once("error", reject).listen(0, "127.0.0.1", resolve),
  );
  return {
    address: `127.0.0.1:${server.address().port}`,
    stop() {
      server.close();
      server.closeAllConnections?.();
      for (const socket of sockets) socket.destroy();
    },
  };
}

/** The body of a `node:http` request, parsed. */
export async function readJson(request) {
  const chunks = [];
  for await (const chunk of request) chunks.push(chunk);
  return JSON.parse(Buffer.concat(chunks).toString());
}

/** Answers a `node:http` request: with text as it stands, and with anything else as JSON. */
export function reply(response, status, body) {
  const text = typeof body === "string";
  response.writeHead(status, { "content-type": text ? "text/plain" : "application/json" });
  response.end(text ? body : JSON.stringify(body));
}

/**
 * Ends a request with a reply that stops short. Deno's `fetch` sends a request again when a kept
 * socket closes before the first byte, so a lost reply has to have begun.
 */
export function loseReply(response) {
  response.writeHead(200, { "content-type": "application/json", "content-length": 100 });
  response.write("{", () => setTimeout(() => response.destroy(), 5));
}
