/** A type's name, the numbers in its parentheses, and whether it is an array. */
function split(type: string): { base: string; sizes: number[]; isArray: boolean } {
  const sizes = /\(([\d,-]+)\)/.exec(type)?.[1]?.split(",").map(Number) ?? [];
  return { base: type.replace(/\([\d,-]+\)|\[\]$/g, ""), sizes, isArray: type.endsWith("[]") };
}

/** How many digits each integer type's values can have. */
const DIGITS: Readonly<Record<string, number>> = { smallint: 5, integer: 10, bigint: 19 };

/** The types, beside text, that hold every value of each type. */
const WIDER: Readonly<Record<string, RegExp>> = {
  smallint: /^(integer|bigint|real|double precision)$/,
  integer: /^(bigint|double precision)$/,
  real: /^double precision$/,
  boolean: /^(smallint|integer|bigint)$/,
  date: /^timestamp with/,
  "timestamp without time zone": /^timestamp with time zone$/,
  character: /^character varying$/,
  cidr: /^inet$/,
  jsonb: /^json$/,
};

const NUMBER = /^(smallint|integer|bigint|numeric|real|double precision)$/;
const TEXT = /^(text|character varying|character|citext)$/;
const TIME = /^(date|timestamp with)/;

/** Whether every value of one type is also a value of the other. */
export function isWidening(from: string, to: string): boolean {
  const [old, wanted] = [split(from), split(to)];
  if (/^(text|character varying|citext)$/.test(to)) return true;
  if (old.isArray !== wanted.isArray) return false;
  if (/^(text|character varying)\[\]$/.test(to)) return true;
  const [size = Infinity, scale = 0] = old.sizes;
  const [newSize = Infinity, newScale = 0] = wanted.sizes;
  if (wanted.base === "numeric") {
    const digits = DIGITS[old.base] ?? (old.base === "numeric" && size - scale);
    return (
      !!digits && (newSize === Infinity || (newSize - newScale >= digits && newScale >= scale))
    );
  }
  if (old.base !== wanted.base && !WIDER[old.base]?.test(wanted.base)) return false;
  if (old.base === "date") return true;
  return /^(time|interval)/.test(old.base) ? newSize >= Math.min(size, 6) : newSize >= size;
}

/** Whether Postgres writes the table again for this change of a column's type. */
export function rewrites(from: string, to: string): boolean {
  const [old, wanted] = [split(from), split(to)];
  if (from === to) return false;
  if (old.isArray || wanted.isArray || !isWidening(from, to)) return true;
  if (old.base === "numeric" && wanted.base === "numeric") {
    return wanted.sizes.length > 0 && wanted.sizes[1] !== old.sizes[1];
  }
  const isVarying = (base: string) => base === "text" || base === "character varying";
  if (isVarying(old.base) && isVarying(wanted.base)) return false;
  return old.base !== wanted.base || !/^(time|interval|bit varying)/.test(old.base);
}

/**
 * The expression that converts a column, where Postgres needs one. It never casts to a length,
 * which would cut a value short where an assignment fails.
 */
export function conversion(column: string, from: string, to: string): string | undefined {
  const [old, wanted] = [split(from), split(to)];
  const brackets = wanted.isArray ? "[]" : "";
  const areBoth = (family: RegExp) => family.test(old.base) && family.test(wanted.base);
  if (from === "bytea" && TEXT.test(wanted.base)) return `convert_from(${column}, 'UTF8')`;
  if (to === "bytea" && TEXT.test(old.base)) return `convert_to(${column}, 'UTF8')`;
  if (wanted.isArray && !old.isArray) {
    return `case when ${column} is not null then array[${column}]::text[]::${wanted.base}[] end`;
  }
  if (TEXT.test(wanted.base) && (old.isArray || !wanted.isArray)) return undefined;
  const isAssignable =
    areBoth(NUMBER) || areBoth(TIME) || (old.base === wanted.base && from !== to);
  if (isAssignable && old.isArray === wanted.isArray) return undefined;
  if (from === "boolean" && NUMBER.test(wanted.base)) return `${column}::integer`;
  if (to === "boolean" && NUMBER.test(old.base)) return `${column} <> 0`;
  const target = wanted.base.replace(/^(character|bit)$/, "$1 varying");
  return `${column}::text${old.isArray ? brackets : ""}::${target}${brackets}`;
}

/** A value of the type, for the rows of a column whose own values are gone. */
export function placeholderFor(type: string, labels: readonly string[] | undefined): string {
  const { base, isArray } = split(type);
  if (isArray || /^json/.test(base)) return "{}";
  if (NUMBER.test(base) || /^(boolean|interval|money)$/.test(base)) return "0";
  if (TIME.test(base)) return "epoch";
  if (base.startsWith("time")) return "00:00";
  if (/^(inet|cidr)$/.test(base)) return "0.0.0.0";
  return base === "uuid" ? "00000000-0000-0000-0000-000000000000" : (labels?.[0] ?? "");
}
