import type { ExpressionNode, TargetNode } from "../../tree/tree.ts";
import { findRange, readColumn } from "../expression/column.ts";
import { infer } from "../expression/expression.ts";
import type { SelectItem } from "../relation.ts";
import type { NamedValue, NameScope } from "../scope.ts";
import type { ValueFacts } from "../value.ts";

/** A select list with each `*` written out. */
export interface Outputs {
  readonly outputs: (SelectItem & { readonly expression?: ExpressionNode })[];
  /** Some of its columns, or their names, are not known. */
  readonly isOpen: boolean;
}

/** What `*` gives for a column: it or the merged one, depending on the version of SQLite. */
function starred({ value, merged }: NamedValue): ValueFacts {
  if (!merged) return value;
  const { type, ifNonNull } = starred(merged);
  return { ...value, type, ifNonNull, source: undefined };
}

/** Infers a select list, or what `returning` lists. */
export function inferTargets(targets: readonly TargetNode[], scope: NameScope): Outputs {
  let isOpen = false;
  const outputs = targets.flatMap((target): Outputs["outputs"] => {
    const { offset } = target;
    if ("expression" in target) {
      const { expression } = target;
      const value = infer(expression, scope);
      const written = expression.is === "column" ? expression.name : "";
      if (target.name === undefined && value.mayBeRenamed) isOpen = true;
      return [{ name: target.name ?? value.name ?? written, offset, value, expression }];
    }
    const { table } = target.star;
    const [row, owner = scope] =
      table === undefined ? [scope.row] : (findRange(scope, { table, offset }) ?? []);
    const fields = row?.fields.filter(({ isHidden }) => !isHidden) ?? [];
    if (!row || row.isOpen || fields.some(({ value }) => value.mayBeRenamed)) isOpen = true;
    return fields.map((field) => ({
      name: field.name,
      offset,
      value: readColumn(owner, starred(field)),
    }));
  });
  return { outputs, isOpen };
}
