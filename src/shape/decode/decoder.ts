import { BoundedCache } from "../../primitives/bounded-cache.ts";
import { ColumnType } from "../column.ts";
import type { Result } from "../result.ts";
import { RowType, type Shape } from "../row.ts";
import { type StandardSchema, validate } from "../standard-schema.ts";
import { explain, locate } from "./decode-error.ts";
import { type DecodePlan, type Linker, makePlan, outline, type Values } from "./decode-plan.ts";
import { walking } from "./row-reader.ts";

/** Checks and converts one row, whose `number` counts from 1. Throws `decode`. */
export type Decoder = (row: ArrayLike<unknown>, number: number) => unknown;

const plans = new BoundedCache<{ plan: DecodePlan; link: Linker | undefined }>(1000);

/** What a shape has been used with. The last use is found without a look at the columns. */
interface Uses {
  columns: readonly string[];
  values: Values;
  decoder: Decoder;
  readonly earlier: BoundedCache<Decoder>;
}

const uses = new WeakMap<object, Uses>();

function makeDecoder(
  shape: Shape | undefined,
  result: Result,
  values: Values,
  key: string,
): Decoder {
  const typed = shape instanceof ColumnType || shape instanceof RowType ? shape : undefined;
  const schema = typed ? undefined : (shape as StandardSchema | undefined);
  const types: ColumnType[] = [];
  const planKey = `${outline(typed, types)}\0${key}`;
  let planned = plans.get(planKey);
  if (!planned) {
    const plan = makePlan(typed, result, values);
    planned = plans.keep(planKey, { plan, link: values.generate?.(plan) });
  }
  const { root, cells } = planned.plan;
  const readers = typed
    ? types.map((type) => values.reader?.(type) ?? type.codec.read)
    : cells.map(() => values.natural);
  const read = planned.link?.(readers) ?? walking(root, readers);
  return (row, number) => {
    try {
      return schema ? validate(schema, read(row)) : read(row);
    } catch (thrown) {
      throw explain(root, types, readers, row, number) ?? locate(thrown, `Row ${number}`);
    }
  };
}

/** The decoder for a shape and a result's columns. Throws `decode` if they don't fit. */
export function decoderFor(shape: Shape | undefined, result: Result, values: Values): Decoder {
  const { columns } = result;
  const owner = shape ?? values;
  const known = uses.get(owner);
  if (known?.columns === columns && known.values === values) return known.decoder;
  const key = `${columns.join("\0")}\0${result.types?.join() ?? ""}`;
  const earlier = known?.earlier ?? new BoundedCache<Decoder>(100);
  const decoder = earlier.get(key) ?? earlier.keep(key, makeDecoder(shape, result, values, key));
  uses.set(owner, { columns, values, decoder, earlier });
  return decoder;
}

/** All of a result's rows, checked. A statement that returns no columns has none. */
export function decodeAll(shape: Shape | undefined, result: Result, values: Values): unknown[] {
  const { rows } = result;
  if (!rows.length && !result.columns.length) return [];
  const decode = decoderFor(shape, result, values);
  const decoded: unknown[] = new Array(rows.length);
  for (let i = 0; i < rows.length; i++) decoded[i] = decode(rows[i] as ArrayLike<unknown>, i + 1);
  return decoded;
}
