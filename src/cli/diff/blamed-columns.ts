import type { DbError } from "../../error/db-error.ts";
import type { Constraint, SchemaIndex, SchemaTable } from "../../schema/diff/model.ts";

function errorKindOf(part: Constraint | SchemaIndex): string | undefined {
  if ("isUnique" in part) return part.isUnique ? "unique" : undefined;
  return part.kind === "primary key" ? "unique" : part.kind.replace(" ", "_");
}

/** The ids of the columns that may have caused an insert's error, given each state of its table. */
export function columnsBlamedBy(error: DbError, states: readonly SchemaTable[]): string[] {
  const parts = states.flatMap(({ constraints, indexes }) => [...constraints, ...indexes]);
  // SQLite reports a check that has no name by its condition.
  const said = String((error.driverError as Error | undefined)?.message);
  const condition = error.kind === "check" && said.split("failed: ")[1];
  const named = parts.filter(
    ({ name, sql }) =>
      (name && name === error.constraint) || (condition && sql.includes(condition)),
  );
  if (named.length) return named.flatMap(({ columns }) => columns);
  const column = states[0]?.columns.find(({ name }) => name === error.column);
  if (column) return [column.id];
  return parts.filter((part) => errorKindOf(part) === error.kind).flatMap(({ columns }) => columns);
}
