import process from "node:process";
import { startPostgres } from "./postgres-server.js";

let server;

/** The server that `npm test` shares between runtimes, or else one started on first use. */
async function serverUrl() {
  if (process.env.ROWKIT_TEST_POSTGRES) return process.env.ROWKIT_TEST_POSTGRES;
  server ??= startPostgres();
  return (await server).url;
}

/** Runs SQL as the server's owner, apart from rowkit, and returns its rows. */
export async function asAdmin(text, url) {
  const { default: postgres } = await import("postgres");
  const admin = postgres(url ?? (await serverUrl()), { max: 1, onnotice: false });
  try {
    return [...(await admin.unsafe(text))];
  } finally {
    await admin.end();
  }
}

/** The URL of a new, empty database. */
export async function freshPostgres() {
  const url = new URL(await serverUrl());
  url.pathname = `/test_${crypto.randomUUID().replaceAll("-", "")}`;
  await asAdmin(`create database ${url.pathname.slice(1)} strategy file_copy`);
  return url.href;
}

let scratch;
let sweeper;

/** The URL of this process's scratch database, emptied: quicker than a new one, and the same each time. */
export async function emptyPostgres() {
  scratch ??= await freshPostgres();
  const { default: postgres } = await import("postgres");
  // A new connection costs more than most tests do, so one stays open between them.
  sweeper ??= postgres(scratch, { max: 1, onnotice: false, idle_timeout: 1, fetch_types: false });
  await sweeper.unsafe("drop schema public cascade; create schema public");
  return scratch;
}

/** Stops the server, if this process started one. */
export async function stopPostgres() {
  const started = server;
  await sweeper?.end();
  server = scratch = sweeper = undefined;
  await (await started)?.stop();
}
