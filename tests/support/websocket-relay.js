import { createServer } from "node:http";
import { connect } from "node:net";
import { WebSocketServer } from "ws";
import { listen } from "./loopback.js";

/**
 * Carries WebSocket messages to a loopback port and back, as Neon's proxy does for its `Pool`.
 * The path names the port: `ws://<address>/5432`.
 */
export async function startRelay() {
  const http = createServer();
  const sockets = new WebSocketServer({ server: http });
  sockets.on("connection", (socket, request) => {
    const link = connect(Number(request.url.slice(1)), "127.0.0.1").setNoDelay(true);
    link.on("data", (data) => socket.readyState === 1 && socket.send(data));
    link.on("error", () => {}).on("close", () => socket.close());
    socket.on("message", (data) => link.write(data));
    socket.on("error", () => {});
    socket.on("close", () => link.end());
  });
  const { address, stop } = await listen(http);
  return {
    address,
    stop() {
      for (const socket of sockets.clients) socket.terminate();
      stop();
    },
  };
}
