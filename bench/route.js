import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { whileServing } from "./serve.js";
import { ratio, shuffled } from "./take-turns.js";

/** Why the route can't be measured, or false if it can. */
export const noWrk = spawnSync("wrk", ["--version"]).error ? "wrk is not installed" : false;

function requestsASecond(url) {
  const report = execFileSync("wrk", ["-t1", "-c50", "-d1s", url], { encoding: "utf8" });
  assert.doesNotMatch(report, /Non-2xx/);
  return Number(/Requests\/sec:\s*([\d.]+)/.exec(report)[1]);
}

/** The requests a second of a Hono route on rowkit, over those of the same on the bare driver. */
export function routeRatios(start, engine, databaseUrl, rounds) {
  const script = fileURLToPath(new URL("route-server.js", import.meta.url));
  return whileServing([...start, script, engine, databaseUrl], async (origins) => {
    const urls = Object.values(JSON.parse(origins)).map((origin) => `${origin}/users/77`);
    const bodies = await Promise.all(urls.map(async (url) => (await fetch(url)).text()));
    assert.ok(bodies[0].includes("User 77") && new Set(bodies).size === 1, "the routes disagree");
    for (const url of urls) requestsASecond(url);
    const rates = new Map(urls.map((url) => [url, []]));
    for (let round = 0; round < rounds; round++) {
      for (const url of shuffled(urls)) rates.get(url).push(requestsASecond(url));
    }
    const [hand, rowkit, handMiddleware, middleware] = rates.values();
    return { rowkit: ratio(rowkit, hand), middleware: ratio(middleware, handMiddleware) };
  });
}
