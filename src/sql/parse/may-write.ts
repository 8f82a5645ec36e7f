import { type Lexicon, tokensOf } from "./tokenizer.ts";

const words = (list: string): ReadonlySet<string> => new Set(list.split(/\s+/));

/** Words that a parenthesis follows without calling anything. */
const SYNTAX =
  /* @__PURE__ */ words(`all and any array as between by case cast cube distinct else except exists
  filter from group having ilike in intersect join lateral like limit materialized not offset on or
  over rollup row select sets some then union using values when where zone
  bit char character decimal float interval numeric time timestamp timestamptz varchar varying`);

/** Built-in functions that change nothing. */
const HARMLESS =
  /* @__PURE__ */ words(`abs age array_agg array_length array_position array_to_json array_to_string
  avg bool_and bool_or btrim cardinality ceil ceiling char_length clock_timestamp coalesce concat
  concat_ws count current_database current_schema current_setting date date_bin date_part date_trunc
  decode dense_rank encode every exp extract first_value floor format gen_random_uuid
  generate_series greatest initcap json_agg json_array_elements json_array_elements_text
  json_build_array json_build_object json_each json_object_agg jsonb_agg jsonb_array_elements
  jsonb_array_elements_text jsonb_array_length jsonb_build_array jsonb_build_object jsonb_each
  jsonb_extract_path jsonb_extract_path_text jsonb_object_agg jsonb_path_exists jsonb_path_query
  jsonb_set jsonb_to_recordset jsonb_typeof lag last_value lead least left length ln log lower lpad
  ltrim max md5 min mod now ntile nullif octet_length percentile_cont percentile_disc pg_backend_pid
  pg_sleep pg_typeof plainto_tsquery position power random rank regexp_match regexp_replace repeat
  replace reverse right round row_number row_to_json rpad rtrim sign split_part sqrt starts_with
  stddev string_agg string_to_array strpos substr substring sum to_char to_date to_json to_jsonb
  to_regclass to_timestamp to_tsquery to_tsvector translate trim trunc ts_headline ts_rank unnest
  upper variance version websearch_to_tsquery`);

/**
 * Whether a Postgres query may write although it is a `select`: it has `into`, or it calls a
 * function that is not known to change nothing.
 */
export function queryMayWrite(text: string, lexicon: Lexicon): boolean {
  const tokens = tokensOf(text, lexicon);
  return tokens.some(({ word, kind }, at) => {
    if (word === "into") return true;
    if ((kind !== "word" && kind !== "name") || tokens[at + 1]?.word !== "(") return false;
    const before = tokens[at - 1]?.word ?? "";
    // A list of columns, as in `with t(a)` and `unnest(…) as t(a)`, or a type's size.
    if (/^(as|with|recursive|ordinality)$/.test(before)) return false;
    if (before === "." && tokens[at - 2]?.word !== "pg_catalog") return true;
    return !SYNTAX.has(word) && !HARMLESS.has(word);
  });
}
