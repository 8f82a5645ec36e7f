import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { noPermissions, runScript } from "./runtime.js";

/** The command line of TypeScript's compiler, under the runtime that is running the tests. */
export const tsc = (...args) =>
  runScript(
    fileURLToPath(new URL("../../node_modules/typescript/lib/tsc.js", import.meta.url)),
    ...args,
  );

/** Why a test that starts Node can't run, or false. Under `bun run`, `node` may be Bun itself. */
export function noNode() {
  if (noPermissions) return noPermissions;
  const { stdout } = spawnSync("node", ["-p", "typeof Bun + typeof Deno"], { encoding: "utf8" });
  return stdout?.trim() !== "undefinedundefined" && "Node is not installed";
}
