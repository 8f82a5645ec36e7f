import type { Result } from "../../shape/result.ts";

/** A result as `pg`, Neon and PGlite give it, with rows as arrays. */
export interface FieldsResult {
  readonly fields: readonly { readonly name: string; readonly dataTypeID: number }[];
  readonly rows: readonly unknown[][];
  readonly rowCount?: number | null;
  readonly affectedRows?: number;
}

/** Leaves a value as it is, in place of a client's parser or serializer. */
export const unchanged = (text: unknown): unknown => text;

/** What `pg` and Neon take as `types`, to leave every value as the server's text. */
export const AS_TEXT: object = { getTypeParser: () => unchanged };

/** Puts such a result in the form of a `Result`. */
export function fromFields({ fields, rows, rowCount, affectedRows }: FieldsResult): Result {
  return {
    columns: fields.map(({ name }) => name),
    types: fields.map(({ dataTypeID }) => dataTypeID),
    rows,
    rowsAffected: rowCount ?? affectedRows ?? 0,
  };
}

/** A column as `postgres` and `Bun.SQL` describe it. */
export interface DescribedColumn {
  readonly name: string;
  readonly type: number;
}

const headings = new WeakMap<object, Pick<Result, "columns" | "types">>();

/** A result from such a client. The same description gives the same arrays of names and types. */
export function fromColumns(
  described: readonly DescribedColumn[],
  rows: Result["rows"],
  count: number | null,
): Result {
  let heading = headings.get(described);
  if (!heading) {
    heading = {
      columns: described.map(({ name }) => name),
      types: described.map(({ type }) => type),
    };
    headings.set(described, heading);
  }
  return { columns: heading.columns, types: heading.types, rows, rowsAffected: count ?? 0 };
}

/** The server infers a parameter declared `unknown`, and no client has a serializer for it. */
export const UNKNOWN = 705;
