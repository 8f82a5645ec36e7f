/** Whether this is a literal or of a user's class, and no array, `Date`, `Map`, promise or the like. */
export function isOrdinaryObject(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === "[object Object]";
}
