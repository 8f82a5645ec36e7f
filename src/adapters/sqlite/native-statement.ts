import type { Param } from "../../shape/column.ts";

/** A prepared statement of a runtime's own SQLite. */
export interface Prepared {
  /** The result's column names, as of the latest run. */
  columns(): string[];
  /** Whether integers come back as bigints, as they do at first. */
  useBigints(isWanted: boolean): void;
  all(args: readonly Param[]): unknown[][];
  run(args: readonly Param[]): { changes: number | bigint; lastInsertRowid: number | bigint };
  /** Starts a run. The function gives up to `count` further rows; fewer only at the end. */
  iterate(args: readonly Param[]): (count: number) => unknown[][];
  /** Ends any run, and frees it. */
  free(): void;
}

/** Up to `count` rows of a binding's own iterator. */
export function take<Row>(rows: Iterator<Row, undefined>, count: number): Row[] {
  const taken: Row[] = [];
  while (taken.length < count) {
    const row = rows.next().value;
    if (!row) break;
    taken.push(row);
  }
  return taken;
}

function isExact(rows: readonly unknown[][]): boolean {
  for (let r = 0; r < rows.length; r++) {
    const row = rows[r] as unknown[];
    for (let c = 0; c < row.length; c++) {
      const value = row[c];
      if (typeof value === "number" && Math.abs(value) >= 2 ** 53) return false;
    }
  }
  return true;
}

/**
 * Reads a query's integers as numbers, which is far quicker than as bigints. The first time that
 * one may not fit, the query runs again with bigints, and keeps them. Never for a write.
 */
export function numbersFirst(prepared: Prepared): Prepared["all"] {
  let usesBigints = false;
  prepared.useBigints(false);
  return (args) => {
    if (usesBigints) return prepared.all(args);
    try {
      const rows = prepared.all(args);
      if (isExact(rows)) return rows;
    } catch (error) {
      // Where bun:sqlite rounds, node:sqlite throws.
      if ((error as { code?: string }).code !== "ERR_OUT_OF_RANGE") throw error;
    }
    usesBigints = true;
    prepared.useBigints(true);
    return prepared.all(args);
  };
}
