// Fails if a small D1 handler has outgrown its budget.
import process from "node:process";
import { bundleSize } from "../bench/bundle-size.js";

const BUDGETS = { bun: 16_700, esbuild: 19_300 };

for (const [bundler, size] of Object.entries(bundleSize())) {
  console.log(`A D1 handler by ${bundler}: ${size} bytes gzipped, of ${BUDGETS[bundler]} allowed`);
  if (size > BUDGETS[bundler]) process.exitCode = 1;
}
