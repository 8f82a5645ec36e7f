import { asc, desc, type Ordering } from "../../table/expression/order.ts";
import type { Listed } from "../filter/listed.ts";
import { LIMITS } from "../limits.ts";
import { refusal } from "../refusal.ts";

/** `select=id,title`, where `*` is the listed fields and no others. Throws `invalid_input`. */
export function readSelect(text: string, fields: Listed): string[] {
  const names = text.split(",").flatMap((item) => {
    const name = item.trim().replace(/^"(.*)"$/, "$1");
    return name === "*" ? fields.names : fields.get(name, "select").field.name;
  });
  return [...new Set(names)];
}

/** `order=views.desc.nullslast,id`. Throws `invalid_input`. */
export function readOrderParameter(text: string, fields: Listed): Ordering<string>[] {
  const items = text.split(",");
  if (items.length > LIMITS.orderFields) {
    throw refusal("order", `must have at most ${LIMITS.orderFields} fields`);
  }
  const order = new Map<string, Ordering<string>>();
  for (const item of items) {
    const [all, name = "", direction, nulls] =
      /^([^.]*)(?:\.(asc|desc))?(?:\.nulls(first|last))?$/.exec(item.trim()) ?? [];
    if (name.startsWith("-")) throw refusal("order", "to sort downward, put .desc after a field");
    if (all === undefined) {
      throw refusal("order", "after a field, only .asc or .desc, then .nullsfirst or .nullslast");
    }
    fields.get(name, "order");
    const options = { nulls: nulls as "first" | "last" | undefined };
    // As in SQL, a field that comes again changes nothing.
    if (!order.has(name)) order.set(name, (direction === "desc" ? desc : asc)(name, options));
  }
  return [...order.values()];
}

/** `limit` or `offset`. Throws `invalid_input`. */
export function readCount(text: string, at: string, [least, most]: [number, number]): number {
  const count = /^\d+$/.test(text.trim()) ? Number(text) : -1;
  if (count >= least && count <= most) return count;
  throw refusal(at, `must be a whole number from ${least} to ${most}`);
}
