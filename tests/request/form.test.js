import { parseList } from "rowkit/request";
import { test } from "../support/test.js";
import { items, LIST } from "./items.js";
import { assertFinds, assertRefuses, itemsSuite } from "./on-items.js";

const { onItems, finish } = itemsSuite();
const parse = (query) => parseList(items, query, { ...LIST, form: true });

onItems("a bare value is equality, several are a list, and an empty one is no filter", (db) =>
  assertFinds(db, parse, [
    ["name=apple+pie", [2]],
    ["name=100%25_eq.1", [4]],
    ["name=neq.Apple", []],
    ["views=+10+", [1]],
    ["state=draft&state=in+review&state=", [1, 2]],
    ["name=&views=&at.from=&q=&order=&limit=&after=&submit=", [1, 2, 3, 4, 5, 6]],
    ["live=on&order=views.desc", [3, 1]],
    ["live=1&live=true", [1, 3]],
    ["live=0", [2]],
    ["day=2024-02-03", [2]],
  ]),
);

onItems("a time stands for the whole of the day or minute that was written", (db) =>
  assertFinds(db, parse, [
    ["at=2024-03-02", [1, 2, 4]],
    ["at=2024-03-02T15:04", [4]],
    ["at=2024-03-02T00:00&at=2024-03-03", [1, 3]],
    ["seen=2024-03-02", [1]],
    ["at.to=2024-03-02", [1, 2, 4]],
    ["at.to=2024-03-02T15:03", [1]],
    ["at.to=2024-03-02T23:59:59", [1, 2, 4]],
    ["at.to=2024-03-02T23:59:59.998", [1, 4]],
    ["at.from=2024-03-02T15:04&at.to=9999-12-31", [2, 3, 4]],
  ]),
);

onItems("a range includes both of its ends, and compares amounts as numbers", (db) =>
  assertFinds(db, parse, [
    ["views.from=2&views.to=10", [1, 2]],
    ["price.from=9.5", [2]],
    ["price.from=.5&price.to=9", [1]],
    ["day.from=2024-02-03&day.to=2024-03-01", [2]],
    ["views.from=10&views.to=2", []],
  ]),
);

onItems("a search finds rows that have each word in some field, in either case", (db) =>
  assertFinds(db, parse, [
    ["q=APPLE", [1, 2]],
    ["q=+éclair++apple", [1]],
    ["q=applecrisp", []],
    ["q=здравствуйте", [4]],
    ["q=%25", [4]],
    ["q=_", [4]],
    ["q=hunter2", []],
    ["q=+", [1, 2, 3, 4, 5, 6]],
  ]),
);

test("an ambiguous value is refused with the spelling that is wanted", () =>
  assertRefuses(parse, [
    ["price=1,5", /^price: .*1234\.50/],
    ["price.to=1,500.00", /^price\.to: .*no commas/],
    ["score=1,5", /^score: .*1234\.5/],
    ["views=1.000", /^views: .*1234/],
    ["views=0x10", /^views: /],
    ["day=02/03/2024", /^day: .*2024-03-02/],
    ["day=2023-02-29", /^day: /],
    ["at.from=02/03/2024", /^at\.from: .*2024-03-02T15:04/],
    ["at=1709337600", /^at: /],
    ["live=yes", /^live: must be true or false/],
  ]));

test("a form has no operators, groups or select", () =>
  assertRefuses(parse, [
    ["views=gte.10", /^views: must be a whole number/],
    ["or=(id.eq.1)", /^or: is no parameter/],
    ["select=id", /^select: is no parameter/],
    ["q=a&q=b", /^q: .*once/],
    ["q=%00", /^q: .*NUL/],
  ]));

finish();
