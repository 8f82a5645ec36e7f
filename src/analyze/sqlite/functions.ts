// What SQLite's own functions return. The engine tells nothing of it.
import type { Behavior } from "../infer/rules.ts";
import type { CallNode } from "../tree/tree.ts";
import type { TypeFacts } from "../tree/type.ts";
import {
  BLOB_TYPE,
  BOOLEAN_TYPE,
  boundOf,
  DATE_TYPE,
  INTEGER_TYPE,
  isNumber,
  isText,
  isWhole,
  JSON_TYPE,
  mergeTypes,
  REAL_TYPE,
  TEXT_TYPE,
  TIMESTAMP_TYPE,
} from "./types.ts";

type Rule = Behavior | ((args: readonly TypeFacts[], call: CallNode) => Behavior);

const FRACTION: TypeFacts = { ...REAL_TYPE, bound: 1 };
/** More rows than any database has. */
const MOST_ROWS = 2 ** 64;

const always = (type: TypeFacts, ...takes: TypeFacts[]): Behavior => ({
  type,
  takes,
  nonNull: "always",
});
const maybe = (type: TypeFacts, ...takes: TypeFacts[]): Behavior => ({
  type,
  takes,
  isStable: true,
});
const total = (type: TypeFacts, ...takes: TypeFacts[]): Behavior => ({
  ...maybe(type, ...takes),
  nonNull: "all",
});
const strict = (type: TypeFacts, ...takes: TypeFacts[]): Behavior => ({
  ...total(type, ...takes),
  isStrict: true,
});
const totalIf = (isTotal: boolean, behavior: Behavior): Behavior =>
  isTotal ? behavior : { ...behavior, nonNull: undefined };
const aggregate = (behavior: Behavior): Behavior => ({
  ...behavior,
  role: "aggregate",
  isStable: true,
});
const numberLike = (type: TypeFacts): TypeFacts =>
  isWhole(type) ? INTEGER_TYPE : { ...REAL_TYPE, bound: boundOf(type) };

/** Infinities of both signs add up to NaN, which is NULL. */
const adding = (behavior: Behavior, [arg = {}]: readonly TypeFacts[]): Behavior =>
  aggregate(totalIf(boundOf(arg) < Infinity, behavior));
const sumOf = ([arg = {}]: readonly TypeFacts[]): TypeFacts => ({
  ...REAL_TYPE,
  bound: boundOf(arg) * MOST_ROWS,
});

const MODIFIER =
  /^([+-]?\d{1,3} (second|minute|hour|day|month|year)s?|start of (day|month|year)|localtime|utc|subsec(ond)?|weekday [0-6])$/;

const areUsual = (modifiers: readonly TypeFacts[]): boolean =>
  modifiers.every(({ literal }) => MODIFIER.test(String(literal)));

/** Of other arguments, a date function can make a year before 0, which no date type reads. */
const isTime = ([moment, ...modifiers]: readonly TypeFacts[]): boolean =>
  (!moment || moment.literal === "now" || moment.kind === "timestamp" || moment.kind === "date") &&
  areUsual(modifiers);

/** A date function is NULL for what it can't read as a time, so only the present is sure. */
function time(type: TypeFacts, [moment, ...modifiers]: readonly TypeFacts[]): Behavior {
  const isNow = !moment || /^(now|subsec(ond)?)$/.test(String(moment.literal));
  const isSure = isNow && areUsual(modifiers);
  return totalIf(isSure, { ...total(type), takes: [TEXT_TYPE, TEXT_TYPE, TEXT_TYPE, TEXT_TYPE] });
}

