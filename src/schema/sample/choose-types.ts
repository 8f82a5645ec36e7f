import type { Db } from "../../run/database/session.ts";
import type { ColumnKind, DialectName } from "../../shape/column.ts";
import type { LiveColumn, LiveTable } from "../introspect/live-table.ts";
import { type Candidate, candidatesFor } from "./candidates.ts";
import { OUTCOMES } from "./round-trip.ts";
import { defaultsToNow, defaultValues, hasEquality, visitValues } from "./stored-values.ts";
import { describeOutcomes, NULL_IN_KEY, Trial, withoutEquality } from "./trial.ts";

/** How to declare a column. */
export interface Choice {
  /** Its type as source code, without `.nullable()`. */
  readonly code: string;
  /** Source code that stands in for a default that stores the time in another format. */
  readonly default: string | undefined;
  /** What a reader of the declaration should know. */
  readonly notes: readonly string[];
}

type Entry = Candidate & { readonly trial: Trial };

/** What is known of one column so far. */
interface Survey {
  /** The candidates that have done best, and those that have read every value. */
  entries: Entry[];
  readonly first: Entry;
  hasValues: boolean;
  hasNull: boolean;
}

const NOW: Partial<Record<ColumnKind, string>> = {
  timestamp: "() => new Date()",
  isoTimestamp: "() => new Date()",
  unixSeconds: "() => new Date()",
  unixMillis: "() => new Date()",
  instant: "() => Temporal.Now.instant()",
};

const kindOf = ({ type }: Entry): ColumnKind => (type.codec.element ?? type).codec.kind;

function add(survey: Survey, value: unknown): void {
  survey.hasValues = true;
  let hasLost = false;
  for (const { trial, type } of survey.entries) {
    trial.add(value);
    // As seconds, anything larger is past the year 5000.
    if (type.codec.kind === "unixSeconds" && Math.abs(Number(value)) >= 1e11)
      trial.outcome = "unreadable";
    hasLost ||= trial.outcome !== "exact";
  }
  if (!hasLost) return;
  // A format is worth declaring only if it is exact.
  survey.entries = survey.entries.filter(({ trial: { outcome }, type }) =>
    type.codec.formatTime ? outcome === "exact" : outcome !== "unreadable",
  );
}

/** The candidates that do best on the stored values, the likeliest first. */
function bestOf({ entries, first }: Survey): Entry[] {
  for (const outcome of OUTCOMES) {
    const found = entries.filter(({ trial }) => trial.outcome === outcome);
    if (found.length) return found;
  }
  return [first];
}

function choose(
  survey: Survey,
  column: LiveColumn,
  defaults: readonly unknown[],
  needsMicroseconds: boolean,
  dialect: DialectName,
): { entry: Entry; now?: string | undefined } {
  const best = bestOf(survey);
  const finer = best.filter((entry) => !NOW[kindOf(entry)] || kindOf(entry) === "instant");
  const usable = needsMicroseconds && finer.length ? finer : best;
  const entry = usable.find(({ trial }) => trial.outcomeOf(defaults) === "exact");
  const time = usable.find((each) => NOW[kindOf(each)]);
  const canReplace = dialect === "sqlite" && survey.hasValues && defaultsToNow(column);
  const keepsTime = entry && (NOW[kindOf(entry)] || entry === usable[0]);
  if (time && canReplace && !keepsTime) return { entry: time, now: NOW[kindOf(time)] };
  return { entry: entry ?? (usable[0] as Entry) };
}

/**
 * For each column, the likeliest type that writes every stored value back as it was, and its
 * default's too. `warn` is told where there is none.
 */
export async function chooseTypes(
  db: Db,
  table: LiveTable,
  warn: (message: string) => void,
): Promise<Map<LiveColumn, Choice>> {
  const { dialect } = db;
  const surveys = new Map<LiveColumn, Survey>();
  for (const column of table.columns) {
    const entries = candidatesFor(column, dialect).map((each) => ({
      ...each,
      trial: new Trial(each.type, column, dialect),
    }));
    surveys.set(column, { entries, first: entries[0] as Entry, hasValues: false, hasNull: false });
  }
  const unseen = await visitValues(db, table, table.columns, (column, value) => {
    const survey = surveys.get(column) as Survey;
    if (value === null) survey.hasNull = true;
    else add(survey, value);
  });
  if (unseen) warn(unseen);

  const choices = new Map<LiveColumn, Choice>();
  for (const [column, survey] of surveys) {
    const { hasValues, hasNull, first } = survey;
    const defaults = await defaultValues(db, column);
    const isTime = column.family === "timestamp";
    // A key that is cut short makes `save` insert a second row.
    const needsMicroseconds =
      isTime && column.precision > 3 && (!hasValues || !!unseen || table.key.includes(column.name));
    const { entry, now } = choose(survey, column, defaults, needsMicroseconds, dialect);
    const { code, trial } = entry;
    const problems = describeOutcomes(
      code,
      trial.outcome,
      now ? "exact" : trial.outcomeOf(defaults),
    );
    if (hasNull && !column.isNullable) problems.push(NULL_IN_KEY);
    if (dialect === "sqlite" && isTime && !hasValues && !table.isView)
      problems.push(`holds no value that shows its format, so ${code} is a guess`);
    if (!(await hasEquality(db, table, column))) problems.push(withoutEquality(column));
    for (const problem of problems) warn(`${table.name}.${column.name} ${problem}`);

    const notes = problems.map((problem) => `It ${problem}.`);
    if (now) notes.push("Its own default stores another format, so inserts give it the time.");
    const isOnlyText = code === "t.text" && first.code !== code;
    if (isOnlyText)
      notes.push(`It is ${column.type}, but only text keeps each of its values as it is.`);
    // Plain `t.text` would ask `migrate diff` to turn the column into text.
    const named = `t.custom(t.text, { sqlType: { postgres: ${JSON.stringify(column.type)} } })`;
    const declared = isOnlyText && dialect === "postgres" ? named : code;
    choices.set(column, { code: declared, default: now, notes });
  }
  return choices;
}
