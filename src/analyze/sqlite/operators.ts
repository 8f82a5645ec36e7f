import type { Behavior } from "../infer/rules.ts";
import type { TypeFacts } from "../tree/type.ts";
import {
  BOOLEAN_TYPE,
  boundOf,
  INTEGER_TYPE,
  isNumber,
  isWhole,
  JSON_TYPE,
  REAL_TYPE,
  TEXT_TYPE,
} from "./types.ts";

const total = (type: TypeFacts, takes?: TypeFacts[]): Behavior => ({
  type,
  takes,
  nonNull: "all",
  isStrict: true,
  isStable: true,
});

const magnitude = ({ literal }: TypeFacts): number =>
  typeof literal === "number" ? Math.abs(literal) : 0;

/**
 * Whether arithmetic gives a number, and how large. Dividing by zero is NULL, and so is NaN:
 * infinity minus infinity, infinity times zero, and infinity divided by infinity.
 */
function outcome(
  name: string,
  left: TypeFacts,
  right: TypeFacts,
): { isTotal: boolean; bound: number } {
  const [a, b] = [boundOf(left), boundOf(right)];
  const isFactor = (type: TypeFacts): boolean => magnitude(type) > 0 && magnitude(type) < Infinity;
  if (name === "%") return { isTotal: isFactor(right) && magnitude(right) >= 1, bound: b };
  if (name === "/") return { isTotal: isFactor(right), bound: isFactor(right) ? a / b : Infinity };
  if (name !== "*") return { isTotal: a < Infinity || b < Infinity, bound: a + b };
  const areFinite = a < Infinity && b < Infinity;
  return {
    isTotal: areFinite || isFactor(left) || isFactor(right),
    bound: areFinite ? a * b : Infinity,
  };
}

function arithmetic(name: string, left: TypeFacts, right: TypeFacts): Behavior {
  const { isTotal, bound } = outcome(name, left, right);
  const isInteger = [left, right].every((type) => isWhole(type) || type.isNull);
  const like = (other: TypeFacts): TypeFacts => (isWhole(other) ? INTEGER_TYPE : REAL_TYPE);
  const takes = [right, left].map((other) =>
    isNumber(other) || other.isNull ? like(other) : REAL_TYPE,
  );
  return {
    ...total(isInteger ? INTEGER_TYPE : { ...REAL_TYPE, bound }, takes),
    nonNull: isTotal ? "all" : undefined,
  };
}

/** What an operator does with operands of these types. */
export function operatorBehavior(name: string, [left = {}, right]: readonly TypeFacts[]): Behavior {
  if (name === "-" && !right) {
    const negated = typeof left.literal === "number" ? -left.literal : undefined;
    return total({
      ...(isWhole(left) ? INTEGER_TYPE : REAL_TYPE),
      bound: boundOf(left),
      literal: negated,
    });
  }
  if (/^[-+*/%]$/.test(name)) return arithmetic(name, left, right ?? {});
  if (/^(=|<>|<=?|>=?)$/.test(name)) return total(BOOLEAN_TYPE);
  if (/^(&|\||<<|>>|~)$/.test(name)) return total(INTEGER_TYPE, [INTEGER_TYPE, INTEGER_TYPE]);
  if (name === "||") return total(TEXT_TYPE, [TEXT_TYPE, TEXT_TYPE]);
  const takes = [TEXT_TYPE, TEXT_TYPE, TEXT_TYPE];
  // Some builds find that a blob is not like anything, even NULL.
  if (name === "like" || name === "glob") {
    const mayBeBlob = [left, right ?? {}].some(({ kind }) => !kind || kind === "bytes");
    return { ...total(BOOLEAN_TYPE, takes), isStrict: !mayBeBlob };
  }
  if (name === "->" || name === "->>") {
    const type = name === "->" ? JSON_TYPE : {};
    return { type, takes: [JSON_TYPE, TEXT_TYPE], isStrict: true, isStable: true };
  }
  // `match` and `regexp` call whatever function has their name.
  return { type: BOOLEAN_TYPE, takes };
}
