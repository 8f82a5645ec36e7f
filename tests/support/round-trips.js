import { Buffer } from "node:buffer";
import { connect, createServer } from "node:net";
import { listen } from "./loopback.js";

/** Lets this thread send all that it can without an answer. */
async function settle() {
  for (let turn = 0; turn < 4; turn++) await new Promise((resolve) => setTimeout(resolve, 1));
}

/**
 * A proxy before the loopback server of `url`. It holds each answer back until the client has
 * nothing more to send, so `count(work)` gives the times that the work had to wait for one.
 */
export async function startTripCounter(url) {
  let trips = 0;
  const proxy = createServer((client) => {
    const server = connect(Number(new URL(url).port), "127.0.0.1").setNoDelay(true);
    const held = [];
    let isWaiting = false;
    client.setNoDelay(true).on("data", (data) => {
      if (!isWaiting) trips++;
      isWaiting = true;
      server.write(data);
    });
    server.on("data", async (data) => {
      if (held.push(data) > 1) return;
      await settle();
      isWaiting = false;
      client.write(Buffer.concat(held.splice(0)));
    });
    client.on("error", () => {}).on("close", () => server.destroy());
    server.on("error", () => {}).on("close", () => client.destroy());
  });
  const { address, stop } = await listen(proxy);
  return {
    url: Object.assign(new URL(url), { host: address }).href,
    async count(work) {
      const before = trips;
      await work();
      await settle();
      return trips - before;
    },
    [Symbol.dispose]: stop,
  };
}
