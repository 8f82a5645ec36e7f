import { fromPostgres } from "rowkit";
import { emptyPostgres } from "../postgres.js";
import { leftTo, noPermissions } from "../runtime.js";

export const postgres4 = {
  name: "postgres 4",
  dialect: "postgres",
  skip: noPermissions,
  lacks: { sizes: leftTo("Deno") },
  /** Wraps a client of the database at `url`, which may be a proxy's. */
  async at(url, options, poolSize = 4) {
    const { default: postgres } = await import("postgres");
    return fromPostgres(
      postgres(url, { max: poolSize, onnotice: false, fetch_types: false, backoff: 0.02 }),
      options,
    );
  },
  async open(options, poolSize) {
    return this.at(await emptyPostgres(), options, poolSize);
  },
};
