export const isBun = "Bun" in globalThis;

/** The runtime's own SQLite on a file, with the settings that every contender has. */
export async function sqliteClient(path) {
  const { Database, DatabaseSync } = await import(isBun ? "bun:sqlite" : "node:sqlite");
  const client = new (Database ?? DatabaseSync)(path);
  client.exec("pragma journal_mode = wal; pragma synchronous = normal; pragma foreign_keys = on");
  return client;
}

/** Prepares each text once, as `bun:sqlite`'s `query` does. */
export function cached(prepare) {
  const statements = new Map();
  return (text) => statements.get(text) ?? statements.set(text, prepare(text)).get(text);
}

/** A way to open each Postgres driver that this runtime has, with its default settings. */
export const POSTGRES_CLIENTS = {
  postgres: async (url) => (await import("postgres")).default(url),
  pg: async (url) => new (await import("pg")).Pool({ connectionString: url }),
  ...(isBun && { "Bun.SQL": (url) => new Bun.SQL(url) }),
};
