import { fromNeonHttp, fromPg } from "rowkit";
import { emptyPostgres } from "../postgres.js";
import { isDeno, leftTo, noPermissions } from "../runtime.js";
import { postgres4 } from "./postgres.js";

let relay;

export const neonPool = {
  ...postgres4,
  name: "Neon's Pool",
  skip: noPermissions || leftTo("Bun"),
  rounds: 30,
  lacks: { sizes: "the largest sizes go through fromPg on pg" },
  /** Neon's own pool, through the relay. */
  async pool(url, poolSize) {
    const { neonConfig, Pool } = await import("@neondatabase/serverless");
    relay ??= import("../websocket-relay.js").then(({ startRelay }) => startRelay());
    const { address } = await relay;
    neonConfig.wsProxy = (_, port) => `${address}/${port}`;
    neonConfig.useSecureWebSocket = false;
    neonConfig.pipelineConnect = false;
    // It costs each query a timer; but without it, Deno's socket holds a second write for 40 ms.
    neonConfig.coalesceWrites = isDeno;
    return new Pool({ connectionString: url, max: poolSize }).on("error", () => {});
  },
  async at(url, options, poolSize = 4) {
    return fromPg(await this.pool(url, poolSize), options);
  },
  async stop() {
    const started = relay;
    relay = undefined;
    (await started)?.stop();
  },
};

let endpoint;

export const neonHttp = {
  name: "Neon over HTTP",
  dialect: "postgres",
  skip: noPermissions,
  lacks: {
    transactions: "it has no interactive transactions",
    cursor: "a cursor needs a transaction",
    pool: "it has no connections",
    queue: "it has no connections",
    sizes: leftTo("Deno"),
    failedIndex: "the endpoint does not say which statement failed",
  },
  /** Neon's HTTP client, and the endpoint that it talks to, on the emptied database. */
  async remote(settings) {
    const { neon, neonConfig } = await import("@neondatabase/serverless");
    const { startNeonEndpoint } = await import("../neon-endpoint.js");
    const url = await emptyPostgres();
    endpoint ??= startNeonEndpoint(url);
    const server = await endpoint;
    neonConfig.fetchEndpoint = server.endpoint;
    return { server, client: neon(url, settings) };
  },
  async open(options) {
    return fromNeonHttp((await this.remote()).client, options);
  },
  async stop() {
    const started = endpoint;
    endpoint = undefined;
    await (await started)?.stop();
  },
};
