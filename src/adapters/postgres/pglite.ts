import { retyping } from "../../run/connection/retyping.ts";
import { interactiveDb } from "../../run/database/interactive-database.ts";
import type { DbOptions } from "../../run/database/options.ts";
import type { Db } from "../../run/database/session.ts";
import type { Connection, Driver } from "../../run/driver.ts";
import { postgresText } from "../../shape/formats/postgres-text.ts";
import type { Result } from "../../shape/result.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import { postgres } from "../../sql/dialects/postgres.ts";
import { type Held, hold } from "../callback-transaction.ts";
import { expectClient } from "../expect-client.ts";
import { type FieldsResult, fromFields, unchanged } from "./results.ts";

/**
 * The part of a `PGlite` that rowkit uses.
 * @internal
 */
export interface PgliteClient {
  query(text: string): Promise<unknown>;
  transaction(callback: never): Promise<unknown>;
  close(): Promise<void>;
}

interface Queries {
  query(text: string, args: unknown[], options: object): Promise<FieldsResult>;
}

interface Client extends Queries {
  readonly parsers: object;
  transaction(callback: (tx: Queries) => Promise<void>): Promise<unknown>;
  syncToFs(): Promise<void>;
  close(): Promise<void>;
}

function pgliteDriver(client: Client): Driver {
  // It answers for every type, those that are added later too.
  const none = new Proxy(client.parsers, { get: () => unchanged });
  const options = { rowMode: "array", parsers: none, serializers: none };
  const run = async (on: Queries, { text, args }: Statement): Promise<Result> =>
    fromFields(await on.query(text, args.map(postgresText), options));

  /** Only the client's own kind of transaction keeps its other users' queries out. */
  function reserve(): Connection {
    let held: Held<Queries> | undefined;
    async function end(commits: boolean): Promise<void> {
      const ending = held;
      held = undefined;
      await ending?.end(commits);
      // The client saves to its file system after a query outside a transaction, but not after COMMIT.
      if (commits) await client.syncToFs();
    }
    const connection: Connection = {
      run: (statement) => run(held?.tx ?? client, statement),
      async control({ action, depth, statements }) {
        if (!depth && action !== "begin") return end(action === "commit");
        held ??= await hold((callback) => client.transaction(callback));
        // A second `begin` only sets the level and mode of the open transaction.
        for (const statement of statements) {
          if (statement.text !== "begin") await connection.run(statement);
        }
      },
      release: () => void end(false).catch(() => {}),
    };
    return connection;
  }

  return {
    dialect: "postgres",
    // The client reads the count of parameters as a signed 16-bit number.
    limits: { parameters: 32_767, connections: 1, blocking: true },
    run: (statement) => run(client, statement),
    reserve,
    close: () => client.close(),
  };
}

/**
 * Wraps a `PGlite`: Postgres in this process, with one connection. Its parsers and serializers are
 * passed by. Throws `misuse` for anything else, or for a bad option.
 */
export function fromPglite(db: PgliteClient, options?: DbOptions): Db {
  expectClient(db, ["query", "transaction", "parsers"], "fromPglite takes a PGlite");
  return interactiveDb(db, retyping(pgliteDriver(db as unknown as Client)), postgres, options);
}
