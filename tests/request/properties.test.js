import assert from "node:assert/strict";
import fc from "fast-check";
import { isDbError } from "rowkit";
import { parseFilter, parseInsert, parseList, parsePatch } from "rowkit/request";
import { store } from "rowkit/table";
import { engines } from "../support/targets.js";
import { test } from "../support/test.js";
import { FIELDS, items, LIST, LONG, REF, WRITABLE } from "./items.js";
import { idsOf, itemsSuite } from "./on-items.js";

const { open, finish } = itemsSuite();
const RUNS = 600;

const oneOf = (list) => fc.constantFrom(...list);
const mostly = (usual, odd) => fc.oneof({ arbitrary: usual, weight: 12 }, odd);
const joined = (separator, ...parts) => fc.tuple(...parts).map((all) => all.join(separator));

const anyText = fc.oneof(
  fc.string({ unit: "binary", maxLength: 8 }),
  fc.string({ unit: oneOf([...`(),."\\*%_'[ -+01aAeéÉ\0`, "\ud800"]), maxLength: 8 }),
);
const TIMES = ["2024-03-02", "2024-03-02T15:04", "9999-12-31T23:59:59-01:00", "0001-01-01 00:00Z"];
const SAMPLES = {
  id: [1, 4, -0, 2 ** 31, 2 ** 53 - 1],
  name: ["Apple", "%PLE%", "_pple", "", LONG],
  note: ["apple pie", "%é%", ""],
  views: [0, 10, -1, 2 ** 31],
  big: ["9007199254740993", "-9223372036854775808", 5],
  score: [1.5, 10, 1e308, 5e-324],
  price: ["9", "10.000", "-.5", "007", 9.5, "1".repeat(100)],
  live: [true, false],
  state: ["draft", "in review"],
  ref: [REF, REF.toUpperCase()],
  day: ["2024-03-02", "0001-01-01"],
  at: TIMES,
  seen: TIMES,
  raw: ["+wA=", "\\x", "\\xFB"],
  sku: ["A1", "Z9"],
  meta: ["red", 10, 5, true, 1e300],
  tags: [[], ["a", '"{,}\\', "NULL"]],
};

/** Something about a field, made from its name and from values that mostly fit it. */
const aboutField = (make, odd, fields = FIELDS) =>
  oneOf(fields).chain((field) => make(field, mostly(oneOf(SAMPLES[field]), odd)));

const textTest = (field, value) =>
  joined(
    "",
    oneOf(["", "not."]),
    fc.oneof(
      joined(".", mostly(oneOf(["eq", "neq", "gt", "gte", "lt", "lte"]), anyText), value),
      joined(".", oneOf(field === "name" || field === "note" ? ["like", "ilike"] : ["eq"]), value),
      fc.array(value, { maxLength: 3 }).map((list) => `in.(${list})`),
      oneOf(["is.null", "is.not_null", "is.true"]),
    ),
  ).map((text) => [field, text]);

const { group } = fc.letrec((tie) => ({
  part: fc.oneof(
    { maxDepth: 3 },
    aboutField(textTest, anyText).map((pair) => pair.join(".")),
    tie("group").map((pair) => pair.join("")),
  ),
  group: fc.tuple(
    oneOf(["and", "or", "not.and", "not.or"]),
    fc.array(tie("part"), { minLength: 1, maxLength: 2 }).map((parts) => `(${parts})`),
  ),
}));

const setting = fc.oneof(
  fc.tuple(oneOf(["order"]), joined("", oneOf(FIELDS), oneOf(["", ".desc", ".nullsfirst"]))),
  fc.tuple(oneOf(["limit", "offset"]), fc.nat(4)),
  fc.tuple(mostly(oneOf(["q", "select", "order", "after", "or"]), anyText), anyText),
  aboutField((field, value) => fc.tuple(oneOf([`${field}.from`, `${field}.to`]), value), anyText),
);

const queryOf = (...pairs) =>
  fc.array(fc.oneof(...pairs), { maxLength: 3 }).map((all) => new URLSearchParams(all));
