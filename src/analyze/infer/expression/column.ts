import type { ColumnReference, ExpressionNode } from "../../tree/tree.ts";
import { type FieldRow, type NamedRow, type NameScope, named, scopes } from "../scope.ts";
import { unproved, type ValueFacts } from "../value.ts";

/** Infers an expression. The parts of one are given this, to infer what they hold. */
export type InferExpression = (expression: ExpressionNode, scope: NameScope) => ValueFacts;

/** A column's value as a scope sees it, which may be NULL where it is not trusted. */
export function readColumn(scope: NameScope, value: ValueFacts): ValueFacts {
  scope.context.reads.push(scope.level);
  if (!scope.trusted || scope.trusted.has(value)) return value;
  return { ...value, ...unproved(value.type), key: undefined };
}

/** The table that qualifies a column or a `*`, and the scope that has it. */
export function findRange(
  scope: NameScope,
  { table, schema, offset }: { table: string; schema?: string | undefined; offset: number },
): [NamedRow, NameScope] | undefined {
  const { context } = scope;
  for (const each of scopes(scope)) {
    const ranges = each.ranges.filter((range) => !schema || (range.schema ?? schema) === schema);
    const range = named(context, ranges, table);
    if (range) return [range, each];
  }
  const candidates = scopes(scope).flatMap(({ ranges }) => ranges.map(({ name }) => name));
  context.misses.push({ name: table, offset, candidates });
  return undefined;
}

function miss(
  { context }: NameScope,
  { name, offset }: ColumnReference,
  rows: (FieldRow | undefined)[],
) {
  const candidates = rows.flatMap((row) => row?.fields.map((field) => field.name) ?? []);
  const isCertain = !rows.some((row) => row?.isOpen);
  context.misses.push({ name, offset, candidates, isCertain });
  return unproved();
}

const wholeRow = ({ present, scalar }: NamedRow): ValueFacts => ({
  type: {},
  ifNonNull: [present],
  isNonNull: (known) => (scalar ? scalar.isNonNull(known) : known.has(present)),
});

function qualified(reference: ColumnReference, table: string, scope: NameScope): ValueFacts {
  const found = findRange(scope, { ...reference, table });
  if (!found) return unproved();
  const [range, owner] = found;
  if (reference.name === "*") return readColumn(owner, wholeRow(range));
  const field = named(scope.context, range.fields, reference.name);
  if (field) return readColumn(owner, field.value);
  const missed = miss(scope, reference, [range]);
  // SQLite looks further out, for another table of the same name.
  const looksFurther = scope.context.rules.dialect === "sqlite" && !range.isOpen;
  if (looksFurther && owner.outer) return qualified(reference, table, owner.outer);
  return readColumn(owner, missed);
}

/** The value of a column's name. One that can't be found proves nothing. */
export function inferColumn(
  reference: ColumnReference,
  scope: NameScope,
  infer: InferExpression,
): ValueFacts {
  if (reference.table !== undefined) return qualified(reference, reference.table, scope);
  const { context } = scope;
  const { name } = reference;
  for (const each of scopes(scope)) {
    // A column named `oid` comes before the rowid of another table.
    const shown = each.row?.fields.filter(({ isHidden }) => !isHidden);
    const field = named(context, shown, name) ?? named(context, each.row?.fields, name);
    if (field) return readColumn(each, field.value);
    if (each.row?.isOpen) return readColumn(each, miss(scope, reference, [each.row]));
    const aliased = each.aliases?.get(context.rules.fold(name));
    if (aliased) return { ...infer(aliased, { ...each, aliases: undefined }), name };
  }
  for (const each of context.rules.dialect === "postgres" ? scopes(scope) : []) {
    const range = named(context, each.ranges, name);
    if (range) return readColumn(each, wholeRow(range));
  }
  const rows = scopes(scope).map(({ row }) => row);
  return miss(scope, reference, rows);
}
