#!/usr/bin/env node
// Plain JavaScript, so that every runtime can start it.
import process from "node:process";

try {
  await import("../../dist/cli.js");
} catch (error) {
  if (error?.code !== "ERR_MODULE_NOT_FOUND") throw error;
  console.error("rowkit: this copy was installed without its build: run `bunx --bun rowkit`");
  process.exitCode = 1;
}
