import { utf8Length } from "../../primitives/utf8-length.ts";
import type { Param } from "../../shape/column.ts";
import { plainFields, type TableInfo } from "../../table/define/table-info.ts";
import { checkLength, LIMITS } from "../limits.ts";
import { type Refusals, refusal } from "../refusal.ts";

function sizeOf(param: Param | undefined): number {
  if (typeof param === "string") return utf8Length(param);
  return param instanceof Uint8Array ? param.length : 0;
}

/**
 * Refuses a row that an engine would fail for its size, which the client would
 * see as the server's fault: one of more than `most` bytes as stored, or too long for an index.
 */
export function checkStoredSize(
  table: TableInfo,
  row: ReadonlyMap<string, unknown>,
  most: number,
  refusals: Refusals,
): void {
  const given = table.fields.filter(({ name }) => row.has(name));
  const stored = new Map(
    given.map((field) => [field, field.type.encode(row.get(field.name), "sqlite")]),
  );
  refusals.check(() => checkLength([...stored.values()], "body", most));
  const indexes = table.indexes.map(plainFields);
  for (const fields of [table.key, ...table.unique, ...indexes]) {
    const long = fields.filter((field) => sizeOf(stored.get(field)));
    const size = long.reduce((sum, field) => sum + sizeOf(stored.get(field)), 0);
    if (size <= LIMITS.indexBytes) continue;
    const names = long.map(({ name }) => name).join(" with ");
    refusals.add(refusal(names, `must be at most ${LIMITS.indexBytes} bytes long`));
  }
}
