import { readFileSync, statSync } from "node:fs";
import process from "node:process";
import * as util from "node:util";

/** Adds the working folder's `.env` to the environment, which wins. `bunx --bun` reads none. */
export function loadEnvFile(): void {
  if (!statSync(".env", { throwIfNoEntry: false })?.isFile()) return;
  if (!util.parseEnv) {
    process.stderr.write("rowkit: .env is not read, since this runtime has no util.parseEnv\n");
    return;
  }
  const values = util.parseEnv(readFileSync(".env", "utf8").replace(/^\ufeff/, "")) as Record<
    string,
    string
  >;
  // A variable that is not set stays as it is written, so that the URL is refused for it.
  const expand = (value: string, seen: readonly string[]): string =>
    value.replace(/\\\$|\$\{(\w+)(?::-([^}]*))?\}|\$(\w+)/g, (whole, braced, fallback, bare) => {
      const name: string | undefined = braced ?? bare;
      if (!name) return "$";
      const own = values[name];
      const isUsable = typeof own === "string" && !seen.includes(name);
      return process.env[name] ?? (isUsable ? expand(own, [...seen, name]) : (fallback ?? whole));
    });
  for (const [name, value] of Object.entries(values)) process.env[name] ??= expand(value, [name]);
}
