import assert from "node:assert/strict";
import fc from "fast-check";
import { scanAll, scanRow, sql, t } from "rowkit";
import { engines } from "../support/targets.js";
import { test } from "../support/test.js";

/** Runs the work with `new Function` counted, and forbidden if need be, as it is in workerd. */
async function generating(isAllowed, work) {
  const original = Function;
  let count = 0;
  const generate = (args) => {
    count++;
    if (!isAllowed) throw new EvalError("Code generation from strings disallowed");
    return new original(...args);
  };
  // Bun rewrites `new Function` as a plain call.
  globalThis.Function = new Proxy(original, {
    construct: (_, args) => generate(args),
    apply: (_, __, args) => generate(args),
  });
  try {
    const outcome = await work().catch(({ kind, message, column }) => ({ kind, message, column }));
    return { outcome, count };
  } finally {
    globalThis.Function = original;
  }
}

test("a shape written inline is planned once", async () => {
  await using db = await engines[0].open();
  const { outcome, count } = await generating(true, async () => {
    let sum = 0;
    for (let n = 0; n < 100; n++) {
      const shape = t.row({ once: t.int, inner: t.row({ kind: t.enum(["a"]) }).nullable() });
      sum += (await scanRow(db, sql`select ${n} as once, 'a' as "inner.kind"`.into(shape))).once;
    }
    return sum;
  });
  assert.deepEqual([outcome, count], [4950, 1]);
});

const TYPES = [
  [t.int, 7],
  [t.bigint, 2n ** 60n],
  [t.real, 1.5],
  [t.text, "text"],
  [t.bool, 1],
  [t.decimal, "1.50"],
  [t.timestamp, "2024-01-02 03:04:05"],
  [t.bytes, new Uint8Array([1])],
  [t.json(), '{"a":[1]}'],
  [t.array(t.int), "[1,2]"],
];
const NAMES = ["a", "b", "0", "__proto__", "constructor", 'q"}+x', "\\", "\u2028", "v", "row"];

const { fields } = fc.letrec((tie) => ({
  fields: fc.uniqueArray(
    fc.record({
      name: fc.constantFrom(...NAMES),
      isNullable: fc.boolean(),
      inside: fc.oneof({ maxDepth: 2 }, fc.constantFrom(...TYPES.keys()), fc.nat(3), tie("fields")),
      // Mostly a value of the right type; else NULL, or a value of some other type.
      stored: fc.oneof(
        { arbitrary: fc.constant("right"), weight: 12 },
        { arbitrary: fc.constant(null), weight: 3 },
        fc.constantFrom(...TYPES.map(([, value]) => value)),
      ),
    }),
    { minLength: 1, maxLength: 3, selector: ({ name }) => name },
  ),
}));

function build(described, prefix, selected) {
  const entries = described.map(({ name, isNullable, inside, stored }) => {
    const [type, right] = Array.isArray(inside) ? [] : TYPES[inside];
    if (type)
      selected.push(sql`${stored === "right" ? right : stored} as ${sql.id(prefix + name)}`);
    const shape = type ?? build(inside, `${prefix}${name}.`, selected);
    return [name, isNullable ? shape.nullable() : shape];
  });
  return t.row(Object.fromEntries(entries));
}

test("the generated decoder and the one without code generation always agree", async () => {
  await using db = await engines[0].open();
  let runs = 0;
  const seen = new Set();
  const property = fc.asyncProperty(fields, async (described) => {
    const selected = [];
    const shape = build(described, "", selected);
    // A further column of a new name makes each run a new plan.
    const read = () =>
      scanAll(db, sql`select ${sql.join(selected)}, 1 as ${sql.id(`run ${runs++}`)}`.into(shape));
    const [generated, walked] = [await generating(true, read), await generating(false, read)];
    assert.deepEqual(walked, { ...generated, count: 1 });
    seen.add(generated.outcome.kind ?? "rows");
  });
  await fc.assert(property, { seed: 20_240_102, numRuns: 500 });
  assert.deepEqual([...seen].sort(), ["decode", "rows"]);
});
