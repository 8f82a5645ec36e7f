import type { Param } from "../../shape/column.ts";
import { isInstant } from "../../shape/formats/time-text.ts";
import { TypedValue } from "../typed-value.ts";
import type { ParamRole } from "./roles.ts";
import type { TypeChoice } from "./typed-text.ts";

const choice = (preferred: string, literal = preferred, lenient = preferred): TypeChoice => ({
  preferred,
  literal,
  lenient,
});

/** Whether there is another type to try. */
export const isOpen = ({ preferred, literal, lenient }: TypeChoice): boolean =>
  preferred !== literal || preferred !== lenient;

const INFERRED = /* @__PURE__ */ choice("");

function literalType(arg: Param): string {
  if (typeof arg === "boolean") return "boolean";
  if (arg instanceof Uint8Array) return "bytea";
  if (typeof arg !== "number" && typeof arg !== "bigint") return "";
  if (typeof arg === "number" && !(Number.isInteger(arg) && Math.abs(arg) < 2 ** 63)) {
    return "numeric";
  }
  return arg >= -(2 ** 31) && arg < 2 ** 31 ? "int4" : "int8";
}

const isSmallint = (number: number): boolean => number >= -32_768 && number <= 32_767;

/** For a value that has no column type. */
function forBareValue(role: ParamRole, arg: Param, isTime: boolean): TypeChoice {
  const literal = isTime ? "timestamptz" : literalType(arg);
  // With no column to bound it, arithmetic has 64 bits, as on SQLite.
  const wide = literal === "int4" ? "int8" : literal;
  // A `numeric` would come back as a string.
  const returned = literal === "numeric" ? "float8" : wide;
  switch (role) {
    case "assigned":
      return INFERRED;
    case "cast":
    case "compared": {
      // A column of integers refuses a fraction, and a narrow one refuses a large number.
      const isWide = literal === "int4" ? !isSmallint(Number(arg)) : literal === "int8";
      const isRefusable = isWide || literal === "numeric";
      return isRefusable || (role === "cast" && literal === "boolean")
        ? choice("", literal)
        : INFERRED;
    }
    case "result":
      return choice(returned);
    case "listed":
      return choice(returned, literal);
    case "alone":
      return choice(wide, literal);
    case "untyped argument":
      return literal && !isTime ? choice(literal, literal, "") : choice(literal || "text");
    default:
      // Left to Postgres, a time meets a `timestamp` without a zone as UTC, as it is read.
      if (isTime || !literal) return choice("", literal || (role === "field" ? "text" : ""));
      return choice(literal, literal, "");
  }
}

/** For a value of `sql.value`, whose column type is cast to `type`. */
function forDeclaredType(role: ParamRole, arg: Param, type: string): TypeChoice {
  // Against `citext`, a cast to text would make the comparison case-sensitive.
  const isText = type === "text" || type === "text[]";
  const isArray = type.endsWith("[]");
  if (role === "assigned" || role === "quantified") return isText ? INFERRED : choice(type);
  // Two arrays must be of the very same type.
  if (role === "compared") return isText || isArray ? INFERRED : choice(type);
  if (role === "contained" && isArray) return INFERRED;
  if (role === "result" || role === "cast" || role === "untyped argument") return choice(type);
  const narrower: Readonly<Record<string, string>> = {
    int8: literalType(arg) || "int4",
    "int8[]": "int4[]",
    float8: "numeric",
    numeric: type,
  };
  const literal = narrower[type] ?? literalType(arg);
  return choice(role === "index" && type === "int8" ? literal : type, literal, type);
}

/** The types for a parameter. `value` is what the user gave, and `arg` its encoded form. */
export function chooseType(role: ParamRole, arg: Param, value: unknown): TypeChoice {
  if (role === "null test") return choice("text");
  if (value === undefined) return INFERRED;
  if (!(value instanceof TypedValue)) {
    return forBareValue(role, arg, value instanceof Date || isInstant(value));
  }
  const type = value.column.codec.cast;
  if (type && value.isCast) return forDeclaredType(role, arg, type);
  return role === "untyped argument" ? choice(type ?? "text") : INFERRED;
}
