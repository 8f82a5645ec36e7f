import { isBun } from "./runtime.js";

/** Serves an app on a free loopback port with the runtime's own server, until `await using` ends. */
export function serve(app) {
  const options = { hostname: "127.0.0.1", port: 0 };
  const server = isBun
    ? Bun.serve({ ...options, development: false, fetch: app.fetch })
    : Deno.serve({ ...options, onListen() {} }, app.fetch);
  const port = isBun ? server.port : server.addr.port;
  const origin = `http://127.0.0.1:${port}`;
  return {
    port,
    origin,
    request: (path, init) => fetch(new URL(path, origin), init),
    [Symbol.asyncDispose]: () => (isBun ? server.stop(true) : server.shutdown()),
  };
}
