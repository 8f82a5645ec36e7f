import { fromPglite } from "../adapters/postgres/pglite.ts";
import { misuse } from "../error/db-error.ts";
import type { Db } from "../run/database/session.ts";

/** An extension that comes with PGlite, under its name; or nothing, and the engine says so. */
const bundledExtension = (name: string): Promise<object> =>
  import(`@electric-sql/pglite/contrib/${name.replaceAll("-", "_")}`).catch(() => ({}));

/** Opens an empty Postgres in memory, in which these extensions can be created. */
export async function openScratchPglite(extensionNames: readonly string[]): Promise<Db> {
  const { PGlite } = await import("@electric-sql/pglite").catch((cause) => {
    const name = "@electric-sql/pglite";
    const install = `npm install -D ${name} (or bun add -d ${name}, deno add --dev npm:${name})`;
    const problem = `Postgres migrations are applied to PGlite, which did not load (${cause.message.split("\n")[0]})`;
    throw misuse(`${problem}: ${install}, or name a server with --url`);
  });
  const found = await Promise.all(extensionNames.map(bundledExtension));
  return fromPglite(await PGlite.create({ extensions: Object.assign({}, ...found) }));
}
