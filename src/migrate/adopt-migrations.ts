import { checkOptions, FLAG, type OptionRules } from "../arguments/check-options.ts";
import { DbError } from "../error/db-error.ts";
import type { Db } from "../run/database/session.ts";
import { scanAll } from "../run/query/scan.ts";
import { sql } from "../sql/tag.ts";
import { MIGRATION_ENGINES } from "./apply/engines.ts";
import { withMigrations } from "./apply/with-migrations.ts";
import { isMissingTable, Ledger } from "./ledger/ledger.ts";
import { markApplied, readPending } from "./ledger/mark-applied.ts";
import { matchMentions } from "./ledger/match-mentions.ts";
import {
  type LedgerRow,
  type Mention,
  OTHER_LEDGERS,
  type OtherLedger,
} from "./ledger/other-ledgers.ts";
import { LEDGER_OPTIONS, type LedgerOptions } from "./migrate-options.ts";
import type { Migration } from "./migration.ts";

/**
 * What `adoptMigrations` takes.
 * @internal
 */
export interface AdoptOptions extends LedgerOptions {
  /** The tool whose ledger to read, where the database has several. */
  readonly tool?: string | undefined;
  /** Finds what would be marked, and writes nothing. */
  readonly dryRun?: boolean | undefined;
}

const TOOLS = Object.keys(OTHER_LEDGERS);
const RULES: OptionRules = {
  ...LEDGER_OPTIONS,
  tool: [(value) => TOOLS.includes(value), `one of ${TOOLS.join(", ")}`],
  dryRun: FLAG,
};

const asText = (row: unknown): LedgerRow =>
  Object.fromEntries(Object.entries(row as object).map(([key, value]) => [key, value?.toString()]));

async function readOther(
  ledger: Ledger,
  other: OtherLedger,
  signal?: AbortSignal,
): Promise<Mention[]> {
  const schema = MIGRATION_ENGINES[ledger.db.dialect].hasSchemas && (other.schema ?? ledger.schema);
  const table = schema ? sql.id(schema, other.table) : sql.id(other.table);
  const order = other.order ? sql`order by ${sql.id(other.order)}` : sql``;
  const rows = await scanAll(ledger.db, sql`select * from ${table} ${order}`, { signal }).catch(
    (error) => (isMissingTable(error) ? [] : Promise.reject(error)),
  );
  return other.read(rows.map(asText));
}

/**
 * Marks as applied, in one transaction, the migrations that another tool's ledger has, and runs
 * none. Resolves to the tool's name and the ids that were not marked before. Rejects with
 * `migration` unless there is one such ledger, whose rows are all finished and all in `migrations`.
 */
export function adoptMigrations(
  db: Db,
  migrations: readonly Migration[],
  options: AdoptOptions = {},
): Promise<{ tool: string; ids: string[] }> {
  return withMigrations(db, migrations, async (database, all) => {
    checkOptions(options, RULES);
    const { signal } = options;
    const ledger = new Ledger(database, options.schema);
    const found = new Map<string, Mention[]>();
    for (const [tool, other] of Object.entries(OTHER_LEDGERS)) {
      // On SQLite, Supabase's table would be dbmate's.
      const isPossible = tool !== "supabase" || MIGRATION_ENGINES[database.dialect].hasSchemas;
      if (!isPossible || (options.tool ?? tool) !== tool) continue;
      const mentions = await readOther(ledger, other, signal);
      if (mentions.length) found.set(tool, mentions);
    }
    const [first, second] = found;
    if (!first) {
      const problem = `The database has no migration in a ledger of ${options.tool ?? TOOLS.join(", ")}`;
      throw new DbError(
        "migration",
        `${problem}. Without one, use rowkit migrate mark --through <id>`,
      );
    }
    if (second) {
      const problem = `The database has ledgers of ${[...found.keys()].join(" and ")}`;
      throw new DbError("migration", `${problem}: choose one with the tool option (--tool)`);
    }
    const [tool, mentions] = first;
    const applied = await matchMentions(tool, mentions, migrations, database.dialect);
    const pending = await readPending(ledger, all, signal);
    const chosen = pending.filter(({ id }) => applied.has(id));
    if (!options.dryRun) await markApplied(ledger, chosen, signal);
    return { tool, ids: chosen.map(({ id }) => id) };
  });
}
