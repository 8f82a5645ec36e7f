import { fromBunSql, fromPg, fromPglite, fromPostgres } from "rowkit";
import { noPgBouncer, startPgBouncer } from "../pgbouncer.js";
import { emptyPostgres } from "../postgres.js";
import { isBun, leftTo, noPermissions, tooSlow } from "../runtime.js";
import { postgres4 } from "./postgres.js";

export const postgres3 = {
  ...postgres4,
  name: "postgres 3.4",
  skip: noPermissions || leftTo("Deno"),
  lacks: { sizes: tooSlow },
  rounds: 200,
  async at(url, options, poolSize = 4) {
    const { default: postgres } = await import("postgres3");
    return fromPostgres(
      postgres(url, { max: poolSize, onnotice() {}, fetch_types: false, backoff: 0.02 }),
      options,
    );
  },
};

export const pgPool = {
  ...postgres4,
  name: "pg",
  skip: noPermissions || leftTo("Deno"),
  rounds: 200,
  async at(url, options, poolSize = 4) {
    const { Pool } = (await import("pg")).default;
    const pool = new Pool({ connectionString: url, max: poolSize });
    return fromPg(
      pool.on("error", () => {}),
      options,
    );
  },
};

export const bunSql = {
  ...postgres4,
  name: "Bun.SQL",
  rounds: 200,
  skip: !isBun && "only Bun has Bun.SQL",
  lacks: {},
  at: async (url, options, poolSize = 4) =>
    fromBunSql(new Bun.SQL(url, { max: poolSize }), options),
};

let bouncer;

export const pgBouncer = {
  name: "postgres 4 through PgBouncer",
  dialect: "postgres",
  skip: noPgBouncer || leftTo("Bun"),
  lacks: {
    cancel: "cancel requests are kept from PgBouncer, which they can crash before 1.20.1",
    sizes: "the largest sizes go through fromPostgres with no pooler",
  },
  skips: Object.fromEntries(
    [
      "a setting holds to the end of a script that has no transaction",
      "a script's settings end with it, however it makes them and however it ends",
    ].map((name) => [
      name,
      "outside a transaction, the pooler keeps no session for a setting to hold in",
    ]),
  ),
  rounds: 100,
  /** The URL of the emptied database, through the pooler. */
  async url() {
    const direct = await emptyPostgres();
    bouncer ??= startPgBouncer(direct);
    return (await bouncer).through(direct);
  },
  async open(options, poolSize = 4) {
    const { default: postgres } = await import("postgres");
    const settings = { max: poolSize, prepare: false, onnotice: false };
    return fromPostgres(postgres(await this.url(), settings), options);
  },
  async stop() {
    const started = bouncer;
    bouncer = undefined;
    await (await started)?.stop();
  },
};

let lite;

export const pglite = {
  name: "PGlite",
  rounds: 50,
  dialect: "postgres",
  skip: noPermissions || leftTo("Deno"),
  lacks: {
    cancel: "a synchronous engine can't be stopped",
    pool: "it has one connection",
    sizes: tooSlow,
  },
  /** One engine, emptied, behind a handle whose `close` leaves it running: it is slow to start. */
  async client() {
    lite ??= import("@electric-sql/pglite").then(({ PGlite }) => PGlite.create());
    const engine = await lite;
    await engine.exec(
      "discard temp; reset all; drop schema public cascade; create schema public; set search_path = public",
    );
    const member = (_, name) =>
      name === "close" ? async () => {} : (engine[name]?.bind?.(engine) ?? engine[name]);
    return new Proxy(engine, { get: member });
  },
  async open(options) {
    return fromPglite(await this.client(), options);
  },
  async stop() {
    const started = lite;
    lite = undefined;
    await (await started)?.close();
  },
};
