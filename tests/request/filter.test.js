import { parseFilter } from "rowkit/request";
import { failure } from "../contract/case.js";
import { test } from "../support/test.js";
import { FIELDS, items } from "./items.js";
import { assertFinds, assertRefuses, itemsSuite } from "./on-items.js";

const { onItems, finish } = itemsSuite();
const allowing = (filter) => (json) => ({ where: parseFilter(items, json, { filter }) });
const parse = allowing(FIELDS);

onItems("each operator finds its rows", (db) =>
  assertFinds(db, parse, [
    [["=", "name", "Apple"], [1]],
    [["!=", "live", true], [2]],
    [["<", "views", 2], [5]],
    [["<=", "price", 9], [1]],
    [[">", "big", "9007199254740992"], [1]],
    [[">=", "at", "2024-03-03"], [3]],
    [
      ["in", "views", [2, 30]],
      [2, 3],
    ],
    [["in", "views", []], []],
    [["between", "price", "9.5", 10], [2]],
    [["like", "name", "A%"], [1]],
    [["like", "name", "*"], []],
    [
      ["ilike", "name", "A_PLE%"],
      [1, 2],
    ],
    [["is null", "meta"], [6]],
    [["is not null", "sku"], [1]],
    ['["=", "id", 4]', [4]],
  ]),
);

onItems("and, or and not nest, and are right when empty", (db) =>
  assertFinds(db, parse, [
    [["and", ["or", ["=", "id", 1], ["=", "id", 2]], ["not", ["=", "views", 2]]], [1]],
    [["and"], [1, 2, 3, 4, 5, 6]],
    [["or"], []],
  ]),
);

onItems("a field compares with another field, and a field's name as a value is text", (db) =>
  assertFinds(db, parse, [
    [["=", "name", { field: "note" }], [2]],
    [["=", "name", "note"], []],
    [[">", "views", { field: "score" }], [1]],
    [["<", "price", { field: "views" }], [1]],
    [
      ["=", "meta.size.w", { field: "views" }],
      [1, 2],
    ],
    [[">", "price", { field: "meta.size.w" }], [2]],
  ]),
);

onItems("a path reaches into JSON, where a value of another type counts as NULL", (db) =>
  assertFinds(db, parse, [
    [["=", "meta.color", "red"], [1]],
    [["=", "meta.color", "5"], []],
    [["!=", "meta.color", "red"], [2]],
    [["=", "meta.color", 5], [3]],
    [[">", "meta.size.w", 9], [1]],
    [["between", "meta.size.w", 1.5, 2], [2]],
    [["=", "meta.size.0.w", 10], [3]],
    [["=", "meta.sale", true], [1]],
    [["in", "meta.sale", [false]], [2]],
    [
      ["in", "meta.size.w", [2, 10.0, 0.5]],
      [1, 2],
    ],
    [
      ["=", "meta.list.0", "x"],
      [1, 2],
    ],
    [
      ["ilike", "meta.color", "%RE%"],
      [1, 2],
    ],
    [["is not null", "meta.none"], []],
    [
      ["is null", "meta.color"],
      [4, 5, 6],
    ],
    [["is not null", "meta.it's [*] $é"], []],
  ]),
);

onItems("a listed path allows itself and what is under it", (db) =>
  assertFinds(db, allowing(["meta.size"]), [
    [["=", "meta.size.w", 2], [2]],
    [
      ["is null", "meta.size"],
      [5, 6],
    ],
  ]),
);

test("no field or path is reached unless it is listed", () =>
  assertRefuses(allowing(["name", "meta.size"]), [
    [["=", "secret", "x"], /^filter: secret can't be filtered by: use one of name, meta\.size$/],
    [["=", "name", { field: "secret" }], /secret can't be/],
    [["is null", "meta"], /meta can't be/],
    [["is null", "meta.color"], /meta\.color can't be/],
    [["is null", "meta.sizes"], /meta\.sizes can't be/],
    [["is null", "name.length"], /name\.length can't be/],
    [["is null", "constructor"], /constructor can't be/],
    [["is null", 'meta.size."'], /quote/],
  ]));

test("a refusal names the place and what would be accepted", () =>
  assertRefuses(parse, [
    ["{", /^filter: must be JSON/],
    [undefined, /^filter: must be an array/],
    [{ views: 1 }, /^filter: .*use one of and, or, not, =/],
    [["and", ["=", "id", 1], ["or", ["~", "id", 1]]], /^filter\[2\]\[1\]: must be an array/],
    [["between", "id", 1], /must be \["between", field, low, high\]/],
    [["in", "id", 1], /must be \["in", field, \[values\]\]/],
    [["=", 1, 1], /a field's name/],
    [["=", "views", "10"], /^filter \(views\): must be a whole number/],
    [["=", "name", 10], /must be text/],
    [["=", "name", null], /"is null"/],
    [["in", "id", [1, null]], /"is null"/],
    [["=", "big", 2 ** 60], /"1234"/],
    ['["=", "big", 9007199254740993]', /in quotes/],
    [["=", "price", 0.1 + 0.2], /"1234\.50"/],
    [["=", "name", { field: "views" }], /same type/],
    [["=", "at", { field: "seen" }], /same type/],
    [["=", "meta", { field: "meta" }], /null/],
    [["=", "meta.a", { field: "meta.b" }], /a path compares only/],
    [["=", "meta.a", [1]], /a string, a number/],
    [["in", "meta.a", [1, "1"]], /must be a number/],
    [["like", "name", 1], /must be text/],
  ]));

test("a list that does not fit the table is misuse", async () => {
  await failure(() => allowing(["nope"])(["and"]), "misuse", /"nope" is no field/);
  await failure(() => allowing(["name.x"])(["and"]), "misuse", /no JSON/);
});

finish();
