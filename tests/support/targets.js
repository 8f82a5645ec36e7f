import { libsqlHttp, libsqlWebSocket } from "./targets/libsql-server.js";
import { neonHttp, neonPool } from "./targets/neon.js";
import { postgres4 } from "./targets/postgres.js";
import { bunSql, pgBouncer, pglite, pgPool, postgres3 } from "./targets/postgres-clients.js";
import { bunSqlite, libsqlFile, nodeSqlite, sqliteFile } from "./targets/sqlite.js";

// A target is an adapter on an engine:
//   name, dialect
//   skip                      why it can't run here, if it can't
//   open(options, poolSize)   a Db on an empty database; one at a time
//   at(url, options, poolSize)  for a Postgres server: a Db on that URL
//   lacks                     { feature: reason } for transactions, cursor, cancel, pool (a second
//                             connection that writes), queue (a bound on connections), int64,
//                             largeValues, failedIndex (of a batch), context, temporal,
//                             sizes (the slow cases, which run on another target or runtime)
//   skips                     { case's name: reason } for what no feature covers
//   stop()                    frees what it started

/** Every adapter that runs in this process. */
export const targets = [
  bunSqlite,
  nodeSqlite,
  sqliteFile,
  libsqlFile,
  libsqlHttp,
  libsqlWebSocket,
  postgres4,
  postgres3,
  pgBouncer,
  pgPool,
  neonPool,
  neonHttp,
  bunSql,
  pglite,
];

/** One target for each engine, for the layers that don't depend on the driver. */
export const engines = [
  "Bun" in globalThis ? { ...bunSqlite, name: "SQLite" } : { ...nodeSqlite, name: "SQLite" },
  { ...postgres4, name: "Postgres" },
];
