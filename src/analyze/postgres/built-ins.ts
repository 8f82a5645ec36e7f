// What Postgres's own functions and operators do with NULL. The catalog tells which are strict, but
// not which can return NULL for other arguments, as `array_length('{}', 1)` and `to_char` can.
import type { Behavior } from "../infer/rules.ts";
import type { TypeFacts } from "../tree/type.ts";

type Traits = Omit<Behavior, "type">;

const GROUPS: readonly (readonly [names: string, traits: Traits])[] = [
  [
    `abs acos asin atan atan2 cbrt ceil ceiling cos degrees div exp factorial floor gcd lcm ln log
    log10 mod pi pow power radians random round sign sin sqrt tan trunc width_bucket
    ascii bit_length btrim casefold char_length character_length chr convert_from convert_to decode
    encode initcap left length like_escape lpad ltrim md5 normalize octet_length overlay position
    quote_ident quote_literal regexp_count regexp_instr regexp_like regexp_replace repeat replace
    reverse right rpad rtrim sha224 sha256 sha384 sha512 similar_to_escape split_part starts_with
    strpos substr to_hex translate
    age clock_timestamp date_bin date_trunc isfinite justify_days justify_hours justify_interval
    make_date make_interval make_time make_timestamp make_timestamptz now statement_timestamp
    timezone to_date to_timestamp transaction_timestamp date
    array_to_json array_to_string cardinality isempty lower_inc upper_inc lower_inf upper_inf
    json_array_length json_strip_nulls json_typeof jsonb_array_length jsonb_insert jsonb_pretty
    jsonb_set jsonb_strip_nulls jsonb_typeof jsonb_path_query_array row_to_json to_json to_jsonb
    json_array_elements jsonb_array_elements json_object_keys jsonb_object_keys jsonb_path_query
    generate_series generate_subscripts regexp_split_to_table
    phraseto_tsquery plainto_tsquery setweight to_tsquery to_tsvector ts_headline ts_rank ts_rank_cd
    websearch_to_tsquery host masklen network hashtext hashtextextended
    current_database gen_random_uuid nextval currval lastval setval pg_backend_pid txid_current
    pg_current_xact_id pg_size_pretty pg_try_advisory_lock pg_try_advisory_xact_lock
    pg_advisory_unlock uuidv4 uuidv7 version ntile
    crypt digest gen_random_bytes gen_salt hmac similarity word_similarity unaccent
    uuid_generate_v1 uuid_generate_v4 uuid_generate_v5 cosine_distance inner_product l2_distance`,
    { nonNull: "all" },
  ],
  ["pg_advisory_lock pg_advisory_xact_lock", { nonNull: "all" }],
  [
    `pg_notify concat json_build_array json_build_object jsonb_build_array jsonb_build_object num_nonnulls
    num_nulls pg_typeof quote_nullable daterange int4range int8range numrange tsrange tstzrange
    array_append array_prepend count cume_dist dense_rank percent_rank rank row_number`,
    { nonNull: "always" },
  ],
  ["concat_ws format array_cat array_replace string_agg", { nonNull: "first" }],
  ["regexp_split_to_array", { nonNull: "all", elements: "nonNull" }],
  ["unnest", { unnests: true }],
  ["avg bit_and bit_or bit_xor bool_and bool_or every stddev_pop sum var_pop", { nonNull: "all" }],
  ["any_value first_value last_value max min mode", { nonNull: "all", picks: true }],
  ["percentile_cont percentile_disc", { nonNull: "all" }],
  ["nth_value", { picks: true }],
  ["json_agg json_object_agg jsonb_agg jsonb_object_agg", { nonNull: "rows" }],
];
const FUNCTIONS = new Map(
  GROUPS.flatMap(([names, traits]) => names.split(/\s+/).map((name) => [name, traits] as const)),
);

/** The fields that an infinite date or interval has too. Its others are NULL. */
const ENDLESS_FIELDS = /^(epoch|year|isoyear|decade|century|millennium|julian)$/i;

const ALL: Traits = { nonNull: "all" };

/** What a built-in function does with these arguments. */
export function builtInFunction(name: string, args: readonly TypeFacts[]): Traits {
  const [first = {}, second = {}] = args;
  switch (name) {
    // Of a range, these are its bounds, which it may lack.
    case "lower":
    case "upper":
      return first.isPlain ? ALL : {};
    // With a pattern, it is NULL if nothing matches.
    case "substring":
      return args.slice(1).some(({ literal }) => typeof literal === "number") ? ALL : {};
    case "extract":
    case "date_part":
      return ENDLESS_FIELDS.test(String(first.literal)) ? ALL : {};
    case "lag":
    case "lead":
      return {
        role: "offset",
        picks: args.length < 3,
        nonNull: args.length === 3 ? "all" : undefined,
      };
    case "array_agg":
      return { nonNull: "rows", elements: first.dimensions ? "firstElements" : "first" };
    case "array_remove":
      return { nonNull: "first", elements: second.isNull ? "nonNull" : "firstElements" };
    case "string_to_array":
      return { nonNull: "first", elements: args.length === 2 ? "nonNull" : undefined };
    default:
      return FUNCTIONS.get(name) ?? {};
  }
}

const TOTAL = new Set(
  "= <> < <= > >= - * / % ^ || & | << >> ~ ~* !~ !~* ~~ ~~* !~~ !~~* ^@ @> <@ && ? ?| ?& #- -|- <=> <#>".split(
    " ",
  ),
);
/** These can return NULL for shapes or JSON. */
const TOTAL_IF_PLAIN = new Set(["+", "#", "<->", "@@"]);

/** Whether a built-in operator returns NULL only for NULL. */
export const isTotalOperator = (name: string, args: readonly TypeFacts[]): boolean =>
  TOTAL.has(name) || (TOTAL_IF_PLAIN.has(name) && args.every(({ isPlain }) => isPlain));
