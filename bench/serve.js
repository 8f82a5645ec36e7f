import { spawn } from "node:child_process";
import { once } from "node:events";

/** Runs a server, and gives `use` the line that it prints when it is ready. Then ends its input. */
export async function whileServing([program, ...args], use) {
  const server = spawn(program, args, { stdio: ["pipe", "pipe", "inherit"] });
  const closed = once(server, "close");
  const failed = closed.then(([code]) => Promise.reject(new Error(`${args} ended with ${code}`)));
  try {
    const [line] = await Promise.race([once(server.stdout, "data"), failed]);
    return await use(String(line).trim());
  } finally {
    server.stdin.end();
    await closed;
  }
}