const RULES: readonly (readonly [names: string, rule: Rule])[] = [
  ["lower upper trim ltrim rtrim", strict(TEXT_TYPE, TEXT_TYPE, TEXT_TYPE)],
  // With nothing to look for, it returns its first argument as it is.
  [
    "replace",
    ([arg = {}, sought = {}]) =>
      total(isText(arg) || sought.literal ? TEXT_TYPE : {}, TEXT_TYPE, TEXT_TYPE, TEXT_TYPE),
  ],
  ["length octet_length", strict(INTEGER_TYPE, TEXT_TYPE)],
  ["instr", strict(INTEGER_TYPE, TEXT_TYPE, TEXT_TYPE)],
  ["unicode", maybe(INTEGER_TYPE, TEXT_TYPE)],
  ["hex quote typeof char concat sqlite_version", always(TEXT_TYPE)],
  ["concat_ws", { type: TEXT_TYPE, nonNull: "first" }],
  ["soundex unistr", maybe(TEXT_TYPE, TEXT_TYPE)],
  // A part of an empty blob is NULL.
  [
    "substr substring",
    ([arg = {}]) => {
      if (isText(arg) || isNumber(arg))
        return total(TEXT_TYPE, TEXT_TYPE, INTEGER_TYPE, INTEGER_TYPE);
      return maybe(arg.kind === "bytes" ? BLOB_TYPE : {}, TEXT_TYPE, INTEGER_TYPE, INTEGER_TYPE);
    },
  ],
  // It is NULL if it writes nothing.
  [
    "printf format",
    ([pattern = {}]) =>
      totalIf(/^([^%]|%[\d.,]*[df])/.test(`${pattern.literal ?? ""}`), {
        type: TEXT_TYPE,
        nonNull: "first",
      }),
  ],
  ["like glob", total(BOOLEAN_TYPE, TEXT_TYPE, TEXT_TYPE, TEXT_TYPE)],
  ["randomblob zeroblob", always(BLOB_TYPE, INTEGER_TYPE)],
  ["unhex", maybe(BLOB_TYPE, TEXT_TYPE)],
  ["random changes total_changes last_insert_rowid", always(INTEGER_TYPE)],
  ["abs", ([arg = {}]) => strict(numberLike(arg), REAL_TYPE)],
  [
    "round",
    ([arg = {}]) => strict({ ...REAL_TYPE, bound: boundOf(arg) + 1 }, REAL_TYPE, INTEGER_TYPE),
  ],
  ["sign", ([arg = {}]) => totalIf(isNumber(arg), strict(INTEGER_TYPE, REAL_TYPE))],
  [
    "ceil ceiling floor trunc",
    ([arg = {}]) => totalIf(isNumber(arg), strict(numberLike(arg), REAL_TYPE)),
  ],
  ["pi", always({ ...REAL_TYPE, bound: 4 })],
  [
    "acos acosh asin asinh atan atan2 atanh cos cosh degrees exp ln log log10 log2 mod pow power radians sin sinh sqrt tan tanh",
    maybe(REAL_TYPE, REAL_TYPE, REAL_TYPE),
  ],
  ["date", (args) => time(isTime(args) ? DATE_TYPE : TEXT_TYPE, args)],
  ["datetime", (args) => time(isTime(args) ? TIMESTAMP_TYPE : TEXT_TYPE, args)],
  ["time", (args) => time(TEXT_TYPE, args)],
  ["timediff", maybe(TEXT_TYPE, TEXT_TYPE, TEXT_TYPE)],
  ["julianday", (args) => time({ ...REAL_TYPE, bound: 1e7 }, args)],
  [
    "unixepoch",
    (args) => {
      const mayHaveFraction = args.some(({ literal }, i) =>
        literal === undefined ? i > 0 : /^subsec/i.test(`${literal}`),
      );
      return time(mayHaveFraction ? { ...REAL_TYPE, bound: 1e12 } : INTEGER_TYPE, args);
    },
  ],
  [
    "strftime",
    ([pattern = {}, ...args]) =>
      totalIf(
        typeof pattern.literal === "string" && /^([^%]|%[dfHjJmMsSwWY])+$/.test(pattern.literal),
        time(TEXT_TYPE, args),
      ),
  ],
  ["json_array json_object json_quote", always(JSON_TYPE)],
  ["json json_patch", total(JSON_TYPE, JSON_TYPE, JSON_TYPE)],
  [
    "json_insert json_replace json_set",
    (args) => totalIf(args.length > 0, total(JSON_TYPE, JSON_TYPE, TEXT_TYPE)),
  ],
  ["jsonb_array jsonb_object", always(BLOB_TYPE)],
  ["jsonb jsonb_patch", total(BLOB_TYPE, JSON_TYPE, JSON_TYPE)],
  ["jsonb_insert jsonb_remove jsonb_replace jsonb_set", maybe(BLOB_TYPE, JSON_TYPE, TEXT_TYPE)],
  ["jsonb_group_array jsonb_group_object", aggregate(always(BLOB_TYPE))],
  ["json_remove", maybe(JSON_TYPE, JSON_TYPE, TEXT_TYPE)],
  ["json_extract", (args) => maybe(args.length > 2 ? JSON_TYPE : {}, JSON_TYPE, TEXT_TYPE)],
  [
    "json_array_length",
    (args) => totalIf(args.length === 1, total(INTEGER_TYPE, JSON_TYPE, TEXT_TYPE)),
  ],
  ["json_type", (args) => totalIf(args.length === 1, total(TEXT_TYPE, JSON_TYPE, TEXT_TYPE))],
  ["json_each json_tree jsonb_each jsonb_tree", maybe({}, JSON_TYPE, TEXT_TYPE)],
  ["json_valid", total(BOOLEAN_TYPE, TEXT_TYPE)],
  ["json_pretty highlight snippet", { type: TEXT_TYPE }],
  ["bm25", { type: REAL_TYPE }],
  ["count", aggregate(always(INTEGER_TYPE))],
  ["sum", (args) => adding(total(isWhole(args[0] ?? {}) ? INTEGER_TYPE : sumOf(args)), args)],
  ["avg", (args) => adding(total(sumOf(args)), args)],
  ["total", (args) => adding(always(sumOf(args)), args)],
  // As a window function it is NULL for empty strings in some versions.
  [
    "group_concat string_agg",
    (_, call) =>
      aggregate(
        totalIf(!call.window, { type: TEXT_TYPE, takes: [TEXT_TYPE, TEXT_TYPE], nonNull: "first" }),
      ),
  ],
  ["json_group_array json_group_object", aggregate(always(JSON_TYPE))],
  [
    "min max",
    (args) => {
      const type = mergeTypes(args);
      if (args.length === 1) return aggregate({ ...total(type), picks: true });
      return strict(type, ...args.map(() => type));
    },
  ],
  ["row_number rank dense_rank ntile", always(INTEGER_TYPE, INTEGER_TYPE)],
  ["percent_rank cume_dist", always(FRACTION)],
  ["first_value last_value", (args) => ({ ...total(mergeTypes(args)), picks: true })],
  ["nth_value", (args) => ({ type: mergeTypes(args.slice(0, 1)), picks: true })],
  [
    "lag lead",
    ([arg = {}, , fallback]) => {
      const type = mergeTypes(fallback ? [arg, fallback] : [arg]);
      return {
        ...totalIf(Boolean(fallback), total(type, type, INTEGER_TYPE, type)),
        role: "offset",
        picks: !fallback,
      };
    },
  ],
];

export const FUNCTIONS: ReadonlyMap<string, Rule> = new Map(
  RULES.flatMap(([names, rule]) => names.split(" ").map((name) => [name, rule] as const)),
);

/** What a function does with arguments of these types. */
export function functionBehavior(call: CallNode, args: readonly TypeFacts[]): Behavior {
  const rule = FUNCTIONS.get(call.name) ?? { type: {}, role: "unknown" };
  return typeof rule === "function" ? rule(args, call) : rule;
}
