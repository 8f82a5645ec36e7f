import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build, stop as stopBundler } from "esbuild";
import { Miniflare } from "miniflare";

const root = fileURLToPath(new URL("../..", import.meta.url));

/** Resolves "rowkit" and its entry points to the source, so that nothing has to be built. */
const fromSource = {
  name: "rowkit",
  setup(bundler) {
    bundler.onResolve({ filter: /^rowkit(\/|$)/ }, ({ path }) => ({
      path: join(
        root,
        path.replace(/^rowkit(?:(\/.+))?/, (_, part) => (part ? `src${part}` : "")),
        "mod.ts",
      ),
    }));
  },
};

/** Bundles a worker as a deploy would. A `node:` import is an error unless `nodeCompat` is set. */
export async function bundleWorker(entry, { nodeCompat = false, ...options } = {}) {
  try {
    const { outputFiles } = await build({
      entryPoints: [fileURLToPath(entry)],
      bundle: true,
      write: false,
      format: "esm",
      target: "es2024",
      conditions: ["workerd", "worker"],
      external: nodeCompat ? ["cloudflare:*", "node:*"] : ["cloudflare:*"],
      plugins: [fromSource],
      logLevel: "silent",
      ...options,
    });
    return outputFiles[0].text;
  } finally {
    await stopBundler();
  }
}

/** Runs a bundled worker in real workerd. Further options are miniflare's: its bindings. */
export async function startWorker(contents, { nodeCompat = false, ...options } = {}) {
  const miniflare = new Miniflare({
    cf: false,
    host: "127.0.0.1",
    modules: [{ type: "ESModule", path: join(root, "worker.js"), contents }],
    modulesRoot: root,
    compatibilityDate: "2026-04-01",
    compatibilityFlags: nodeCompat ? ["nodejs_compat"] : [],
    ...options,
  });
  const url = await miniflare.ready;
  const folder = dirname(miniflare.unsafeGetPersistPaths().get("d1"));
  assert.match(folder, /miniflare-[0-9a-f]{32}$/, "only Miniflare's own folder may be removed");
  return {
    // workerd may close a kept socket just as a slow machine reuses it.
    fetch: (path, init) => fetch(new URL(path, url), { ...init, headers: { connection: "close" } }),
    async stop() {
      await miniflare.dispose();
      // Miniflare does not wait for its folder to be removed, and the tests may end first.
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
