import { spawn } from "node:child_process";
import { once } from "node:events";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { isDeno } from "../support/runtime.js";

const example = (name) => new URL(`../../examples/blog/${name}`, import.meta.url);

/** Runs the blog as its README says to, under the runtime that is running the tests. */
export async function startBlog(url) {
  const command = isDeno ? ["serve", "-A", "--host", "127.0.0.1", "--port", "0"] : [];
  const server = spawn(process.execPath, [...command, fileURLToPath(example("main.ts"))], {
    env: { ...process.env, DATABASE_URL: url, PORT: "0", NO_COLOR: "1" },
    stdio: ["ignore", "pipe", "pipe"],
  });
  const closed = once(server, "close");
  let output = "";
  const origin = await new Promise((resolve, reject) => {
    const read = (chunk) => {
      output += chunk;
      const [, address] = /(http:\/\/127\.0\.0\.1:\d+)\D/.exec(output) ?? [];
      if (address) resolve(address);
    };
    server.stdout.on("data", read);
    server.stderr.on("data", read);
    closed.then(() => reject(new Error(`The blog did not start:\n${output}`)), reject);
  });
  return {
    origin,
    fetch: (path, init) => fetch(new URL(path, origin), init),
    async stop() {
      server.kill("SIGKILL");
      await closed;
    },
  };
}

/** Runs the blog's Workers entry in workerd, on D1. */
export async function startBlogWorker() {
  const { bundleWorker, startWorker } = await import("../support/workerd.js");
  return startWorker(await bundleWorker(example("worker.ts")), { d1Databases: ["DB"] });
}
