import process from "node:process";

export const isBun = "Bun" in globalThis;
export const isDeno = "Deno" in globalThis;

const granted = (name) => globalThis.Deno.permissions.querySync({ name }).state === "granted";

/** Why a test that needs files, sockets or processes can't run, or false if it can. */
export const noPermissions =
  isDeno && !["read", "write", "net", "env", "run", "ffi", "sys"].every(granted)
    ? "needs permissions: run deno test -A"
    : false;

/**
 * `npm test` runs the slowest tests just once, under the runtime named here, unless it is given `--all`.
 * This is why such a test is skipped under the other runtime, or else false.
 */
export const leftTo = (runtime) =>
  !noPermissions &&
  !!process.env.ROWKIT_SHARE_OUT &&
  !(runtime in globalThis) &&
  `npm test leaves it to ${runtime}`;

/** The command line that runs a script under the runtime that is running the tests. */
export const runScript = (path, ...args) =>
  isDeno ? [process.execPath, "run", "-A", path, ...args] : [process.execPath, path, ...args];
