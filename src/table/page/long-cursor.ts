import { DbError } from "../../error/db-error.ts";
import type { Fragment } from "../../sql/fragment.ts";
import { sql } from "../../sql/tag.ts";
import { conditionClause } from "../builder/clauses.ts";
import type { ScopedTable } from "../store/scoped-table.ts";
import { checksum, type Mark, type Position, paramOf, writeCursor } from "./cursor.ts";
import type { FieldSort } from "./total-order.ts";

/** Servers commonly refuse a request line of 8 KB, and clients a header of 16 KB with two links. */
const MOST_CHARACTERS = 6000;

const hashed = (mark: string): string => `h${checksum(mark)}`;
const isHashed = (mark: Mark): boolean => mark?.[0] === "h";

/** A cursor that fits in a link: long values give way to their hashes. Throws `limit` for a long key. */
export function shortCursor(
  { info }: ScopedTable,
  order: readonly FieldSort[],
  position: Position,
  described: string,
): string {
  const whole = writeCursor(position, described);
  if (whole.length <= MOST_CHARACTERS) return whole;
  const marks = position.marks.map((mark, i) =>
    mark === null || info.key.includes((order[i] as FieldSort).by) ? mark : hashed(mark),
  );
  const short = writeCursor({ ...position, marks }, described);
  if (short.length <= MOST_CHARACTERS) return short;
  const problem = `A key of ${info.name} is too long for a cursor of ${MOST_CHARACTERS} characters`;
  throw new DbError("limit", `${problem}: use numberedPage or iterate`, { table: info.name });
}

/** Whether a cursor's row must be read to know its place. */
export const needsRow = (marks: readonly Mark[]): boolean => marks.some(isHashed);

/** The conditions that a row has the key that is among these marks. */
export function hasMarkedKey(
  scoped: ScopedTable,
  order: readonly FieldSort[],
  marks: readonly Mark[],
): Fragment[] {
  return order.flatMap(({ by }, i) =>
    scoped.info.key.includes(by) ? sql`${scoped.column(by)} = ${paramOf(marks[i] as string)}` : [],
  );
}

/** What each mark stands for in a query: a parameter, or for a hash the value in the cursor's row. */
export function markValues(
  scoped: ScopedTable,
  order: readonly FieldSort[],
  marks: readonly Mark[],
): unknown[] {
  return marks.map((mark, i) => {
    if (!isHashed(mark)) return mark && paramOf(mark);
    const where = conditionClause("where", hasMarkedKey(scoped, order, marks));
    return sql`(select ${scoped.column((order[i] as FieldSort).by)} from ${scoped.table}${where})`;
  });
}

/** Throws `invalid_input` unless a cursor's row was `found`, with the values that it has hashes of. */
export function checkHashes(marks: readonly Mark[], found: readonly Mark[] | undefined): void {
  if (found && marks.every((mark, i) => !isHashed(mark) || mark === hashed(found[i] ?? ""))) return;
  const problem = "The row that the cursor stands by is gone or has changed";
  throw new DbError("invalid_input", `${problem}: start again from the first page`);
}
