import type { DialectName } from "../../shape/column.ts";

/**
 * A transaction's isolation level. SQLite's transactions are always serializable.
 * @internal
 */
export type Isolation = "read committed" | "repeatable read" | "serializable";

/** From the weakest to the strongest. */
export const ISOLATIONS: readonly Isolation[] = [
  "read committed",
  "repeatable read",
  "serializable",
];

/** How an engine's transactions and locks behave. */
export interface Engine {
  begin(isolation: Isolation | undefined, readOnly: boolean): string;
  /** What makes a savepoint read-only until it ends. */
  readonly readOnlySavepoint: readonly string[];
  /** The level that a transaction has if it asks for none, or is sure to have at least. */
  readonly leastIsolation: Isolation;
  /** Whether the engine itself refuses writes. If not, every write is known by its verb. */
  readonly enforcesReadOnly: boolean;
  /** Whether a taken lock fails the statement at once, which is then safe to send again. */
  readonly failsOnLocks: boolean;
  /** Whether a transaction is still open after its COMMIT was refused. */
  readonly survivesFailedCommit: boolean;
  /** Whether rows are streamed by SQL (`declare` and `fetch`) rather than by the driver. */
  readonly declaresCursors: boolean;
  /** Whether a driver's one-request batch is a full transaction, fit for changes of schema. */
  readonly batchesSchema: boolean;
}

/** The engine behind each dialect. */
export const ENGINES: Readonly<Record<DialectName, Engine>> = {
  sqlite: {
    // A deferred transaction that later writes can fail on a lock that no waiting will free.
    begin: (_, readOnly) => (readOnly ? "begin" : "begin immediate"),
    readOnlySavepoint: [],
    leastIsolation: "serializable",
    enforcesReadOnly: false,
    failsOnLocks: true,
    survivesFailedCommit: true,
    declaresCursors: false,
    batchesSchema: true,
  },
  postgres: {
    begin: (isolation, readOnly) =>
      `begin${isolation ? ` isolation level ${isolation}` : ""}${readOnly ? " read only" : ""}`,
    readOnlySavepoint: ["set transaction read only"],
    leastIsolation: "read committed",
    enforcesReadOnly: true,
    failsOnLocks: false,
    survivesFailedCommit: false,
    declaresCursors: true,
    // A pipeline's implicit transaction refuses `lock`, and a `vacuum` in it commits at once.
    batchesSchema: false,
  },
};
