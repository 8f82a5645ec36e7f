import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { chmodSync, chownSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { batch, exec, scanRow, sql, t, withTx } from "rowkit";
import { connect } from "rowkit/connect";
import { openPostgresWith } from "../../src/connect/open-postgres.ts";
import { readPostgresUrl } from "../../src/connect/postgres-url.ts";
import { drivers } from "../adapters/postgres/postgres-drivers.js";
import { failure } from "../contract/case.js";
import { asAdmin } from "../support/postgres.js";
import { startPostgres } from "../support/postgres-server.js";
import { isBun, noPermissions } from "../support/runtime.js";
import { teardown, test } from "../support/test.js";

// The hosts' URLs are only parsed. What connects goes to a server of this file's own.

test("a pooler's URL turns named statements off, unless it says otherwise", () => {
  for (const [url, prepare] of [
    ["postgres://u.ref:p@region.pooler.supabase.com:6543/postgres?supa=base-pooler.x", false],
    ["postgres://u.ref:p@region.pooler.supabase.com:5432/postgres", undefined],
    ["postgres://u:p@ep-a-1-pooler.region.aws.neon.tech/app?sslmode=require", false],
    ["postgres://u:p@ep-a-1.region.aws.neon.tech/app?sslmode=require", undefined],
    ["postgres://u:p@db.example.com:6432/app", false],
    ["postgres://u:p@db.example.com:6432/app?pool_mode=session", undefined],
    ["postgres://u:p@db.example.com:6432/app?prepare=true", true],
    ["postgres://u:p@db.example.com/app?pgbouncer=true", false],
    ["postgres://u:p@db.example.com/app?statement_cache_size=0", false],
  ]) {
    assert.equal(readPostgresUrl(url).prepare, prepare, url);
  }
});

function hasOpenssl() {
  try {
    return Boolean(execFileSync("openssl", ["version"]));
  } catch {
    return false;
  }
}

const noServer = noPermissions || (!hasOpenssl() && "openssl is not installed");

/** Makes a self-signed certificate for a name, which the owner of the folder can read. */
function certify(folder, file, name) {
  const [key, certificate] = ["key", "crt"].map((ending) => join(folder, `${file}.${ending}`));
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1";
  const names = ["-subj", `/CN=${file}`, "-addext", `subjectAltName=${name}`];
  const files = ["-keyout", key, "-out", certificate];
  execFileSync("openssl", [...request.split(" "), ...names, ...files], { stdio: "pipe" });
  const { uid, gid } = statSync(folder);
  chownSync(key, uid, gid);
  chmodSync(key, 0o600);
  return { ssl_cert_file: certificate, ssl_key_file: key };
}

let started;

/** A Postgres with TLS, whose certificate is for 127.0.0.1, and with a Unix socket. */
function ownServer() {
  let folder;
  started ??= startPostgres((made) => {
    folder = made;
    certify(folder, "other", "IP:127.0.0.1");
    const tls = certify(folder, "own", "IP:127.0.0.1");
    // Channel binding needs SCRAM.
    const hba_file = join(folder, "hba.conf");
    writeFileSync(
      hba_file,
      "local all all scram-sha-256\nhost all all 127.0.0.1/32 scram-sha-256\n",
    );
    return { ...tls, hba_file, ssl: "on", unix_socket_directories: folder };
  }).then(async (server) => {
    // Bun.SQL refuses the single round of hashing that makes the other tests' logins quick.
    const setUp = `select set_config(name, '4096', false) from pg_settings where name = 'scram_iterations';
      alter role postgres password 'postgres';
      create schema "My App"; create table "My App".notes (id int)`;
    await asAdmin(setUp, server.url);
    return { ...server, folder, port: new URL(server.url).port };
  });
  return started;
}

const openWith = (load) => async (url, options) =>
  openPostgresWith(await load(), url, {}, options ?? {});

const PICKED = [
  ["postgres 4", connect],
  ["postgres 3.4", openWith(async () => (await import("postgres3")).default)],
  ["Bun.SQL", openWith(() => undefined), !isBun && "only Bun has Bun.SQL"],
];

const write = sql`insert into "My App".notes values (${1})`;
const IS_TLS = "(select ssl from pg_stat_ssl where pid = pg_backend_pid())";

for (const [name, open, skip] of PICKED) {
  const check = (title, run) =>
    test(`connect with ${name}: ${title}`, { skip: noServer || skip }, async () => {
      const server = await ownServer();
      const ask = async (url, expression) => {
        await using db = await open(url.startsWith("?") ? server.url + url : url);
        return await scanRow(db, sql`select (${sql.unsafe(expression)})::text`.into(t.text));
      };
      await run(ask, server);
    });

  check(
    "Prisma's keys and the server's settings have their usual meaning",
    async (ask, { url }) => {
      assert.equal(await ask("?schema=My%20App", "select count(*) from notes"), "0");
      const all = "?schema=public&pgbouncer=true&pool_timeout=5&connect_timeout=5&socket_timeout=5";
      assert.equal(await ask(all, "current_schema"), "public");
      assert.equal(
        await ask("?application_name=a%20b", "current_setting('application_name')"),
        "a b",
      );
      assert.equal(await ask("?options=-c%20work_mem%3D5MB", "current_setting('work_mem')"), "5MB");
      await using db = await open(`${url}?connection_limit=1&pgbouncer=true`);
      const pid = () => scanRow(db, sql`select pg_backend_pid() + ${0}`.into(t.int));
      assert.equal(new Set(await Promise.all([pid(), pid(), pid(), pid()])).size, 1);
      const named = sql`select count(*) from pg_prepared_statements`.into(t.int);
      assert.equal(await scanRow(db, named), 0);
    },
  );

  check("a key that can't be honoured is refused by name", async (ask) => {
    for (const pair of [
      "sslcrl=x",
      "gssencmode=require",
      "connection_limit=x",
      "sslmode=x",
      "no_such_key=1",
      "sslrootcert=/no/such/file",
    ]) {
      await failure(ask(`?${pair}`, "1"), "misuse", new RegExp(pair.split("=")[0]));
    }
  });

  check("a socket's folder may be a key, or the host", async (ask, { folder, port }) => {
    for (const url of [
      `postgres://postgres:postgres@/postgres?host=${folder}&port=${port}`,
      `postgres://postgres:postgres@127.0.0.1:${port}/postgres?host=${folder}`,
      `postgresql://postgres:postgres@${encodeURIComponent(folder)}:${port}/postgres`,
    ]) {
      assert.equal(await ask(url, "inet_server_addr() is null"), "true");
    }
  });

  check("TLS is used and verified as the URL says", async (ask, { folder, url }) => {
    const own = `sslrootcert=${join(folder, "own.crt")}`;
    const other = `sslrootcert=${join(folder, "other.crt")}`;
    const byName = url.replace("127.0.0.1", "localhost");
    assert.equal(await ask("?sslmode=disable", IS_TLS), "false");
    for (const good of [
      "?sslmode=require",
      "?sslmode=require&channel_binding=prefer",
      `?sslmode=verify-full&${own}`,
      `${byName}?sslmode=verify-ca&${own}`,
    ]) {
      assert.equal(await ask(good, IS_TLS), "true", good);
    }
    for (const bad of [
      "?sslmode=verify-full",
      "?sslrootcert=system",
      `?sslmode=require&${other}`,
      `?sslmode=verify-full&${other}`,
      `${byName}?sslmode=verify-full&${own}`,
    ]) {
      await failure(ask(bad, IS_TLS), "connection", /cert/i);
    }
  });

  check("channel_binding=require is honoured, or refused by name", async (ask) => {
    const asked = ask("?sslmode=require&channel_binding=require", IS_TLS);
    if (name === "postgres 3.4") await failure(asked, "misuse", /channel_binding/);
    else assert.equal(await asked, "true");
  });
}

for (const { name, skip, client, wrap } of drivers) {
  test(`${name}: an untrusted certificate is a connection error, even for a write`, {
    skip: noServer || skip,
  }, async () => {
    await using db = wrap(await client(`${(await ownServer()).url}?sslmode=verify-full`));
    await failure(exec(db, write), "connection", /cert/i);
    await failure(batch(db, [write]), "connection", /cert/i);
    await failure(
      withTx(db, () => {}),
      "connection",
      /cert/i,
    );
  });
}

teardown("Postgres", async () => (await started)?.stop());
