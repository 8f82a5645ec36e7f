import { fromBunSql, fromPg, fromPostgres } from "rowkit";
import { isBun, noPermissions } from "../../support/runtime.js";
import { neonPool as neonTarget } from "../../support/targets/neon.js";

// Each Postgres driver as its own users hold it:
//   client(url, settings)   a pool of one, unless the settings say otherwise
//   wrap                    its adapter
//   query(client, text, args), transaction(client, work)   the bare driver's own ways

const tagged = {
  query: async (client, text, args = []) => [
    ...(await client.unsafe(text, args, { prepare: true })),
  ],
  transaction: (client, work) => client.begin(work),
};

const postgresFrom = (name, load) => ({
  ...tagged,
  name,
  skip: noPermissions,
  wrap: fromPostgres,
  client: async (url, settings) =>
    (await load()).default(url, { max: 1, onnotice() {}, ...settings }),
});

export const postgres4 = postgresFrom("postgres 4", () => import("postgres"));
export const postgres3 = postgresFrom("postgres 3.4", () => import("postgres3"));

export const pg = {
  name: "pg",
  skip: noPermissions,
  wrap: fromPg,
  client: async (connectionString, settings) =>
    new (await import("pg")).Pool({ connectionString, max: 1, ...settings }),
  query: async (client, text, args) => (await client.query(text, args)).rows,
  async transaction(pool, work) {
    const client = await pool.connect();
    await client.query("begin");
    await work(client);
    await client.query("commit");
    client.release();
  },
};

export const neonPool = {
  ...pg,
  name: "Neon's Pool",
  skip: neonTarget.skip,
  client: (url, settings) => neonTarget.pool(url, settings?.max ?? 1),
  stop: neonTarget.stop,
};

export const bunSql = {
  ...tagged,
  name: "Bun.SQL",
  skip: !isBun && "only Bun has Bun.SQL",
  wrap: fromBunSql,
  client: async (url, settings) => new Bun.SQL(url, { max: 1, ...settings }),
};

export const drivers = [postgres4, postgres3, pg, bunSql];
