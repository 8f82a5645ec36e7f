import { DbError } from "../../error/db-error.ts";
import { InteractiveDatabase } from "../../run/database/interactive-database.ts";
import { splitScript } from "../../sql/script/split-script.ts";
import type { Entry, Ledger } from "../ledger/ledger.ts";
import { type Migration, variantOf } from "../migration.ts";
import type { StepPlan } from "./plan-step.ts";

/**
 * Throws `migration` if the ledger that the search path found is not that of the path's first
 * schema, which would then pass for migrated while it has no tables.
 */
export function checkSearchPath(
  migrations: readonly Migration[],
  entries: readonly Entry[] | undefined,
): void {
  const schema = entries?.[0]?.emptySchema;
  if (!schema) return;
  // A schema that the migrations make themselves came after their ledger.
  const isOwn = migrations.some(({ up }) =>
    String(variantOf(up, "postgres"))
      .match(/\bcreate\s+schema\b[^;]*/gi)
      ?.some((statement) => statement.toLowerCase().includes(schema.toLowerCase())),
  );
  if (isOwn) return;
  throw new DbError(
    "migration",
    `The search path begins with the schema "${schema}", which is empty, but finds the ledger of a later one. Say which to migrate with the schema option (--schema)`,
  );
}

/** The plan, such that it runs in the ledger's schema even if it has no transaction to set that in. */
export function inSchema(plan: StepPlan, { db, searchPath }: Ledger, id: string): StepPlan {
  if (!searchPath || plan.kind !== "no transaction") return plan;
  if (!(db instanceof InteractiveDatabase)) {
    const problem = `Migration ${id} has no transaction, and this driver has no session to keep a schema in`;
    throw new DbError("unsupported", `${problem}: run it over a connection`);
  }
  const enter = splitScript(`set search_path = ${searchPath}`, db.config.dialect);
  return { ...plan, statements: [...enter, ...plan.statements] };
}
