import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const HANDLER = fileURLToPath(new URL("d1-handler.js", import.meta.url));
const SOURCE = readFileSync(HANDLER, "utf8");
const WITH_T_APART = SOURCE.replace(
  ', t } from "rowkit";',
  ' } from "rowkit";\nimport * as t from "rowkit/t";',
);

const gzipped = (code) => gzipSync(code, { level: 9 }).length;

function esbuild(contents, alias) {
  const { outputFiles, metafile } = buildSync({
    stdin: { contents, resolveDir: dirname(HANDLER) },
    absWorkingDir: ROOT,
    alias,
    bundle: true,
    minify: true,
    format: "esm",
    write: false,
    logLevel: "error",
    metafile: true,
  });
  return { code: outputFiles[0].contents, modules: Object.values(metafile.outputs)[0].inputs };
}

/** The same from the built package, whose larger files keep any statement that may have an effect. */
function fromPackage(contents) {
  const folder = mkdtempSync(join(tmpdir(), "rowkit-bundle-"));
  try {
    execFileSync("node", [join(ROOT, "scripts/build.js"), folder]);
    writeFileSync(join(folder, "package.json"), '{ "type": "module", "sideEffects": false }');
    return esbuild(contents, { rowkit: join(folder, "rowkit.js") });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** The bytes of d1-handler.js with all that it imports, minified and gzipped. */
export const bundleSize = () => ({
  bun: gzipped(execFileSync("bun", ["build", HANDLER, "--minify", "--format=esm"])),
  esbuild: gzipped(esbuild(SOURCE).code),
  "esbuild from the package": gzipped(fromPackage(SOURCE).code),
  "esbuild with rowkit/t": gzipped(esbuild(WITH_T_APART).code),
});

/** Each module's minified bytes in esbuild's bundle, the largest first. */
export function bundleProfile() {
  const apart = esbuild(WITH_T_APART).modules;
  return Object.entries(esbuild(SOURCE).modules)
    .map(([module, { bytesInOutput }]) => ({
      module,
      bytes: bytesInOutput,
      "with rowkit/t": apart[module]?.bytesInOutput ?? 0,
    }))
    .filter(({ bytes }) => bytes)
    .sort((a, b) => b.bytes - a.bytes);
}
