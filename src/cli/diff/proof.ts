import { isDbError } from "../../error/db-error.ts";
import { migrate } from "../../migrate/migrate.ts";
import { migrateDown } from "../../migrate/migrate-down.ts";
import { execScript } from "../../run/script/exec-script.ts";
import {
  compareSchemas,
  describeDifference,
  listDifferences,
  type SchemaDifference,
} from "../../schema/diff/compare.ts";
import { DIFF_ENGINES } from "../../schema/diff/engines.ts";
import { findHazards } from "../../schema/diff/hazards.ts";
import { byId, type Change, onlyIn, type Schema } from "../../schema/diff/model.ts";
import { findBroken } from "./broken-objects.ts";
import type { SchemaComparison } from "./comparison.ts";
import { addSampleRows, type Side, withoutTriggers } from "./sample-rows.ts";
import { scriptText } from "./script-text.ts";
import { changedTables, readContents, type State } from "./stored-rows.ts";
import { readSchema } from "./target.ts";

/** A migration that has been seen to work both ways. */
export interface Proof {
  readonly up: Change[];
  readonly down: Change[];
  /** How many rows it was run on. */
  readonly rows: number;
  /** What could not be shown, of each direction. */
  readonly upNotes: string[];
  readonly downNotes: string[];
  /** The differences of other kinds that remain after it. */
  readonly unhandled: SchemaDifference[];
  /** The labels of the checks and indexes that are then declared. */
  readonly declared: ReadonlySet<string>;
}

const failure = (problem: string, cause?: unknown): Error =>
  new Error(`Nothing was written, since the migration failed its proof: ${problem}`, { cause });

function expectNone(found: readonly string[], problem: string): void {
  if (found.length) throw failure(`${problem}: ${found.join("; ")}`);
}

function stepFailure(
  direction: string,
  error: unknown,
  unhandled: readonly SchemaDifference[],
): Error {
  const cause = isDbError(error) && isDbError(error.cause) ? error.cause : (error as Error);
  const statement =
    isDbError(cause) && cause.sql ? `\n  in: ${cause.sql.replace(/\s+/g, " ").slice(0, 300)}` : "";
  const advice = unhandled.length
    ? "It may need one of the differences that are only listed: make those first, in a migration by hand."
    : "If something that is kept stands in its way, change that first, in a migration by hand.";
  return failure(
    `${direction} fails: ${cause.message.replace(/^Line \d+: /, "")}${statement}\n${advice}`,
    error,
  );
}

function emptyTables(side: Side): Promise<void> {
  const names = side.schema.tables.map(({ quoted }) => quoted);
  const statements =
    side.db.dialect === "sqlite"
      ? ["pragma foreign_keys = off", ...names.map((name) => `delete from ${name}`)]
      : [`truncate ${names.join(", ")}`];
  return withoutTriggers(side, () => execScript(side.db, statements.join(";\n")));
}

/** Picks the stored columns whose values must be the same after up, or after up and down. */
function unchangedColumns(
  from: Schema,
  to: Schema,
  survives: (from: string, to: string) => boolean,
) {
  return (table: string, column: string): boolean => {
    const [old, wanted] = [from, to].map(({ tables }) =>
      byId(byId(tables, table)?.columns, column),
    );
    if (!old || !wanted || old.computed || wanted.computed) return false;
    const isFilled = old.isNullable && !wanted.isNullable;
    return (
      !isFilled &&
      (old.type.meaning === wanted.type.meaning || survives(old.type.meaning, wanted.type.meaning))
    );
  };
}

const withoutOthers = (schema: Schema): Schema => ({ ...schema, others: [] });

/**
 * Plans a migration, and runs it as `migrate` will, on sample rows: up must give the wanted schema
 * and keep the rows, and down must give the old schema. Throws if either does not.
 */
export async function prove(comparison: SchemaComparison, id: string): Promise<Proof> {
  const { migrations, original, renames, old, goal } = comparison;
  const { db } = old;
  const { dialect } = db;
  const { plan, isWidening } = DIFF_ENGINES[dialect];
  const stateNow = async (): Promise<State> => {
    const schema = await readSchema(db, dialect);
    return { schema, contents: await readContents(db, schema) };
  };
  await addSampleRows(old, comparison.wanted);
  const before = { schema: old.schema, contents: await readContents(db, old.schema) };
  const wasBroken = await findBroken(db, old.schema);
  await execScript(db, scriptText([], renames.down));

  const up = [...renames.up, ...plan(old.schema, goal.schema, false)];
  const step = { id, up: { [dialect]: scriptText([], up) } };
  await migrate(db, [...migrations, step]).catch((error) => {
    throw stepFailure("up", error, goal.unhandled);
  });
  const after = await stateNow();
  const second = comparison.goalFor(after.schema, goal.declared);
  expectNone(second.differences.map(describeDifference), "after up, these differences remain");
  const missing = goal.handMade.filter((label) => !second.handMade.includes(label));
  expectNone(
    [...missing, ...onlyIn(goal.schema.views, after.schema.views).map(({ name }) => name)],
    "up loses",
  );
  expectNone(
    changedTables(
      before,
      after,
      unchangedColumns(old.schema, after.schema, () => false),
    ),
    "up changes rows of",
  );
  const broken = [...(await findBroken(db, after.schema))].filter(([what]) => !wasBroken.has(what));
  expectNone(
    broken.map(([what, why]) => `${what} (${why})`),
    "change these first, by hand, since up would break them",
  );

  const down = [...plan(after.schema, old.schema, true), ...renames.down];
  const revert = () =>
    migrateDown(db, [...migrations, { ...step, down: { [dialect]: scriptText([], down) } }]);
  const loses = findHazards(old.schema, after.schema, dialect).losses.length > 0;
  const downNotes = loses ? ["It brings back the schema, but not the data that up dropped."] : [];
  let hasRows = true;
  await revert()
    .catch(async (error) => {
      // Made-up values can't stand in for a dropped key, or for the parents of rows that stayed.
      if (!loses) throw error;
      hasRows = false;
      await emptyTables({ db, schema: after.schema });
      downNotes.push(
        "It was proved on empty tables only: with rows, it needs the dropped values back.",
      );
      await revert();
    })
    .catch((error) => {
      throw stepFailure("down", error, []);
    });
  const restored = await readSchema(db, dialect);
  const remaining = compareSchemas(withoutOthers(restored), withoutOthers(original), dialect);
  expectNone(remaining.map(describeDifference), "after down, these differences remain");
  await execScript(db, scriptText([], renames.up));
  const last = { schema: old.schema, contents: await readContents(db, old.schema) };
  const changed = changedTables(
    before,
    last,
    unchangedColumns(old.schema, after.schema, isWidening),
  );
  const stays = (name: string) => after.schema.tables.some((table) => table.name === name);
  if (hasRows) expectNone(changed.filter(stays), "down changes rows of");

  const empty = old.schema.tables.filter(
    ({ name }, i) => stays(name) && !before.contents[i]?.length,
  );
  const lost = onlyIn(goal.schema.others, after.schema.others);
  const unrestored = listDifferences(restored.others, original.others, ({ kind }) => kind);
  return {
    up,
    down,
    rows: before.contents.flat().length,
    upNotes: [
      ...empty.map(
        ({ name }) => `It was proved with ${name} empty: no sample row suited both schemas.`,
      ),
      ...lost.map(({ kind, name }) => `It loses the ${kind} ${name}.`),
    ],
    downNotes: [
      ...downNotes,
      ...unrestored.map((each) => `To do by hand: ${describeDifference(each)}.`),
    ],
    unhandled: second.unhandled,
    declared: second.declared,
  };
}
