import { type DbError, isDbError } from "../../../error/db-error.ts";
import { Database } from "../../../run/database/database.ts";
import { sessionOf } from "../../../run/database/session.ts";
import { type Finish, runQuery } from "../../../run/query/run-query.ts";
import type { Fragment } from "../../../sql/fragment.ts";
import { sql } from "../../../sql/tag.ts";
import { rangeClause } from "../../builder/clauses.ts";
import type { StoreCall } from "../store-call.ts";
import { type Part, PartRows } from "./part.ts";
import type { AnyRow } from "./projection.ts";
import { type Answers, combine, partFor, type Read } from "./read.ts";
import type { ReadPlan, RelationPlan } from "./read-plan.ts";

const NO_ANSWERS: Answers = {
  main: undefined,
  extra: undefined,
  related: /* @__PURE__ */ new Map(),
};

const keepRows: Finish<PartRows> = (_, result, values) => new PartRows(result, values);

/** Runs each of a read's queries by itself. */
async function runInSteps<T>(read: Read<T>, signal: AbortSignal | undefined): Promise<T> {
  const { plan, limit } = read;
  const run = (part: Part | undefined): Promise<PartRows> | undefined =>
    part && runQuery(plan.scoped.db, part.query, keepRows, { signal });
  const related = new Map<RelationPlan, PartRows>();
  const runBelow = async ({ relations }: ReadPlan, parents: readonly AnyRow[]): Promise<void> => {
    for (const relation of relations) {
      const found = await run(partFor(relation, parents));
      if (!found) continue;
      related.set(relation, found);
      await runBelow(relation.plan, found.as(relation.plan.linkShape));
    }
  };
  const main = await run(read.main);
  const extra = main && (await run(read.extra?.(main)));
  await runBelow(plan, read.parents ?? main?.first(limit).as(plan.linkShape) ?? []);
  return read.finish({ main, extra, related });
}

/** Queries that each fit the engine's limits may not as one statement. They then run one by one. */
async function runWithinLimits<T>(
  read: Read<T>,
  query: Fragment,
  finish: Finish<T>,
  signal: AbortSignal | undefined,
): Promise<T> {
  const { db, roundsIntegers } = read.plan.scoped;
  const isInTransaction = !(sessionOf(db) instanceof Database);
  // A refusal would end the transaction. A Durable Object has low limits, and no round trips.
  if (isInTransaction && roundsIntegers) return await runInSteps(read, signal);
  let isAnswered = false;
  const answered: Finish<T> = (...answer) => {
    isAnswered = true;
    return finish(...answer);
  };
  try {
    return await runQuery(db, query, answered, { signal });
  } catch (error) {
    if (isAnswered || isInTransaction || !isDbError(error, "limit")) throw error;
    return await runInSteps(read, signal);
  }
}

/** A read as a store's call, of one statement. */
export function readCall<T>(read: Read<T>): StoreCall<T> {
  const { query, isUnion, finish } = combine(read);
  if (!query) return { queries: [], finish: () => read.finish(NO_ANSWERS) };
  return {
    queries: [query],
    read: finish,
    finish: ([answer]) => answer as T,
    runAlone: isUnion ? (signal) => runWithinLimits(read, query, finish, signal) : undefined,
  };
}

/** The same, for a read whose rows `expectRows` can count. It must find one, if it has a `missing`. */
export function countedCall<T>(read: Read<T | undefined>, missing?: () => DbError): StoreCall<T> {
  const call = readCall(read);
  const { main, limit } = read;
  const isOwn = call.queries[0] === main?.query && limit === undefined;
  const counted = isOwn
    ? main?.query
    : sql`select 1 from (${(main as Part).query}) as "counted"${rangeClause(limit)}`;
  return { ...call, counted, missing };
}
