import { isDbError } from "../../error/db-error.ts";
import { exec } from "../../run/query/exec.ts";
import { runAsWritten } from "../../run/script/as-written.ts";
import { ownStatements, runAtomically } from "../../run/script/atomic.ts";
import { findingIn } from "../../run/script/foreign-keys.ts";
import type { ScriptFailure } from "../../run/script/locate.ts";
import type { Fragment } from "../../sql/fragment.ts";
import type { Entry, Ledger } from "../ledger/ledger.ts";
import type { Direction } from "../migration.ts";
import { type StepPlan, stepFailure } from "./plan-step.ts";
import { runFunction } from "./run-function.ts";

/** A step that is to be taken. */
export interface PlannedStep {
  /** As the ledger has it. */
  readonly id: string;
  readonly checksum: string | null;
  readonly direction: Direction;
  readonly plan: StepPlan;
}

/**
 * Takes a step and writes it in the ledger, if that still holds `entries`. A failure that was
 * rolled back is the result, since it may only mean that another instance came first; that of a
 * step with no transaction is thrown.
 */
export async function runStep(
  ledger: Ledger,
  { id, checksum, direction, plan }: PlannedStep,
  entries: readonly Entry[],
  signal: AbortSignal | undefined,
): Promise<ScriptFailure | undefined> {
  const { db } = ledger;
  const claim = (write: Fragment): Fragment[] => [...ledger.claim(entries), write];
  const done = direction === "up" ? ledger.record(id, checksum, "applied") : ledger.forget(id);
  if (plan.kind === "function") {
    return runFunction(db, claim(done), plan.run, signal).then(
      () => undefined,
      (error) => {
        const first = isDbError(error, "rolled_back") ? error.cause : error;
        return { error, explain: async () => findingIn(first) ?? error };
      },
    );
  }
  const observed = db.observe("script", [{ text: plan.text, args: [] }]);
  const isAtomic = plan.kind !== "no transaction";
  const begun = ledger.record(id, checksum, direction === "up" ? "applying" : "reverting");
  const opening = ownStatements(db, claim(isAtomic ? done : begun));
  const script = {
    statements: isAtomic ? [...opening, ...plan.statements] : opening,
    foreignKeys: plan.kind === "rebuild" ? false : undefined,
    checksKeys: true,
    guardsDeletes: plan.turnsKeysOff,
  };
  const failure = await runAtomically(db, script, signal);
  if (isAtomic || failure) {
    observed?.end(undefined, failure?.error);
    return failure;
  }
  try {
    await runAsWritten(db, plan.statements, signal);
    observed?.end(undefined);
    await exec(db, done);
    return undefined;
  } catch (cause) {
    observed?.end(undefined, cause);
    // If this fails too, the row still says that the step has not finished.
    await exec(db, ledger.record(id, checksum, "failed")).catch(() => {});
    throw stepFailure(id, direction, cause);
  }
}
