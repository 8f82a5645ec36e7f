import process from "node:process";
import { test as register } from "node:test";
import { noPermissions } from "./runtime.js";

// A zone far from UTC, so that any use of local time gives a wrong value.
if (!noPermissions) process.env.TZ = "Asia/Tokyo";

/**
 * `node:test`'s `test`, with a time limit that suits real engines. The reason for a skip goes
 * into the name, because neither runner prints it.
 */
export function test(name, options, body) {
  const { skip = false, timeout = 60_000 } = body ? options : {};
  const title = skip ? `${name} (skipped: ${skip})` : name;
  register(title, { skip: Boolean(skip), timeout }, body ?? options);
}

/** Frees what a test file started. Call it last: tests run in order on both runners. */
export function teardown(name, free) {
  test(`teardown: ${name}`, free);
}
