import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import process from "node:process";
import { listen } from "./loopback.js";
import { freePort } from "./postgres-server.js";
import { noPermissions } from "./runtime.js";

const binary =
  !noPermissions &&
  [...process.env.PATH.split(delimiter), "/usr/sbin"]
    .map((folder) => join(folder, "pgbouncer"))
    .find((path) => existsSync(path));

/** Why PgBouncer can't be run, or false if it can. */
export const noPgBouncer = noPermissions || (binary ? false : "pgbouncer is not installed");

const CANCEL_REQUEST = 80877102;

/** Passes connections on to a port, but for cancel requests: they can crash PgBouncer 1.18 to 1.20.0. */
function withoutCancels(port) {
  return createServer((client) => {
    client.setNoDelay(true).on("error", () => {});
    client.once("data", (first) => {
      if (first.readInt32BE(4) === CANCEL_REQUEST) return client.end();
      const pooler = connect(port, "127.0.0.1").setNoDelay(true);
      pooler.on("error", () => {}).on("close", () => client.end());
      client.on("close", () => pooler.destroy());
      pooler.write(first);
      client.pipe(pooler).pipe(client);
    });
  });
}

/**
 * Starts PgBouncer in transaction mode before the server of `url`. It deals its connections out
 * in turn, so that any state left on one outside a transaction shows at once. With `checksLogin`
 * it asks for the password of `url`.
 */
export async function startPgBouncer(url, { checksLogin = false } = {}) {
  const { hostname, port: serverPort, username, password } = new URL(url);
  const folder = mkdtempSync(join(tmpdir(), "rowkit-pgbouncer-"));
  const port = await freePort();
  const settings = join(folder, "pgbouncer.ini");
  const lines = [
    "[databases]",
    `* = host=${hostname} port=${serverPort} user=${username} password=${password}`,
    "[pgbouncer]",
    "listen_addr = 127.0.0.1",
    `listen_port = ${port}`,
    "unix_socket_dir =",
    `auth_type = ${checksLogin ? "plain" : "any"}`,
    `auth_file = ${join(folder, "users.txt")}`,
    "pool_mode = transaction",
    "default_pool_size = 10",
    "max_client_conn = 200",
    "server_round_robin = 1",
    "server_idle_timeout = 2",
    "log_connections = 0",
    "log_disconnections = 0",
  ];
  writeFileSync(settings, lines.join("\n"));
  writeFileSync(join(folder, "users.txt"), `"${username}" "${password}"\n`);
  chmodSync(folder, 0o755);
  // PgBouncer refuses to run as root.
  const user = process.getuid?.() === 0 ? ["--user", "nobody"] : [];
  const child = spawn(binary, [...user, settings], { stdio: ["ignore", "ignore", "pipe"] });
  const exited = once(child, "exit");
  await new Promise((resolve, reject) => {
    let log = "";
    child.stderr.on("data", (data) => {
      log = log.slice(-2000) + data;
      if (log.includes("process up")) resolve();
    });
    exited.then(() => reject(new Error(`PgBouncer did not start:\n${log}`)), reject);
  });
  const front = await listen(withoutCancels(port));
  return {
    /** The URL of the same database, through the pooler. */
    through: (direct) => Object.assign(new URL(direct), { host: front.address }).href,
    async stop() {
      front.stop();
      child.kill("SIGKILL");
      await exited;
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
