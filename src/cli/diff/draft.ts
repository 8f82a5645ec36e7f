import { describeDifference, type SchemaDifference } from "../../schema/diff/compare.ts";
import { findHazards } from "../../schema/diff/hazards.ts";
import { declaredComments } from "../../schema/diff/target/once-declared.ts";
import type { SchemaComparison } from "./comparison.ts";
import { prove } from "./proof.ts";
import { scriptText } from "./script-text.ts";

/** A proved migration, as the text of its files. */
export interface MigrationDraft {
  readonly up: string;
  readonly down: string;
  /** How many rows it was proved on. */
  readonly rows: number;
  /** What its author should know. */
  readonly notes: string[];
  readonly unhandled: SchemaDifference[];
}

/** A change that is not written as it stands. */
export class DiffRefusal extends Error {
  readonly reasons: readonly string[];

  constructor(losses: readonly string[], obstacles: readonly string[]) {
    const lines = [...losses, ...obstacles].map((reason) => `  ${reason}`);
    if (losses.length) lines.push("If the loss of data is meant, add --allow-drop.");
    super(["Nothing was written:", ...lines].join("\n"));
    this.reasons = [...losses, ...obstacles];
  }
}

/** Writes and proves the migration `id`. Throws `Refusal`, or an error if the proof fails. */
export async function draftMigration(
  comparison: SchemaComparison,
  id: string,
  allowsDrop: boolean,
): Promise<MigrationDraft> {
  const { old, goal, onceDeclared } = comparison;
  const { losses, obstacles, conditions } = findHazards(old.schema, goal.schema, old.db.dialect);
  const refused = allowsDrop ? [] : losses;
  if (refused.length || obstacles.length) throw new DiffRefusal(refused, obstacles);
  const proof = await prove(comparison, id);
  const notes = [
    ...losses.map((loss) => loss.replace(/ If it is renamed.*/, "")),
    ...conditions,
    ...proof.upNotes,
  ];
  const byHand = proof.unhandled.map((each) => `To do by hand: ${describeDifference(each)}.`);
  const heading = "Written by `rowkit migrate diff`.";
  return {
    up: scriptText(
      [heading, ...notes, ...byHand],
      proof.up,
      declaredComments(onceDeclared, proof.declared),
    ),
    down: scriptText([heading, ...proof.downNotes], proof.down),
    rows: proof.rows,
    notes: [...notes, ...proof.downNotes.map((note) => `Down: ${note}`)],
    unhandled: proof.unhandled,
  };
}
