import type { Db } from "../../run/database/session.ts";
import type { ColumnType } from "../../shape/column.ts";
import * as t from "../../shape/t.ts";
import type { FieldInfo } from "../../table/define/table-info.ts";
import type { LiveColumn, LiveTable } from "../introspect/live-table.ts";
import { defaultValues, hasEquality, visitValues } from "./stored-values.ts";
import { describeOutcomes, NULL_IN_KEY, Trial, withoutEquality } from "./trial.ts";

/** How a declared field fares on what its column stores. */
export interface Finding {
  /** Whether there are values, and it keeps each as it is. */
  readonly isProven: boolean;
  /** Whether there is a stored value that it can't read. */
  readonly isUnreadable: boolean;
  readonly problems: readonly string[];
}

/** A type as source code, less its arguments. */
export function typeName({ codec }: ColumnType): string {
  if (codec.formatTime) return `t.formatted(t.${codec.kind})`;
  return `t.${codec.kind}${codec.element ? `(${typeName(codec.element)})` : ""}`;
}

/** A type without the user's own functions and schemas, which may need more than a command has. */
function builtIn(type: ColumnType): ColumnType {
  const { base, element, kind } = type.codec;
  if (base) return builtIn(base);
  if (!element) return kind === "json" ? (t.json() as ColumnType) : type;
  const inner = builtIn(element);
  return t.array(element.isNullable ? inner.nullable() : inner) as ColumnType;
}

/** Tries each field's type on its column's values and default. `warn` is told of rows not seen. */
export async function tryValues(
  db: Db,
  table: LiveTable,
  fields: ReadonlyMap<LiveColumn, FieldInfo>,
  warn: (message: string) => void,
): Promise<Map<LiveColumn, Finding>> {
  const trials = new Map<LiveColumn, Trial>();
  for (const [column, { type }] of fields)
    trials.set(column, new Trial(builtIn(type), column, db.dialect));
  const withValues = new Set<LiveColumn>();
  const withNull = new Set<LiveColumn>();
  const unseen = await visitValues(db, table, [...fields.keys()], (column, value) => {
    (value === null ? withNull : withValues).add(column);
    if (value !== null) trials.get(column)?.add(value);
  });
  if (unseen) warn(unseen);

  const findings = new Map<LiveColumn, Finding>();
  for (const [column, field] of fields) {
    const trial = trials.get(column) as Trial;
    const isLeftToIt = !field.default || field.default.kind === "sql";
    const defaults = isLeftToIt ? await defaultValues(db, column) : [];
    const problems = describeOutcomes(
      typeName(trial.type),
      trial.outcome,
      trial.outcomeOf(defaults),
    );
    const isProven = !problems.length && (withValues.has(column) || defaults.length > 0);
    if (withNull.has(column) && !column.isNullable) problems.push(NULL_IN_KEY);
    if (!(await hasEquality(db, table, column))) problems.push(withoutEquality(column));
    findings.set(column, { isProven, isUnreadable: trial.outcome === "unreadable", problems });
  }
  return findings;
}
