import { type DbError, isDbError } from "../error/db-error.ts";
import type { Database } from "../run/database.ts";
import { InteractiveDatabase } from "../run/interactive-database.ts";
import { locateIn, runAsWritten } from "../run/script-as-written.ts";
import { compile } from "../sql/compile.ts";
import type { Fragment, Sql } from "../sql/fragment.ts";
import { atLine, type ScriptStatement } from "../sql/split-script.ts";
import { sql } from "../sql/tag.ts";
import { checkForeignKeys, checkNoCascade, droppedBy, findingIn } from "./foreign-keys.ts";
import type { Plan } from "./plan-step.ts";

/** A step that is SQL. */
type Script = Exclude<Plan, { kind: "function" }>;

/** One way to send a migration's statements, all or nothing. */
interface Attempt {
  readonly statements: readonly ScriptStatement[];
  send(statements: readonly ScriptStatement[]): Promise<unknown>;
}

/** Failures that the same statements would meet again. */
const REPEATABLE =
  /^(syntax|unique|foreign_key|not_null|check|invalid_input|misuse|unsupported|other)$/;

const DELETES = /^(delete|replace) |^\w+ (insert|update)\s+or\s+replace\b/i;

/** rowkit's own statements, which stand on no line of the user's. */
function own(db: Database, fragments: readonly Fragment[], line = 0): ScriptStatement[] {
  return fragments.map((fragment) => ({ ...compile(fragment as Sql, db.core), once: true, line }));
}

/**
 * D1 and Neon don't say which statement of a batch failed. This finds it by halving: each try
 * ends in a statement that can't succeed, so none of them is ever committed.
 */
async function findLine(db: Database, attempt: Attempt, error: DbError): Promise<DbError> {
  const { statements, send } = attempt;
  const stop = own(db, [sql`select rowkit_stops_here`]);
  let good = statements.findIndex(({ line }) => line > 0);
  let bad = statements.length + 1;
  while (good >= 0 && bad - good > 1) {
    const count = (good + bad) >> 1;
    const met = (await send([...statements.slice(0, count), ...stop]).catch((e) => e)) as DbError;
    if (met.message === error.message) bad = count;
    else if (/rowkit_stops_here/.test(met.message)) good = count;
    else return error;
  }
  const line = statements[bad - 1]?.line;
  return line ? atLine(error, line) : error;
}

/** A failure that can be asked for its line, which may take further requests. */
export interface ScriptFailure {
  readonly error: unknown;
  explain(): Promise<unknown>;
}

async function make(db: Database, attempt: Attempt): Promise<ScriptFailure | undefined> {
  try {
    await attempt.send(attempt.statements);
    return undefined;
  } catch (error) {
    const explain = async (): Promise<unknown> => {
      const isVague = isDbError(error) && error.line === undefined && REPEATABLE.test(error.kind);
      const isBlind = isVague && !(db instanceof InteractiveDatabase);
      const located = isBlind ? await findLine(db, attempt, error) : (error as DbError);
      const finding = findingIn(error);
      return finding && located.line ? atLine(finding, located.line) : (finding ?? located);
    };
    return { error, explain };
  }
}

/**
 * Runs the ledger's statements and then a migration's, all or nothing, and resolves to the failure
 * if there is one. A rebuild has foreign keys off where the driver can do that; elsewhere they are
 * deferred, and a drop that would cascade is refused. Either way they are checked at the end.
 */
export async function runScript(
  db: Database,
  opening: readonly Fragment[],
  script: Script,
  signal: AbortSignal | undefined,
): Promise<ScriptFailure | undefined> {
  const claim = own(db, opening);
  const send: Attempt["send"] = async (all) => {
    try {
      return await db.sendAll(all, { signal });
    } catch (error) {
      throw locateIn(all, error);
    }
  };
  if (script.kind !== "rebuild") {
    return make(db, { send, statements: [...claim, ...script.statements] });
  }
  const dropped = script.statements.flatMap((statement) => droppedBy(statement) ?? []);
  const checks = own(db, checkForeignKeys(dropped));
  const begin = own(db, [sql`pragma foreign_keys = off`, sql`begin immediate`]);
  const failure = await make(db, {
    statements: [...claim, ...script.statements, ...checks],
    send: (all) => runAsWritten(db, [...begin, ...all, ...own(db, [sql`commit`])], signal),
  });
  const isRefused = isDbError(failure?.error, "unsupported") && !failure.error.driverError;
  if (!isRefused) return failure;
  const guarded = script.statements.flatMap((statement) => {
    // A text that turns foreign keys off counts on its deletes not cascading either.
    const deletes =
      script.turnsKeysOff && DELETES.test(`${statement.traits.verb} ${statement.text}`);
    const table = deletes ? statement.traits.table : droppedBy(statement);
    return table ? [...own(db, [checkNoCascade(table)], statement.line), statement] : statement;
  });
  // The drop counts violations that the rename never takes back; ending the deferral clears them.
  const defer = (to: Fragment): ScriptStatement[] =>
    own(db, [sql`pragma defer_foreign_keys = ${to}`]);
  return make(db, {
    statements: [...claim, ...defer(sql`on`), ...guarded, ...checks, ...defer(sql`off`)],
    // A Durable Object stays in a transaction of its own, where a rollback leaves the deferral on.
    send: (all) =>
      send(all).catch(async (error) => {
        await db.sendAll(defer(sql`off`), {});
        throw error;
      }),
  });
}
