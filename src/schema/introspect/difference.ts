/** One way in which the database differs from a declaration. */
export interface Difference {
  readonly table: string;
  readonly column?: string | undefined;
  readonly kind:
    | "table"
    | "column"
    | "type"
    | "value"
    | "nullability"
    | "default"
    | "key"
    | "unique"
    | "index"
    | "reference";
  /** False for what the database has besides, where that can break no declared read or write. */
  readonly isDrift: boolean;
  readonly message: string;
}

/** Tells of a difference in one table or column. */
export type Report = (kind: Difference["kind"], message: string, isDrift?: boolean) => void;

/** Names as a message shows them. */
export const listed = (names: readonly string[]): string => `(${names.join(", ")})`;
