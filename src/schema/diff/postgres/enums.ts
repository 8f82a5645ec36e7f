import { quoteName } from "../../../sql/tag.ts";
import { byId, type Change, type Enum, inBoth, onlyIn, quoteText, type Schema } from "../model.ts";

/** What becomes of a schema's enums. */
export interface EnumPlan {
  /** The ids of those that are made anew, whose columns must be converted. */
  readonly replaced: ReadonlySet<string>;
  /** Each enum, with the values that this migration may use. */
  readonly usable: readonly Enum[];
  readonly before: Change[];
  readonly after: Change[];
}

const create = ({ quoted, labels }: Enum): Change => ({
  sql: `create type ${quoted} as enum (${labels.map(quoteText).join(", ")})`,
});

function addLabels(from: Enum, to: Enum): Change[] {
  return to.labels.flatMap((label, i) => {
    if (from.labels.includes(label)) return [];
    const next = to.labels.slice(i).find((each) => from.labels.includes(each));
    const place = next === undefined ? "" : ` before ${quoteText(next)}`;
    return { sql: `alter type ${to.quoted} add value ${quoteText(label)}${place}` };
  });
}

/** An enum gains values in place. It is replaced if it loses or reorders any, or uses a new one. */
export function planEnums(from: Schema, to: Schema): EnumPlan {
  const literals = JSON.stringify([to.tables, to.views]).match(/'(?:[^']|'')*'::/g) ?? [];
  // Postgres refuses a value in the transaction that added it. It may be inside an array's literal.
  const isUsed = (label: string): boolean => {
    const text = JSON.stringify(label).slice(1, -1).replaceAll("'", "''");
    return literals.some(
      (each) => each === `'${text}'::` || (/^'\{/.test(each) && each.includes(text)),
    );
  };
  // A column that is converted to an enum may hold any of its values.
  const converted = inBoth(from.tables, to.tables)
    .flatMap(([old, wanted]) => inBoth(old.columns, wanted.columns))
    .filter(([old, wanted]) => old.type.meaning !== wanted.type.meaning)
    .map(([, { type }]) => type.sql.replace(/\[\]$/, ""));
  const replaced = new Set<string>();
  const before = onlyIn(to.enums, from.enums).map(create);
  const after = onlyIn(from.enums, to.enums).map(({ quoted }) => ({ sql: `drop type ${quoted}` }));
  for (const [old, wanted] of inBoth(from.enums, to.enums)) {
    const kept = wanted.labels.filter((label) => old.labels.includes(label));
    const added = wanted.labels.filter((label) => !old.labels.includes(label));
    const usesNewValue = added.some((label) => isUsed(label) || converted.includes(old.id));
    if (old.labels.every((label, i) => label === kept[i]) && !usesNewValue) {
      before.push(...addLabels(old, wanted));
      continue;
    }
    replaced.add(old.id);
    const aside = quoteName(`_rowkit_old_${replaced.size}`);
    const schema = /^("(?:[^"]|"")*"|[^".]+)\./.exec(old.quoted)?.[0] ?? "";
    before.push({ sql: `alter type ${old.quoted} rename to ${aside}` }, create(wanted));
    after.push({ sql: `drop type ${schema}${aside}` });
  }
  const usable = to.enums.map(
    (each) => (!replaced.has(each.id) && byId(from.enums, each.id)) || each,
  );
  return { replaced, usable, before, after };
}
