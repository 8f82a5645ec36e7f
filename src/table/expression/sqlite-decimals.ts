import { type Fragment, trusted } from "../../sql/fragment.ts";
import { ListSql } from "../../sql/in-args.ts";
import { sql } from "../../sql/tag.ts";

// SQLite reads a decimal's text as a float, which tells apart only about 15 digits. Where two are
// the same float, their digits decide. A stored float has no further digits.

/** Text that is equal for equal decimals, and for those of one sign sorts by their size. */
function digitsOf(decimal: string): string {
  const [whole = "", fraction = ""] = decimal.replace(/^-?0*/, "").split(".");
  let end = fraction.length;
  while (fraction[end - 1] === "0") end--;
  const sign = decimal.startsWith("-") && (whole || end) ? "-" : "";
  return `${sign}${String(whole.length + 1).padStart(9, "0")}${whole}.${fraction.slice(0, end)}`;
}

/** {@linkcode digitsOf} in SQL. */
function storedDigits(stored: Fragment): Fragment {
  const size = sql`ltrim(${stored}, '-0') || case when instr(${stored}, '.') then '' else '.' end`;
  const sign = sql`case when ${stored} glob '-*[1-9]*' then '-' else '' end`;
  return sql`${sign} || printf('%09d', instr(${size}, '.')) || rtrim(${size}, '0')`;
}

/** From 10^15, `numeric` keeps an integer whole but rounds its neighbours, and so misorders them. */
const floatType = (decimal: string): Fragment =>
  trusted(Math.abs(Number(decimal)) >= 1e15 ? "real" : "numeric");

/** A stored decimal, an operator and a decimal's text, compared by all of their digits. */
export function compareDecimal(stored: Fragment, operator: string, decimal: string): Fragment {
  const type = floatType(decimal);
  const given = digitsOf(decimal);
  const digits = sql`case typeof(${stored}) when 'real' then ${given} else ${storedDigits(stored)} end`;
  const [left, right] = given.startsWith("-") ? [given, digits] : [digits, given];
  return sql`(cast(${stored} as ${type}), ${left}) ${trusted(operator)} (cast(${decimal} as ${type}), ${right})`;
}

/** Whether a stored decimal is one of these. `asFloat` is that test for a stored float. */
export function amongDecimals(
  stored: Fragment,
  decimals: readonly string[],
  asFloat: Fragment,
): Fragment {
  const byDigits = sql`(${storedDigits(stored)}) in ${new ListSql(decimals.map(digitsOf))}`;
  return sql`case typeof(${stored}) when 'real' then ${asFloat} else ${byDigits} end`;
}
