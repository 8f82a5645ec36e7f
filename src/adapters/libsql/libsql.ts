import { interactiveDb } from "../../run/database/interactive-database.ts";
import type { DbOptions } from "../../run/database/options.ts";
import type { Db } from "../../run/database/session.ts";
import type { Driver } from "../../run/driver.ts";
import { sqlite } from "../../sql/dialects/sqlite.ts";
import { expectSqliteClient, refuseVersion } from "../expect-client.ts";
import type { Client } from "./client.ts";
import { libsqlDriver } from "./driver.ts";
import { libsqlFileDriver } from "./file-driver.ts";
import { remoteFailure } from "./server-errors.ts";

/**
 * The part of a `@libsql/client` `Client` that rowkit uses.
 * @internal
 */
export interface LibsqlClient {
  readonly protocol: string;
  execute(statement: never): Promise<unknown>;
  batch(statements: never, mode: never): Promise<unknown>;
  migrate(statements: never): Promise<unknown>;
  transaction(mode: never): Promise<unknown>;
  close(): void;
}

function serverDriver(client: Client): Driver {
  return libsqlDriver(client, {
    isLocal: false,
    begin: (readOnly) => client.transaction(readOnly ? "read" : "write"),
    statementFailure: remoteFailure,
    controlFailure: remoteFailure,
  });
}

/**
 * Wraps a client of `@libsql/client`: a file, or Turso over HTTP or WebSocket. Give the client
 * `intMode: "bigint"`, or an integer past 2^53 is a `decode` error. It has no cursor, so
 * `scanIter` buffers. Throws `misuse` for anything else, or for a bad option.
 */
export function fromLibsql(client: LibsqlClient, options?: DbOptions): Db {
  expectSqliteClient(
    client,
    ["execute", "batch", "protocol"],
    "fromLibsql takes a client of @libsql/client",
  );
  if (!client.migrate) refuseVersion("fromLibsql needs @libsql/client 0.15");
  const open = client.protocol === "file" ? libsqlFileDriver : serverDriver;
  return interactiveDb(client, open(client as unknown as Client), sqlite, options);
}
