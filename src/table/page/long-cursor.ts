import { DbError } from "../../error/db-error.ts";
import { scanMaybe } from "../../run/query/scan.ts";
import { RowType } from "../../shape/row.ts";
import { type Fragment, type Query, trusted } from "../../sql/fragment.ts";
import { sql } from "../../sql/tag.ts";
import { conditionClause } from "../builder/clauses.ts";
import { SYNTAXES } from "../dialects.ts";
import type { ScopedTable } from "../store/scoped-table.ts";
import { checksum, MARK, type Mark, type Position, paramOf, writeCursor } from "./cursor.ts";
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

/** The marks in full, from their row. Rejects with `invalid_input` if that is gone or changed. */
export async function fullMarks(
  scoped: ScopedTable,
  order: readonly FieldSort[],
  marks: readonly Mark[],
  conditions: readonly Fragment[],
  signal: AbortSignal | undefined,
): Promise<Mark[]> {
  const { exactly } = SYNTAXES[scoped.db.dialect];
  const list = order.map(({ by }, i) => `${exactly(scoped.column(by).text)} as "mark${i}"`);
  const shape = new RowType(
    order.map((_, i) => [`mark${i}`, MARK] as const),
    false,
  );
  const key = order.flatMap(({ by }, i) =>
    scoped.info.key.includes(by) ? sql`${scoped.column(by)} = ${paramOf(marks[i] as string)}` : [],
  );
  const where = conditionClause("where", [...key, ...conditions]);
  const query = sql`select ${trusted(list.join(", "))} from ${scoped.table}${where}`.into(shape);
  const row = await scanMaybe(scoped.db, query as Query<Record<string, Mark>>, { signal });
  const found = Object.values(row ?? {});
  const isSame = (mark: Mark, i: number): boolean =>
    !isHashed(mark) || mark === hashed(found[i] ?? "");
  if (row && marks.every(isSame)) return found;
  const problem = "The row that the cursor stands by is gone or has changed";
  throw new DbError("invalid_input", `${problem}: start again from the first page`);
}
