import type { Queryable } from "../../run/database/session.ts";
import type { DialectName } from "../../shape/column.ts";
import type { Change, Schema } from "./model.ts";
import { planPostgres } from "./postgres/plan.ts";
import { readPostgresSchema } from "./postgres/read-schema.ts";
import { isWidening } from "./postgres/types.ts";
import { planSqlite } from "./sqlite/plan.ts";
import { readSqliteSchema } from "./sqlite/read-schema.ts";
import { foldName } from "./sqlite/syntax.ts";
import { affinityOf } from "./sqlite/table-sql.ts";

/** All that differs between the dialects, as far as comparing schemas goes. */
export interface DiffEngine {
  read(db: Queryable, isLeftOut: (table: string) => boolean): Promise<Schema>;
  plan(from: Schema, to: Schema, isUndo: boolean): Change[];
  /** Whether every value of one type survives as the other. Both are given by their meaning. */
  isWidening(from: string, to: string): boolean;
  /** A form that is equal for two names that the engine takes for one. */
  fold(name: string): string;
}

/** Each dialect's way of reading and changing a schema. */
export const DIFF_ENGINES: Readonly<Record<DialectName, DiffEngine>> = {
  sqlite: {
    read: readSqliteSchema,
    plan: planSqlite,
    isWidening(from, to) {
      const [old, wanted] = [affinityOf(from), affinityOf(to)];
      if (to === "blob") return from === "blob";
      if (old === wanted || wanted === "blob") return true;
      return wanted === "numeric"
        ? old !== "text" && old !== "blob"
        : old === "integer" && wanted === "text";
    },
    fold: foldName,
  },
  postgres: { read: readPostgresSchema, plan: planPostgres, isWidening, fold: (name) => name },
};
