/** What a driver returns for one statement. */
export interface Result {
  /** Column names in order, twins included. Give the same array again while nothing changes. */
  readonly columns: readonly string[];
  /** On Postgres, each column's type OID. */
  readonly types?: readonly number[] | undefined;
  /**
   * Positional rows. On SQLite a value is `null`, a number, a bigint, a string or a `Uint8Array`.
   * On Postgres it is `null` or the server's text; integers, floats, booleans and `bytea` may
   * come already parsed.
   */
  readonly rows: readonly ArrayLike<unknown>[];
  /** Rows that the statement changed. Read only for an insert, update, delete or merge. */
  readonly rowsAffected: number;
  /** SQLite's rowid for the last row that this statement inserted. */
  readonly lastInsertId?: number | bigint | undefined;
}
