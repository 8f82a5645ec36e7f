import { isDbError } from "../../../error/db-error.ts";
import { Database } from "../../../run/database/database.ts";
import { sessionOf } from "../../../run/database/session.ts";
import { type Finish, runQuery } from "../../../run/query/run-query.ts";
import { type Part, PartRows } from "./part.ts";
import type { AnyRow } from "./projection.ts";
import { type Answers, combine, NO_ANSWERS, partFor, type Read } from "./read.ts";
import type { ReadPlan, RelationPlan } from "./read-plan.ts";

/** Yields one query at a time, and is given its rows. */
type Steps<T> = Generator<Part, T, PartRows>;

function* relationSteps(
  { relations }: ReadPlan,
  parents: readonly AnyRow[],
  related: Map<RelationPlan, PartRows>,
): Steps<void> {
  for (const relation of relations) {
    const part = partFor(relation, parents);
    if (!part) continue;
    const found = yield part;
    related.set(relation, found);
    const { plan } = relation;
    if (plan.relations.length) yield* relationSteps(plan, found.as(plan.linkShape), related);
  }
}

/** A read's queries, each of which takes the keys that an earlier one returned. */
function* stepsOf(read: Read<unknown>): Steps<Answers> {
  const { plan, limit } = read;
  const main = read.main && (yield read.main);
  const extraPart = main && read.extra?.(main);
  const extra = extraPart && (yield extraPart);
  const related = new Map<RelationPlan, PartRows>();
  if (plan.relations.length) {
    yield* relationSteps(
      plan,
      read.parents ?? main?.first(limit).as(plan.linkShape) ?? [],
      related,
    );
  }
  return { main, extra, related };
}

const keepRows: Finish<PartRows> = (_, result, values) => new PartRows(result, values);

async function runInSteps<T>(read: Read<T>, signal: AbortSignal | undefined): Promise<T> {
  const steps = stepsOf(read);
  let step = steps.next();
  while (!step.done) {
    step = steps.next(await runQuery(read.plan.scoped.db, step.value.query, keepRows, { signal }));
  }
  return read.finish(step.value);
}

/** Runs the steps with no pause between them, or returns the first that fails or has to wait. */
function runAtOnce(read: Read<unknown>, signal: AbortSignal | undefined): Answers | Promise<void> {
  const steps = stepsOf(read);
  let step = steps.next();
  while (!step.done) {
    let found: PartRows | undefined;
    const keep: Finish<void> = (_, result, values) => {
      found = new PartRows(result, values);
    };
    const sent = runQuery(read.plan.scoped.db, step.value.query, keep, { signal });
    if (!found) return sent;
    step = steps.next(found);
  }
  return step.value;
}

/** Runs a read as one statement. If `maySplit`, one that is past the engine's limits runs in steps. */
async function runCombined<T>(
  read: Read<T>,
  signal: AbortSignal | undefined,
  maySplit: boolean,
): Promise<T> {
  const { query, finish } = combine(read);
  if (!query) return read.finish(NO_ANSWERS);
  let isAnswered = false;
  const answered: Finish<T> = (...answer) => {
    isAnswered = true;
    return finish(...answer);
  };
  try {
    return await runQuery(read.plan.scoped.db, query, answered, { signal });
  } catch (error) {
    if (isAnswered || !maySplit || !isDbError(error, "limit")) throw error;
    return await runInSteps(read, signal);
  }
}

/** Runs a read of several queries in the way that suits its database. */
export async function runRead<T>(read: Read<T>, signal: AbortSignal | undefined): Promise<T> {
  const session = sessionOf(read.plan.scoped.db);
  const { driver, state } = session.config;
  if (!(session instanceof Database)) {
    // A transaction is a snapshot on SQLite, and a refused statement would end it.
    const isLocal = driver.limits.blocking && session.dialect === "sqlite";
    return await (isLocal ? runInSteps(read, signal) : runCombined(read, signal, false));
  }
  if (driver.snapshot && state.semaphore.isOpen) {
    const answers = driver.snapshot(() => runAtOnce(read, signal));
    if (!(answers instanceof Promise)) return read.finish(answers);
    // A query that had to wait for a lock has left the snapshot.
    await answers;
  }
  return await runCombined(read, signal, true);
}
