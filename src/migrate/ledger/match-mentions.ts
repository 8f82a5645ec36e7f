import { DbError } from "../../error/db-error.ts";
import type { DialectName } from "../../shape/column.ts";
import { type Migration, variantOf } from "../migration.ts";
import { sortById, sortKey } from "../migration-id.ts";
import { sha256 } from "./checksum.ts";
import type { Mention } from "./other-ledgers.ts";

/** The version that an id begins with, as the tool reads it, in a form that compares. */
function versionKey(tool: string, id: string): string | undefined {
  if (tool === "diesel") return sortKey(id.replace(/_.*|-/g, ""));
  const pattern = tool === "flyway" ? /^V?(\d+(?:[._]\d+)*)/ : /^(\d+)/;
  const version = pattern.exec(id)?.[1];
  return version && sortKey(version.replaceAll("_", ".").replace(/(\.0+)+$/, ""));
}

/** A file's hashes with either line ending, since the checkout that ran it may have had the other. */
function hashesOf({ up }: Migration, dialect: DialectName): Promise<string[]> {
  const text = String(variantOf(up, dialect));
  return Promise.all([text, text.replace(/\r?\n/g, "\r\n")].map(sha256));
}

/** The ids of the migrations that a tool has run. Throws `migration` for a row that fits none. */
export async function matchMentions(
  tool: string,
  mentions: readonly Mention[],
  migrations: readonly Migration[],
  dialect: DialectName,
): Promise<Set<string>> {
  const files = await Promise.all(
    sortById(migrations).map(async (one) => ({
      id: one.id,
      key: sortKey(one.id),
      version: versionKey(tool, one.id),
      hashes: await hashesOf(one, dialect),
    })),
  );
  const applied = new Set<string>();
  const refuse = (mention: Mention, problem: string): DbError => {
    const label = mention.name ?? mention.version ?? `a file with the hash ${mention.hash}`;
    return new DbError("migration", `The ledger of ${tool} has ${label}, ${problem}`);
  };
  for (const mention of mentions) {
    if (mention.isUnfinished)
      throw refuse(mention, `which failed or has not finished: settle it with ${tool} first`);
    const key = mention.name && sortKey(mention.name.replace(/(\/migration)?\.sql$/i, ""));
    const version = mention.version && versionKey(tool, mention.version);
    const [match, twin] = files.filter((file) => {
      if (key) return file.key === key;
      if (version) return file.version === version;
      // In a Durable Object and on Expo, Drizzle stores no hash, and only the order tells.
      const hasHash = mention.hash === "" || file.hashes.includes(mention.hash ?? "");
      return hasHash && !applied.has(file.id);
    });
    if (twin && version) throw refuse(mention, `which could mean ${match?.id} or ${twin.id}`);
    // Flyway's baseline may be a version that has no file.
    if (!match && !(mention.isThrough && tool === "flyway")) {
      const advice = "If it was edited, renamed or removed, use rowkit migrate mark --through <id>";
      throw refuse(mention, `which is none of these migrations. ${advice}`);
    }
    if (match) applied.add(match.id);
    if (!mention.isThrough || !version) continue;
    for (const file of files) if (file.version && file.version <= version) applied.add(file.id);
  }
  return applied;
}
