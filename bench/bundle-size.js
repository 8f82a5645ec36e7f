import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";

const HANDLER = fileURLToPath(new URL("d1-handler.js", import.meta.url));

const gzipped = (program, ...args) =>
  gzipSync(execFileSync(program, [...args, HANDLER, "--minify", "--format=esm"]), { level: 9 })
    .length;

/**
 * The bytes of d1-handler.js with all that it imports, minified and gzipped. esbuild can't drop the
 * unused members of a namespace that is exported again, as `t` is.
 */
export const bundleSize = () => ({
  bun: gzipped("bun", "build"),
  esbuild: gzipped("esbuild", "--bundle"),
});
