// Fails if a small D1 handler has outgrown its budget. With --profile, it lists the modules in it.
import process from "node:process";
import { bundleProfile, bundleSize } from "../bench/bundle-size.js";

const BUDGETS = {
  bun: 18_500,
  esbuild: 22_000,
  "esbuild from the package": 22_100,
  "esbuild with rowkit/t": 18_500,
};

if (process.argv.includes("--profile")) console.table(bundleProfile());
for (const [bundler, size] of Object.entries(bundleSize())) {
  console.log(`A D1 handler by ${bundler}: ${size} bytes gzipped, of ${BUDGETS[bundler]} allowed`);
  if (size > BUDGETS[bundler]) process.exitCode = 1;
}
