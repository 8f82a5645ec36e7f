import { spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, cpSync, mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import process from "node:process";
import { installedPostgres, npmPostgres } from "./postgres-programs.js";

const SETTINGS = {
  listen_addresses: "127.0.0.1",
  unix_socket_directories: "",
  timezone: "America/St_Johns",
  fsync: "off",
  full_page_writes: "off",
  jit: "off",
  max_connections: 300,
  deadlock_timeout: "100ms",
};

/** Postgres refuses to run as root. */
const NOBODY = { uid: 65_534, gid: 65_534 };

/** A loopback port that nothing listens on. */
export function freePort() {
  return new Promise((resolve, reject) => {
    const probe = createServer().once("error", reject);
    probe.listen(0, "127.0.0.1", () => {
      const { port } = probe.address();
      probe.close(() => resolve(port));
    });
  });
}

const isOpenToAll = (path) =>
  statSync(path).mode & 1 && (dirname(path) === path || isOpenToAll(dirname(path)));

/** The server to start. Under root it runs as nobody, who may not be let into the checkout. */
function programs(folder, isRoot) {
  const usable = (bin) => !isRoot || isOpenToAll(bin);
  const found = installedPostgres(usable) ?? npmPostgres();
  if (usable(found.bin)) return found;
  cpSync(dirname(found.bin), join(folder, "native"), { recursive: true, dereference: true });
  return { ...found, bin: join(folder, "native", "bin") };
}

/** Starts a program, and resolves once its log has the words, or else once it has succeeded. */
function run(program, args, options, words) {
  const child = spawn(program, args, { ...options, stdio: ["ignore", "ignore", "pipe"] });
  const closed = once(child, "close");
  return new Promise((resolve, reject) => {
    let log = "";
    child.stderr.on("data", (data) => {
      log = log.slice(-2000) + data;
      if (words && log.includes(words)) resolve({ child, closed });
    });
    closed.then(([code]) => (code ? reject(new Error(`${program}:\n${log}`)) : resolve()), reject);
  });
}

/**
 * Starts a real Postgres on loopback, in a time zone that is not UTC. `stop` removes its files.
 * `settingsIn` may put files into the server's folder, and returns further settings.
 */
export async function startPostgres(settingsIn = () => ({})) {
  const folder = mkdtempSync(join(tmpdir(), "rowkit-postgres-"));
  const remove = () => rmSync(folder, { recursive: true, force: true });
  try {
    const isRoot = process.getuid?.() === 0;
    if (isRoot) chownSync(folder, NOBODY.uid, NOBODY.gid);
    const { bin, version, major } = programs(folder, isRoot);
    const options = { ...(isRoot && NOBODY), cwd: folder, env: { ...process.env, LC_ALL: "C" } };
    writeFileSync(join(folder, "password"), "postgres");
    const setUp = "-D data -U postgres -A password --pwfile=password -E UTF8 --locale=C --no-sync";
    // Each connection would spend longer on its password than most tests take.
    const quickLogin = major >= 16 ? ["-c", "scram_iterations=1"] : ["--auth-local=md5"];
    await run(join(bin, "initdb"), [...setUp.split(" "), ...quickLogin], options);
    const port = await freePort();
    const flags = Object.entries({ ...SETTINGS, ...settingsIn(folder), port }).map(
      ([name, value]) => `--${name}=${value}`,
    );
    const ready = "ready to accept connections";
    const server = await run(join(bin, "postgres"), ["-D", "data", ...flags], options, ready);
    return {
      version,
      url: `postgres://postgres:postgres@127.0.0.1:${port}/postgres`,
      async stop() {
        server.child.kill("SIGINT");
        await server.closed;
        remove();
      },
    };
  } catch (error) {
    remove();
    throw error;
  }
}
