/** Says what sort of value this is, never which. */
export function describe(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (typeof value === "string") return "text";
  if (typeof value === "number" || typeof value === "bigint") {
    const number = Number(value);
    if (Number.isSafeInteger(number)) return typeof value === "bigint" ? "a bigint" : "an integer";
    if (Number.isInteger(number)) return "an integer past 2^53";
    return Number.isFinite(number) ? "a fractional number" : "NaN or an infinity";
  }
  if (typeof value !== "object") return `a ${typeof value}`;
  if (value instanceof Uint8Array) return "bytes";
  if (value instanceof Promise) return "a Promise (an await is missing)";
  const tag = Object.prototype.toString.call(value).slice(8, -1);
  if (/^(Object|Array)$/.test(tag)) return `an ${tag.toLowerCase()}`;
  return `${/^[AEIO]/.test(tag) ? "an" : "a"} ${tag}`;
}
