// Builds the package's JavaScript into dist/, or into the folder that is given. It is a few files
// rather than one for each module, because a runtime loads those in half the time.
import { readdirSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const root = fileURLToPath(new URL("..", import.meta.url));
const dist = join(root, "dist");
const outdir = resolve(process.argv[2] ?? dist);
const names = readdirSync(dist);

/** Left as a real namespace, so that a user's bundler can drop the column types that are not used. */
const keepNamespace = {
  name: "keep t",
  setup({ onResolve }) {
    onResolve({ filter: /\/shape\/t\.ts$/ }, ({ importer }) =>
      importer === join(root, "src/t/mod.ts") ? undefined : { path: "./t.js", external: true },
    );
  },
};

if (outdir === dist) {
  for (const name of names.filter((name) => !/\.(ts|md)$/.test(name))) {
    rmSync(join(dist, name), { recursive: true });
  }
}
await build({
  entryPoints: names.filter((name) => name.endsWith(".ts")).map((name) => join(dist, name)),
  entryNames: "[name]",
  outdir,
  bundle: true,
  splitting: true,
  format: "esm",
  target: "es2022",
  packages: "external",
  absWorkingDir: root,
  plugins: [keepNamespace],
  logLevel: "warning",
});
