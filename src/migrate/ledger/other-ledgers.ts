/** A row of another tool's ledger, with each value as text. */
export type LedgerRow = Readonly<Record<string, string | undefined>>;

/** A migration that another tool has run, by whatever that tool knows it by. */
export interface Mention {
  readonly name?: string | undefined;
  readonly version?: string | undefined;
  /** The SHA-256 of its file. */
  readonly hash?: string | undefined;
  /** Whether it stands for all the earlier ones too. */
  readonly isThrough?: boolean;
  readonly isUnfinished?: boolean;
}

/** Where a tool keeps its ledger, and how that is read. */
export interface OtherLedger {
  readonly table: string;
  /** Its schema on Postgres, if it has one of its own. */
  readonly schema?: string;
  /** The column that has its rows in the order in which they were written. */
  readonly order?: string;
  /** The migrations that it has run. None, if the table is another tool's of the same name. */
  read(rows: readonly LedgerRow[]): Mention[];
}

const isTrue = (value: string | undefined): boolean => /^(true|t|1)$/i.test(value ?? "");
const byVersion: OtherLedger["read"] = (rows) => rows.map(({ version }) => ({ version }));
const byName: OtherLedger["read"] = (rows) => rows.map(({ name }) => ({ name }));

/** Of a ledger that is a log, the last row for each version. */
const latest = (rows: readonly LedgerRow[], column: string): LedgerRow[] => [
  ...new Map(rows.map((row) => [row[column], row])).values(),
];

/** The ledgers that can be adopted, by their tools' names. */
export const OTHER_LEDGERS: Readonly<Record<string, OtherLedger>> = {
  prisma: {
    table: "_prisma_migrations",
    read: (rows) =>
      rows
        .filter((row) => !row.rolled_back_at)
        .map((row) => ({ name: row.migration_name, isUnfinished: !row.finished_at })),
  },
  drizzle: {
    table: "__drizzle_migrations",
    schema: "drizzle",
    order: "created_at",
    read: (rows) => rows.map(({ name, hash }) => ({ name, hash })),
  },
  dbmate: {
    table: "schema_migrations",
    read: (rows) => (rows.some((row) => "dirty" in row) ? [] : byVersion(rows)),
  },
  "golang-migrate": {
    table: "schema_migrations",
    read: (rows) =>
      rows
        .filter((row) => "dirty" in row)
        .map(({ version, dirty }) => ({ version, isThrough: true, isUnfinished: isTrue(dirty) })),
  },
  goose: {
    table: "goose_db_version",
    order: "id",
    read: (rows) =>
      latest(rows, "version_id")
        .filter((row) => isTrue(row.is_applied) && row.version_id !== "0")
        .map((row) => ({ version: row.version_id })),
  },
  sqlx: {
    table: "_sqlx_migrations",
    read: (rows) =>
      rows.map(({ version, success }) => ({ version, isUnfinished: !isTrue(success) })),
  },
  flyway: {
    table: "flyway_schema_history",
    order: "installed_rank",
    // Rows of other types undo or delete a version, or are code, which has no file here. A repeatable
    // migration has no version, and stays pending: its file may have changed since it ran.
    read: (rows) =>
      latest(rows, "version").flatMap(({ version, type = "", success }) => {
        const isUnfinished = !isTrue(success);
        const counts = version && (/^(SQL|BASELINE|SQL_BASELINE)$/.test(type) || isUnfinished);
        return counts ? { version, isThrough: type !== "SQL", isUnfinished } : [];
      }),
  },
  supabase: { table: "schema_migrations", schema: "supabase_migrations", read: byVersion },
  wrangler: { table: "d1_migrations", read: byName },
  "node-pg-migrate": { table: "pgmigrations", read: byName },
  "sql-migrate": { table: "gorp_migrations", read: (rows) => rows.map(({ id }) => ({ name: id })) },
  diesel: { table: "__diesel_schema_migrations", read: byVersion },
};

/** Whether a table has the name of another tool's ledger. */
export function isOtherLedger(name: string): boolean {
  return Object.values(OTHER_LEDGERS).some(({ table }) => table === name);
}
