// proxy.js <url> <milliseconds>
// Stands before a loopback server and delays each answer. Prints its own URL, and runs until its
// input ends.
import { once } from "node:events";
import { connect, createServer } from "node:net";
import process from "node:process";
import { listen } from "../../tests/support/loopback.js";

const url = new URL(process.argv[2]);
const millis = Number(process.argv[3]);

const proxy = createServer((client) => {
  const server = connect(Number(url.port), "127.0.0.1").setNoDelay(true);
  client.setNoDelay(true).pipe(server);
  // Timers of one length fire in the order in which they were set.
  server.on("data", (data) => setTimeout(() => client.write(data), millis));
  server.on("error", () => {}).on("close", () => setTimeout(() => client.destroy(), millis));
  client.on("error", () => {}).on("close", () => server.destroy());
});
const { address } = await listen(proxy);
console.log(Object.assign(new URL(url), { host: address }).href);
await once(process.stdin.resume(), "end");
process.exit();
