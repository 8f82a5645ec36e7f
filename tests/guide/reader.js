// Takes the guide's steps in a new folder, with only this runtime and Git on the PATH.
import assert from "node:assert/strict";
import { execFile, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { dirname, join } from "node:path";
import process from "node:process";
import { setTimeout as delay } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { inCheckout } from "../cli/project.js";
import { temporaryFolder } from "../support/folders.js";
import { listen } from "../support/loopback.js";
import { isBun } from "../support/runtime.js";
import { installOffline, isInstall } from "./install.js";

/** Whether a command of the guide starts the app. */
export const isServer = (command = "") => command.endsWith(" src/main.ts");

async function freePort() {
  const { address, stop } = await listen(createServer());
  await stop();
  return address.split(":")[1];
}

function programsIn(bin) {
  mkdirSync(bin);
  for (const name of isBun ? ["bun", "bunx"] : ["deno"])
    symlinkSync(process.execPath, join(bin, name));
  const git = execFileSync("sh", ["-c", "command -v git"], { encoding: "utf8" });
  symlinkSync(git.trim(), join(bin, "git"));
  return bin;
}

/** With ROWKIT_REAL_INSTALL it runs the install commands too, on what is committed here. */
export function newReader() {
  const folder = temporaryFolder();
  const app = folder.file("app");
  mkdirSync(app);
  const { DATABASE_URL: _, ...inherited } = process.env;
  const options = {
    cwd: app,
    env: { ...inherited, PATH: programsIn(folder.file("bin")), NO_COLOR: "1" },
  };
  const repository = pathToFileURL(inCheckout("")).href.replace(/\/$/, "");
  let alias = "";
  let server;

  function run(line) {
    const words = line.replace(/^rowkit/, alias).split(" ");
    const [program, ...args] = words.map((word) =>
      word.replace("file:///path/to/rowkit", repository),
    );
    return new Promise((resolve, reject) => {
      execFile(program, args, options, (error, out, err) =>
        error ? reject(new Error(`${line}\n${out}${err}`)) : resolve(out + err),
      );
    });
  }

  async function stopServer() {
    await server?.stop();
    server = undefined;
  }

  async function serve(line) {
    const port = await freePort();
    const [program, ...args] = line.replace("3000", port).split(" ");
    const child = spawn(program, args, { ...options, env: { ...options.env, PORT: port } });
    const closed = once(child, "close");
    let output = "";
    for (const stream of [child.stdout, child.stderr])
      stream.on("data", (text) => (output += text));
    server = {
      fetch: (path, init) => fetch(`http://127.0.0.1:${port}${path}`, init),
      stop: () => {
        // Asked to stop, `deno serve` waits for a pool's connections.
        child.kill("SIGKILL");
        return closed;
      },
    };
    while (!output.includes(port)) {
      assert.equal(child.exitCode, null, output);
      await delay(20);
    }
  }

  async function take({ command, path, body, answer, file, text, before, after }) {
    if (path) {
      const response = await server.fetch(path, body ? { method: "POST", body } : {});
      return assert.equal(await response.text(), answer);
    }
    await stopServer();
    if (file) {
      const target = join(app, file);
      const old = before && readFileSync(target, "utf8");
      assert.ok(!before || old.includes(before), `${file} has no line ${before}`);
      mkdirSync(dirname(target), { recursive: true });
      return writeFileSync(target, text ?? old.replace(before, after));
    }
    if (command.startsWith("alias rowkit=")) alias = JSON.parse(command.split("=")[1]);
    else if (isServer(command)) await serve(command);
    else if (isInstall(command) && !process.env.ROWKIT_REAL_INSTALL) installOffline(app, command);
    else if (/^\w+ test/.test(command)) assert.match(await run(command), /\b1 pass/);
    else await run(command);
  }

  return {
    app,
    /** Takes the steps. Their requests go to `elsewhere`, if that is given, which is then stopped. */
    async follow(steps, elsewhere) {
      server = elsewhere;
      try {
        for (const step of steps) await take(step);
      } finally {
        await stopServer();
      }
    },
    remove: folder[Symbol.dispose],
  };
}