const bare = (odd, fields) =>
  aboutField((field, value) => value.map((v) => [field, v]), odd, fields);

const anyJson = fc.oneof(fc.jsonValue({ maxDepth: 2 }), anyText);
const pathOf = (field) =>
  field === "meta"
    ? joined(".", oneOf([field]), mostly(oneOf(["color", "size.w", "sale", "list.0"]), anyText))
    : oneOf([field]);

const jsonTest = (field, value) => {
  const [name, other] = [pathOf(field), fc.record({ field: oneOf(FIELDS).chain(pathOf) })];
  return fc.oneof(
    fc.tuple(oneOf(["=", "!=", "<", "<=", ">", ">="]), name, fc.oneof(value, value, other)),
    fc.tuple(oneOf(["in"]), name, fc.array(value, { maxLength: 3 })),
    fc.tuple(oneOf(["between"]), name, value, value),
    fc.tuple(oneOf(["like", "ilike"]), name, value),
    fc.tuple(oneOf(["is null", "is not null"]), name),
  );
};

const { expression } = fc.letrec((tie) => ({
  expression: fc.oneof(
    { maxDepth: 3 },
    mostly(aboutField(jsonTest, anyJson), anyJson),
    fc.tuple(oneOf(["not"]), tie("expression")),
    fc.tuple(oneOf(["and", "or"]), tie("expression"), tie("expression")),
  ),
}));

const entries = fc.array(mostly(bare(anyJson, WRITABLE), fc.tuple(anyText, anyJson)), {
  maxLength: 4,
});
const body = fc.oneof(
  entries.map((all) => ({ name: "x", ...Object.fromEntries(all) })),
  entries.map(
    (all) =>
      new URLSearchParams(all.map(([k, v]) => [k, typeof v === "string" ? v : JSON.stringify(v)])),
  ),
  anyJson,
);

/** The result, or nothing if it was refused as the client's fault. */
async function unlessRefused(work) {
  try {
    return await work();
  } catch (error) {
    if (!isDbError(error, "invalid_input")) throw error;
  }
}

/** Whatever `parse` does not refuse runs on both engines, with the same outcome. */
function agree(name, input, parse, run) {
  test(name, { skip: engines.find(({ skip }) => skip)?.skip }, async () => {
    const databases = await Promise.all(engines.map(open));
    let accepted = 0;
    const property = fc.asyncProperty(input, async (given) => {
      const parsed = await unlessRefused(() => parse(given));
      // Only a store can tell that a cursor is damaged.
      if (!parsed || parsed.after !== undefined) return;
      accepted++;
      const [sqlite, postgres] = await Promise.all(databases.map((db) => run(db, parsed)));
      assert.deepEqual(sqlite, postgres);
    });
    await fc.assert(property, { seed: 6, numRuns: RUNS });
    assert.ok(accepted > RUNS / 5 && accepted < RUNS, `${accepted} of ${RUNS} were accepted`);
  });
}

agree(
  "any query string is refused, or finds the same rows on both engines",
  queryOf(aboutField(textTest, anyText), group, setting),
  (query) => parseList(items, query, LIST),
  idsOf,
);

agree(
  "any form is refused, or finds the same rows on both engines",
  queryOf(bare(anyText), setting),
  (query) => parseList(items, query, { ...LIST, form: true }),
  idsOf,
);

agree(
  "any JSON filter is refused, or finds the same rows on both engines",
  expression,
  (json) => ({ where: parseFilter(items, json, { filter: FIELDS }) }),
  idsOf,
);

agree(
  "any body is refused, or stores the same row on both engines",
  fc.tuple(oneOf([parseInsert, parsePatch]), body),
  ([parse, given]) => ({
    isPatch: parse === parsePatch,
    row: parse(items, given, { write: WRITABLE }),
  }),
  (db, { isPatch, row }) =>
    isPatch ? store(db, items).update(1, row) : store(db, items).insert(row),
);

finish();
