import type { Database } from "../../run/database/database.ts";
import { own, runAtomically } from "../../run/script/atomic.ts";
import type { ScriptFailure } from "../../run/script/locate.ts";
import type { Fragment } from "../../sql/fragment.ts";
import type { Plan } from "./plan-step.ts";

export type { ScriptFailure };

/**
 * Runs the ledger's statements and then a migration's, all or nothing, and resolves to the failure
 * if there is one. A rebuild has foreign keys off where the driver can do that; elsewhere they are
 * deferred, and a drop that would cascade is refused. Either way they are checked at the end.
 */
export function runScript(
  db: Database,
  opening: readonly Fragment[],
  plan: Exclude<Plan, { kind: "function" }>,
  signal: AbortSignal | undefined,
): Promise<ScriptFailure | undefined> {
  const script = {
    statements: [...own(db, opening), ...plan.statements],
    foreignKeys: plan.kind === "rebuild" ? false : undefined,
    checksKeys: true,
    guardsDeletes: plan.turnsKeysOff,
  };
  return runAtomically(db, script, signal);
}
