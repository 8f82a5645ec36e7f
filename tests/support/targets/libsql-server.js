import { fromLibsql } from "rowkit";
import { leftTo, noPermissions } from "../runtime.js";
import { thenOnClose } from "./then-on-close.js";

/** The web build of `@libsql/client`, and a new server for it. `scheme` is "http" or "ws". */
export async function libsqlOver(scheme, settings, serverSettings) {
  const { createClient } = await import("@libsql/client/web");
  const { startHrana } = await import("../hrana-server.js");
  const server = await startHrana(serverSettings);
  const client = createClient({ url: server[scheme], intMode: "bigint", ...settings });
  const free = () => {
    client.close();
    server.stop();
  };
  return { server, client, [Symbol.dispose]: free };
}

const over = (scheme, name) => ({
  name: `@libsql/client over ${name}`,
  dialect: "sqlite",
  skip: noPermissions || leftTo(scheme === "ws" ? "Deno" : "Bun"),
  lacks: {
    cursor: "the client has no cursor",
    cancel: "the protocol can't stop a statement",
    queue: "the server queues writers, not rowkit",
    pool: "SQLite has one writer at a time",
    sizes: scheme === "ws" && "the largest sizes go through fromLibsql over HTTP",
  },
  async open(options) {
    const { server, client } = await libsqlOver(scheme);
    return thenOnClose(fromLibsql(client, options), server.stop);
  },
});

export const libsqlHttp = over("http", "HTTP");
export const libsqlWebSocket = over("ws", "WebSocket");
