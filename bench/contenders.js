import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { byHand } from "./contenders/by-hand.js";
import { drizzle, drizzlePrepared } from "./contenders/drizzle.js";
import { kysely } from "./contenders/kysely.js";
import { rowkit } from "./contenders/rowkit.js";

/** A copy of rowkit's contender that imports another checkout, and so shares no compiled code. */
async function rowkitAt(checkout) {
  const root = pathToFileURL(checkout);
  const source = readFileSync(new URL("contenders/rowkit.js", import.meta.url), "utf8")
    .replace('"rowkit"', `"${root}/mod.ts"`)
    .replace(/"rowkit\/(\w+)"/g, `"${root}/src/$1/mod.ts"`)
    .replace("../clients.js", new URL("clients.js", import.meta.url).href);
  const folder = mkdtempSync(join(tmpdir(), "rowkit-contender-"));
  try {
    writeFileSync(join(folder, "rowkit.mjs"), source);
    return (await import(pathToFileURL(join(folder, "rowkit.mjs")).href)).rowkit;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/**
 * For each library, engine and driver: a function that opens it, and returns its ways to work.
 * Another checkout of rowkit takes the place of the peers.
 */
export async function contenders(checkout) {
  const others = checkout
    ? { "other checkout": await rowkitAt(checkout) }
    : { Drizzle: drizzle, "Drizzle, prepared": drizzlePrepared, Kysely: kysely };
  return { hand: byHand, rowkit, ...others };
}
