import { migrate } from "../../migrate/migrate.ts";
import { type Migration, variantOf } from "../../migrate/migration.ts";
import type { Db } from "../../run/database/session.ts";
import { execScript } from "../../run/script/exec-script.ts";
import { compareSchemas, type SchemaDifference } from "../../schema/diff/compare.ts";
import type { Schema } from "../../schema/diff/model.ts";
import { planRenames, type Renames } from "../../schema/diff/renames.ts";
import { fromDeclarations, type Merged } from "../../schema/diff/target/from-declarations.ts";
import type { TablePart } from "../../schema/diff/target/kept-parts.ts";
import { labelOf, onceDeclared } from "../../schema/diff/target/once-declared.ts";
import { reachable } from "../../schema/diff/target/reachable.ts";
import type { Side } from "./sample-rows.ts";
import { scriptText } from "./script-text.ts";
import { buildTarget, type DiffTarget, readSchema } from "./target.ts";

/** What is to be compared, and two empty databases to do it in. */
export interface DiffRequest {
  readonly migrations: readonly Migration[];
  readonly target: DiffTarget;
  readonly renames: readonly string[];
  readonly databases: readonly [old: Db, wanted: Db];
}

/** What the target asks of one schema. */
export interface Goal extends Merged {
  /** What a migration is written for. */
  readonly differences: SchemaDifference[];
  /** What is of other kinds, and only listed. */
  readonly unhandled: SchemaDifference[];
}

/** The migrations' schema beside the wanted one. The old database is left with the renames made. */
export interface SchemaComparison {
  readonly migrations: readonly Migration[];
  /** The schema that the migrations make. */
  readonly original: Schema;
  readonly renames: Renames;
  readonly old: Side;
  readonly wanted: Side;
  readonly goal: Goal;
  readonly onceDeclared: ReadonlySet<string>;
  /** What a diff would find in this schema, once these labels are those of what was declared. */
  goalFor(schema: Schema, labels: ReadonlySet<string>): Goal;
}

/** A rename changes labels, but keeps every table, constraint and index in its place. */
function labelsAfterRenames(
  original: Schema,
  renamed: Schema,
  labels: ReadonlySet<string>,
): Set<string> {
  const all = ({ tables }: Schema): string[] =>
    tables.flatMap((table) =>
      [undefined, ...table.constraints, ...table.indexes].map((part) => labelOf(table, part)),
    );
  const before = all(original);
  return new Set(all(renamed).filter((_, i) => labels.has(before[i] as string)));
}

/** Builds both schemas, and finds what differs. */
export async function buildComparison({
  migrations,
  target,
  renames: given,
  databases,
}: DiffRequest): Promise<SchemaComparison> {
  const [db, other] = databases;
  const { dialect } = db;
  await migrate(db, migrations);
  const original = await readSchema(db, dialect);
  const built = await buildTarget(other, target, migrations);
  const renames = planRenames(given, original, built, dialect);
  await execScript(db, scriptText([], renames.up));
  const renamed = renames.up.length ? await readSchema(db, dialect) : original;

  const goalFor = (schema: Schema, labels: ReadonlySet<string>): Goal => {
    const wasDeclared = (table: Schema["tables"][number], part?: TablePart) =>
      labels.has(labelOf(table, part));
    const merged = target.tables
      ? fromDeclarations(schema, { tables: target.tables, schema: built, dialect }, wasDeclared)
      : { schema: built, declared: new Set(labels), handMade: [] };
    const reached = reachable(schema, merged.schema, target.text, dialect);
    const isNew = ({ owner }: Schema["others"][number]) =>
      !schema.tables.some(({ id }) => id === owner?.relation);
    // A new table's options are in its own statement.
    const options = merged.schema.others.filter((each) => each.kind === "options" && isNew(each));
    const goal = { ...reached, others: [...reached.others, ...options] };
    return {
      ...merged,
      schema: goal,
      differences: compareSchemas(schema, reached, dialect),
      unhandled: compareSchemas(goal, { ...goal, others: merged.schema.others }, dialect),
    };
  };
  const labels = onceDeclared(migrations.map(({ up }) => String(variantOf(up, dialect))));
  return {
    migrations,
    original,
    renames,
    old: { db, schema: renamed },
    wanted: { db: other, schema: built },
    goal: goalFor(renamed, labelsAfterRenames(original, renamed, labels)),
    onceDeclared: labels,
    goalFor,
  };
}
