import { isDbError } from "../../error/db-error.ts";
import { exec } from "../../run/query/exec.ts";
import { runAsWritten } from "../../run/script/as-written.ts";
import { findingIn } from "../../run/script/foreign-keys.ts";
import type { Fragment } from "../../sql/fragment.ts";
import type { Entry, Ledger } from "../ledger/ledger.ts";
import type { Direction } from "../migration.ts";
import { type Plan, stepFailure } from "./plan-step.ts";
import { runFunction } from "./run-function.ts";
import { runScript, type ScriptFailure } from "./run-script.ts";

/** A step that is to be taken. */
export interface Move {
  /** As the ledger spells it. */
  readonly id: string;
  readonly checksum: string | null;
  readonly direction: Direction;
  readonly plan: Plan;
}

/**
 * Takes a step and writes it in the ledger, if that still holds `entries`. A failure that was
 * rolled back is the result, since it may only mean that another instance came first; that of a
 * step with no transaction is thrown.
 */
export async function runStep(
  ledger: Ledger,
  { id, checksum, direction, plan }: Move,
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
  const failure = await (isAtomic
    ? runScript(db, claim(done), plan, signal)
    : runScript(db, claim(begun), { ...plan, kind: "atomic", statements: [] }, signal));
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
