import { isDbError } from "../../error/db-error.ts";
import { compile } from "../../sql/compile/compile.ts";
import type { Fragment, Sql } from "../../sql/fragment.ts";
import { type ScriptStatement, scriptStatement } from "../../sql/script/statement.ts";
import { Database } from "../database/database.ts";
import { InteractiveDatabase } from "../database/interactive-database.ts";
import type { Session } from "../database/session.ts";
import { commit, rollBack } from "../transaction/commit-or-rollback.ts";
import { runAsWritten } from "./as-written.ts";
import { checkForeignKeys, checkNoCascade, droppedBy, emptiedBy } from "./foreign-keys.ts";
import { locateIn, type ScriptFailure, tryScript } from "./locate.ts";
import { pragmaSetBy, precedesTransaction } from "./pragmas.ts";
import { changesSettings, confine, saveSettings } from "./settings.ts";

/** Statements that are to run all or nothing, with none that begins or ends a transaction, or sets foreign keys. */
export interface AtomicScript {
  readonly statements: readonly ScriptStatement[];
  /** What SQLite's foreign keys are to be meanwhile. As they are, if absent. */
  readonly foreignKeys?: boolean | undefined;
  /** With foreign keys off: whether they are all checked at the end. */
  readonly checksKeys?: boolean;
  /** With foreign keys off: whether the text counts on its deletes not cascading. */
  readonly guardsDeletes?: boolean;
}

const DELETES = /^(delete|replace) |^\w+ (insert|update)\s+or\s+replace\b/i;

/** rowkit's own statements, which stand on no line of the user's. */
export function ownStatements(
  db: Session,
  fragments: readonly Fragment[],
  line = 0,
): ScriptStatement[] {
  return fragments.map((fragment) => ({
    ...compile(fragment as Sql, db.config),
    once: true,
    line,
  }));
}

async function sendAll(
  db: Session,
  statements: readonly ScriptStatement[],
  signal: AbortSignal | undefined,
): Promise<void> {
  try {
    await db.sendAll(statements, { signal });
  } catch (error) {
    throw locateIn(statements, error);
  }
}

/** Sends statements in an open transaction, whose rollback would undo Postgres's settings itself. */
async function sendInTransaction(
  tx: Session,
  statements: readonly ScriptStatement[],
  signal: AbortSignal | undefined,
  isNested: boolean,
): Promise<void> {
  const run = (statement: ScriptStatement) => tx.send(statement, signal);
  const restore = await saveSettings(statements, tx.config.dialect, run, isNested);
  await sendAll(tx, statements, signal);
  await restore();
}

async function sendPostgres(
  db: Session,
  given: readonly ScriptStatement[],
  signal: AbortSignal | undefined,
): Promise<void> {
  const statements = given.map(confine);
  if (!(db instanceof Database)) return sendInTransaction(db, statements, signal, true);
  if (!(db instanceof InteractiveDatabase) || !statements.some(changesSettings)) {
    return sendAll(db, statements, signal);
  }
  const tx = await db.begin({ signal });
  try {
    await sendInTransaction(tx, statements, undefined, false);
  } catch (error) {
    throw await rollBack(tx, error);
  }
  await commit(tx);
}

function sendSqlite(
  db: Session,
  statements: readonly ScriptStatement[],
  foreignKeys: boolean | undefined,
  signal: AbortSignal | undefined,
): Promise<void> {
  if (!(db instanceof Database)) return sendInTransaction(db, statements, signal, true);
  const before = statements.filter(precedesTransaction);
  if (foreignKeys === undefined && !before.length && !statements.some(pragmaSetBy)) {
    return sendAll(db, statements, signal);
  }
  const fixed = (text: string): ScriptStatement => scriptStatement(text, db.config.dialect);
  if (foreignKeys !== undefined) before.push(fixed(`pragma foreign_keys = ${Number(foreignKeys)}`));
  const inside = statements.filter((statement) => !precedesTransaction(statement));
  const body = inside.length ? [fixed("begin immediate"), ...inside, fixed("commit")] : [];
  return runAsWritten(db, [...before, ...body], signal);
}

/** Keeps the names of the tables that were emptied, and that are sure to exist still. */
function trackEmptied(emptied: Set<string>, statement: ScriptStatement): void {
  const foldCase = (name: string) => name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
  const [table, dropped] = [emptiedBy(statement), droppedBy(statement)];
  if (table) emptied.add(foldCase(table));
  else if (dropped) emptied.delete(foldCase(dropped));
  else if (statement.traits.verb !== "create") emptied.clear();
}

/** Where foreign keys can't be turned off, they are deferred, and what would cascade is refused. */
function runDeferred(
  db: Session,
  script: AtomicScript,
  checks: readonly ScriptStatement[],
  signal: AbortSignal | undefined,
): Promise<ScriptFailure | undefined> {
  const emptied = new Set<string>();
  const guarded = script.statements.flatMap((statement) => {
    const { line, text, traits } = statement;
    const deletes = script.guardsDeletes && line && DELETES.test(`${traits.verb} ${text}`);
    const table = deletes ? traits.table : droppedBy(statement);
    const guard = table ? ownStatements(db, [checkNoCascade(table, emptied)], line) : [];
    trackEmptied(emptied, statement);
    return [...guard, statement];
  });
  // The drop counts violations that the rename never takes back; ending the deferral clears them.
  const defer = (to: string): ScriptStatement =>
    scriptStatement(`pragma defer_foreign_keys = ${to}`, db.config.dialect);
  return tryScript(db, {
    statements: [defer("on"), ...guarded, ...checks, defer("off")],
    // A Durable Object stays in a transaction of its own, where a rollback leaves the deferral on.
    send: (all) =>
      sendSqlite(db, all, undefined, signal).catch(async (error) => {
        if (db instanceof Database) await db.sendAll([defer("off")], {});
        throw error;
      }),
  });
}

/**
 * Runs a script all or nothing, leaves the connection's settings as they were, and resolves to the
 * failure if there is one.
 */
export async function runAtomically(
  db: Session,
  script: AtomicScript,
  signal: AbortSignal | undefined,
): Promise<ScriptFailure | undefined> {
  const { statements, foreignKeys } = script;
  const send = (all: readonly ScriptStatement[]): Promise<void> =>
    db.dialect === "postgres"
      ? sendPostgres(db, all, signal)
      : sendSqlite(db, all, foreignKeys, signal);
  if (foreignKeys !== false) return tryScript(db, { statements, send });
  const dropped = statements.flatMap((statement) => droppedBy(statement) ?? []);
  const checks = ownStatements(db, checkForeignKeys(dropped));
  if (!(db instanceof Database)) {
    const { rows } = await db.send(
      scriptStatement("pragma foreign_keys", db.config.dialect),
      signal,
    );
    if (Number(rows[0]?.[0]) !== 0) return runDeferred(db, script, checks, signal);
  }
  const all = script.checksKeys ? [...statements, ...checks] : statements;
  const failure = await tryScript(db, { statements: all, send });
  const isRefused = isDbError(failure?.error, "unsupported") && !failure.error.driverError;
  return isRefused ? runDeferred(db, script, checks, signal) : failure;
}
