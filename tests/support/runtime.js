import process from "node:process";

export const isBun = "Bun" in globalThis;
export const isDeno = "Deno" in globalThis;

const granted = (name) => globalThis.Deno.permissions.querySync({ name }).state === "granted";

/** Why a test that needs files, sockets or processes can't run, or false if it can. */
export const noPermissions =
  isDeno && !["read", "write", "net", "env", "run", "ffi", "sys"].every(granted)
    ? "needs permissions: run deno test -A"
    : false;

/** Why a slow test is skipped in an everyday run, or false if all tests were asked for. */
export const tooSlow =
  !noPermissions && !process.env.ROWKIT_ALL_TESTS && "slow: set ROWKIT_ALL_TESTS=1 to run it";

/** Why a slow test is skipped, if this is not the runtime that an everyday run leaves it to. */
export const leftTo = (runtime) =>
  tooSlow && !(runtime in globalThis) && `left to ${runtime}, unless ROWKIT_ALL_TESTS=1`;

/** The command line that runs a script under the runtime that is running the tests. */
export const runScript = (path, ...args) =>
  isDeno ? [process.execPath, "run", "-A", path, ...args] : [process.execPath, path, ...args];
