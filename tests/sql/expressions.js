// Expressions over the operators and functions of Postgres's manual. Each value between « and » is
// run once bound and once written in. The columns are those of `ROW`.

import { Buffer } from "node:buffer";

export const ROW = `create type mood as enum ('sad', 'ok'); create type pair as (n int, id uuid);
create function kind(int) returns text language sql as $$ select 'int' $$;
create function kind(text) returns text language sql as $$ select 'text' $$;
create function kind(numeric) returns text language sql as $$ select 'numeric' $$;
create function kind(boolean) returns text language sql as $$ select 'boolean' $$;
create table sample as select 7::int2 as i2, 7 as i, 7::int8 as i8, 2.5::numeric as n, 2.5::float8 as f,
  'abcdef'::text as s, 'abc'::varchar(9) as v, true as b, 'ok'::mood as m, '\\x010203'::bytea as y,
  '["x","y","z"]'::jsonb as ja, '{"1":"one","a":{"b":[1,2]}}'::jsonb as jo, '["x","y"]'::json as j,
  date '2024-01-31' as d, timestamp '2024-01-31 10:20:30' as ts, time '10:20' as tm,
  timestamptz '2024-01-31 10:20:30Z' as tz, interval '1 day 2 hours' as iv, '{1,2,3}'::int[] as a,
  '{1,2,3}'::int8[] as a8, '{a,b}'::text[] as sa, int4range(1, 10) as r, numrange(1, 10) as nr,
  daterange('2024-01-01', '2024-02-01') as dr, inet '10.0.0.1' as ip, b'1011' as bits, 5::money as cash,
  'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'::uuid as u, to_tsvector('simple', 'fat cats') as tv`;

const GROUPS = {
  json: `ja ->> «1»; ja -> «0»; ja -> «-1»; ja ->> «1n»; j ->> «1»; j -> «1»; jo ->> «1»; jo ->> «"1"»
    jo -> «"a"» -> «"b"» ->> «1»; ja->>«2»; ja ->> («1»); ja ->> («0» + «1»); ja ->> coalesce(«null», «1»)
    ja - «1»; ja - «"x"»; ja[«1»]; jo[«"a"»]; jo #> «"{a,b}"»; jo #>> «"{a,b,0}"»; jo #- «"{a}"»
    jo ? «"a"»; jo ?| «"{a,z}"»; jo ?& array[«"a"», «"1"»]; ja @> «"[\\"x\\"]"»; «"[\\"x\\"]"» <@ ja
    ja || «"[1]"»; jo @? «"$.a"»; jo @@ «"$.a.b[0] == 1"»; ja ->> «1» = «"y"»; «"y"» = ja ->> «1»
    jsonb_build_object('k', «1»); jsonb_build_object(«"k"», «"1"»); jsonb_build_object('k', «null»)
    jsonb_build_object('k', «true», 'f', «1.5»); json_build_object(«1», «2n ** 60n»)
    jsonb_build_array(«1», «"a"», «false», «null»); json_build_array(«0.1»); to_jsonb(«5»); to_json(«true»)
    to_jsonb(«1.25»); jsonb_set(jo, «"{c}"», «"3"», «true»); jsonb_set(jo, '{c}', to_jsonb(«3»))
    jsonb_insert(ja, «"{0}"», «"7"»); jsonb_extract_path_text(jo, «"a"», «"b"», «"1"»)
    jsonb_path_query_first(jo, «"$.a.b[1]"»); jsonb_typeof(«"1"»); jsonb_array_length(«"[1,2]"»)
    json_object(«"{a,1}"»); jsonb_object(«"{a}"», «"{1}"»); row_to_json(row(«1», «"a"»))
    (select jsonb_agg(«1»)); (select jsonb_object_agg(«"k"», «2»)); array_to_json(array[«1», «2»])
    jsonb_array_element(ja, «1»); jsonb_strip_nulls(jsonb_build_object(«"a"», «null»))`,
  text: `substring('abcdef', «2», «3»); substring(s, «2»); substring(s from «2» for «3»); substring(s from «2»)
    substring(s from «"c.e"»); substring(s for «2»); substring(«"abcdef"», «2», «3»); substr(s, «2», «2»)
    substring(y, «2», «1»); left(s, «2»); right(s, «-2»); lpad(s, «9», «"*"»); rpad(«"a"», «3»)
    repeat(«"ab"», «2»); split_part(«"a,b"», «","», «2»); overlay(s placing «"X"» from «2» for «3»)
    position(«"cd"» in s); strpos(s, «"d"»); trim(both «"a"» from s); ltrim(s, «"ab"»); upper(«"a"»)
    length(«"héllo"»); length(«Uint8Array.of(1, 2)»); octet_length(«Uint8Array.of(1)»); md5(«Uint8Array.of(1)»)
    encode(«Uint8Array.of(1, 255)», «"hex"»); y || «Uint8Array.of(4)»; get_byte(y, «1»); sha256(«Uint8Array.of(1)»)
    «Uint8Array.of(1)» || «Uint8Array.of(2)»; y = «Uint8Array.of(1, 2, 3)»; chr(«65»); ascii(«"A"»); to_hex(«255»)
    to_hex(«-1»); s || «1»; «1» || s; s || «1.5»; s || «true»; «"a"» || «"b"»; «"a"» || «1»; s || «null»
    '%' || «"a"» || '%'; concat(«"a"», 'b'); concat(«1», «null», «true», «1.5»); concat_ws(«","», «1», «"b"»)
    format(«"%s-%s"», «1», «"b"»); format('%L %I', «null», «"a b"»); quote_literal(«5»); quote_nullable(«null»)
    quote_literal(«true»); replace(s, «"b"», «"X"»); translate(s, «"ab"», «"12"»); reverse(«"ab"»)
    s like «"a%"»; s not ilike «"A%"»; s similar to «"a%"»; s like «"a!%"» escape «"!"»; s ~ «"^a"»; s !~* «"B"»
    regexp_replace(s, «"[a-c]"», «"X"», «"g"»); regexp_replace(s, '[a-c]', 'X', «2»); regexp_count(s, «"."», «3»)
    regexp_replace(s, «"."», «"X"», «1», «3»); regexp_substr(s, «"."», «2»); regexp_match(s, «"b(c)"»)
    starts_with(s, «"ab"»); string_to_array(«"a,b"», «","»); to_char(«1234.5», «"9999.99"»); to_char(«5», '000')
    to_number(«"12.5"», «"99.9"»); «"b"» collate "C" < «"a"»; v = «"abc"»; m = «"ok"»; m > «"sad"»
    tv @@ «"cats"»; tv @@ to_tsquery(«"simple"», «"fat"»); u = «"A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11"»`,
  dates: `d + «1»; d - «1»; «1» + d; d - «"2024-01-01"»; d + «1» * interval '1 day'; d + «30» > «"2024-02-15"»
    ts + «"1 day"»; ts - «"2024-01-01"»; tz + «"1 hour"»; tm + interval «"1 hour"»; iv * «2»; iv * «1.5»; iv / «2»
    «2» * iv; tz - «3» * interval '1 hour'; tz - interval «"2 days"»; date «"2024-03-01"» - d; iv > «"1 day"»
    timestamp «"2024-01-01 10:00"» < ts; «"1 day"»::interval; («3» || ' days')::interval; tz at time zone «"UTC"»
    make_date(«2024», «2», «29»); make_time(«1», «2», «3.5»); make_interval(days => «3»); make_interval(secs => «1.5»)
    make_timestamp(«2024», «1», «2», «3», «4», «5»); to_timestamp(«1700000000»); to_timestamp(«1700000000.5»)
    to_timestamp(«"2024 01"», «"YYYY MM"»); to_date(«"05 Dec 2000"», 'DD Mon YYYY'); to_char(ts, «"YYYY"»)
    date_trunc(«"month"», ts); date_part(«"dow"», d); date_bin(«"15 minutes"», ts, «"2024-01-01"»); age(ts, «"2020-01-01"»)
    d between «"2024-01-01"» and «"2024-12-31"»; (d, d + «1») overlaps (d - «5», d + «5»); justify_hours(«"30 hours"»)
    date_trunc('day', «TIME»); extract(year from «TIME»); to_char(«TIME», 'YYYY'); «TIME» - interval '1 day'
    «TIME» + iv; tz - «TIME»; tz > «TIME»; «TIME» at time zone 'UTC'; age(tz, «TIME»); «TIME» < «TIME»
    greatest(«TIME», tz); coalesce(«null», «TIME»); jsonb_build_object('at', «TIME»); «TIME» is null; (select «TIME»)
    (select count(*) from generate_series(«TIME», tz, «"7 days"»)); tstzrange(«TIME», tz); «TIME» between tz and tz`,
  arrays: `a[«2»]; a[«1»:«2»]; array[«1», «2»]; array[«1.5», «2»]; array[«"a"», «"b"»]; array[«true»]; a || «4»
    «0» || a; a || «"{4,5}"»; a8 || «4»; a @> «"{1}"»; a @> array[«1»]; a && array[«3», «9»]; a = array[«1», «2», «3»]
    «2» = any(a); «2» = any(a8); «2.5» > all(a); «"a"» = any(sa); i = any(«"{7}"»); i = any(array[«7», «8»])
    «3000000000» = any(a); array_append(a, «4»); array_prepend(«0», a); array_position(a, «2»); array_position(sa, «"b"»)
    array_remove(a, «2»); array_replace(a, «2», «9»); array_length(a, «1»); array_fill(«7», array[«2»]); trim_array(a, «1»)
    array_to_string(a, «","»); array_cat(a, «"{9}"»); cardinality(array[«1», «null»]); (select sum(x) from unnest(array[«1», «2»]) x)
    (select array_agg(«1»)); (select array_agg(g) from generate_series(«1», «3») g); array(select «5»)
    (select array_agg(g) from generate_series(«0», «1», «0.5») g); row(«1», «"a"»); («1», «"a"»); (i, s) = («7», «"abcdef"»)
    (i, d) > («7», «"2024-01-01"»); (i, m) in ((«7», «"ok"»), («1», «"sad"»)); row(«1», «"a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"»)::pair`,
  ranges: `r @> «5»; «5» <@ r; r @> «"[2,3)"»; nr @> «2.5»; r && «"[9,20)"»; r * «"[5,20)"»; r -|- «"[10,12)"»; r << «"[20,30)"»
    int4range(«1», «5»); int4range(«1», «null»); int8range(«1», «2n ** 40n», «"[]"»); numrange(«1.5», «2»); dr @> d + «0»
    daterange(«"2024-01-01"», «"2024-01-05"»); dr @> date «"2024-01-15"»; lower(r) + «1»; range_merge(r, «"[20,30)"»)
    int4multirange(r) @> «5»; ip + «1»; ip - «1»; ip << «"10.0.0.0/8"»; set_masklen(ip, «8»); bits << «1»; get_bit(bits, «0»)
    «10»::bit(4); cast(«10» as bit(4)); point(«1», «2.5»); point(«0», «0») <-> point(«3», «4»); cash * «2»; cash / «2»`,
  maths: `«7» / «2»; «7» / «2.5»; «7» % «4»; «2» + «3» * «4»; «2» ^ «10»; -«5»; @ «-5»; |/ «16»; «1» << «4»; «12» & «10»; ~«1»
    i / «2»; i / «2.5»; i * «1.5»; i2 * «10000»; i2 + «40000»; i + «3000000000»; i8 * «2n ** 40n»; i - «0.5»; «1» / n
    n * «0.1»; f * «0.1»; «0.1» + «0.2»; «1e21» + «1»; «1e-7» * i; «2 ** 60» + i; «10» / i; i % «4»; «1.5» * «2»
    abs(«-5»); abs(«-5») / «2»; abs(«-2.5»); round(«2.5»); round(«2.567», «2»); round(n, «0»); round(«1234», «-2»); trunc(«2.77», «1»)
    ceil(«2.1»); floor(«-2.1»); sign(«-3»); sqrt(«2»); sqrt(«2.25»); power(«2», «0.5»); power(«2», «62»); mod(«9», «4»); div(«9», «4»)
    gcd(«12», «18»); lcm(«4», «6»); exp(«1»); ln(«2.5»); log(«2», «64»); log(«100»); factorial(«5»); scale(«1.25»); sin(«1»)
    width_bucket(«5.35», «0.024», «10.06», «5»); round(coalesce(«null», «2.5»)); greatest(«7», «2») / «2»; least(i, «2.5»)
    (select round(x) from (values («2.5»)) t(x)); (select x / «2» from (select «7» x) t); (select substr(s, x) from (select «2» as x) t)
    (select sum(«2»)); (select avg(«2.5»)); (select max(«3»)); (select count(«"a"»)); (select ntile(«2») over ())
    (select lag(i, «1», «0») over ()); (select percentile_cont(«0.5») within group (order by f) from sample)
    (select sum(i) over (order by i rows «1» preceding) from sample); «1.5»::int; cast(«2.5» as int); «1»::boolean; «true»::int; «5»::text`,
  logic: `«5»; «"5"»; «true»; «null»; «2n ** 62n»; «Uint8Array.of(1)»; (select «5» v); (select distinct «5» v); «9» < «10»; «10» < '9'
    '10' < «9»; «10» < «"9"»; «1.5» < 2; «5» between «1» and «10»; '5' between «1» and «10»; «10» not between «1» and «9»
    i between «6.5» and «7.5»; i > «6.5»; «6.5» < i; i = «7.5»; i <> «3000000000»; i2 < «40000»; i in («7», «7.5»); «10» in («9», «10»)
    i not in («1», «3000000000»); i is distinct from «7.5»; «1» is not distinct from «1n»; «null» is distinct from «null»
    «"a"» is null; «null» is null; «5» is not null; («null») is null; «"a"» isnull; «true» is true; not «false»; «true» and b
    «null» or b; i + «1» is null; case when «true» then «1» else «2.5» end; case when b then «1» else i8 end
    case i when «7» then «"a"» end; case i when «7.5» then 1 else 0 end; case «10» when «"10"» then 1 end; coalesce(«null», i)
    coalesce(«1.5», i); coalesce(«null», «null», «7»); nullif(«1», «1»); nullif(i, «7.5»); greatest(«9», «10»); least(«"9"», «"10"»)
    num_nulls(«null», «1», «"a"»); pg_typeof(«1»); pg_typeof(«1.5»); pg_typeof(«3000000000»); pg_typeof(«true»)
    kind(«1»); kind(«1.5»); kind(«"1"»); kind(«true»); kind(«1») || kind(«"a"»); «7» in (select i from sample)
    exists (select «"a"»); (select max(x) from (select «9» union select «10») t(x)); (select «1» limit «1» offset «0»)
    (select «1» fetch first «1» rows only); (select i from sample where i = «7» or «7» is null)
    (select i from sample where «"7"» is null or i = «"7"»); (select i from sample where u = «null» or «null» is null)
    (select i / «2» from sample group by i / «2»); (select date_trunc(«"day"», ts) from sample group by date_trunc(«"day"», sample.ts))
    (select distinct on (s || «"x"») i from sample order by s || «"x"» desc); (select distinct i + «1» from sample order by i + «1»)
    (select left(s, «2») from sample group by rollup (left(s, «2»), i) order by left(s, «2») nulls last limit 1)
    (select left(s, «2») || upper(left(s, «2»)) from sample group by left(s, «2»)); (select pg_typeof(sum(case when true then «1» else «0» end)))
    (with recursive c(n) as (select «1» union all select n + «1» from c where n < «5») select sum(n) from c)`,
};

const TIME = new Date("2024-01-02T03:04:05.678Z");

function literal(value) {
  if (typeof value === "string") return `'${value.replaceAll("'", "''")}'`;
  if (value instanceof Date) return `timestamptz '${value.toISOString()}'`;
  if (value instanceof Uint8Array) return `bytea '\\x${Buffer.from(value).toString("hex")}'`;
  return String(value);
}

/** Each expression with `$1` placeholders and its values, and with those written in. */
export const expressions = Object.values(GROUPS)
  .flatMap((group) => group.split(/; |\n\s*/))
  .map((source) => {
    const values = [];
    const read = (code) => new Function("TIME", `return ${code}`)(TIME);
    const bound = source.replace(/«(.*?)»/g, (_, code) => `$${values.push(read(code))}`);
    return { bound, values, written: source.replace(/«(.*?)»/g, (_, code) => literal(read(code))) };
  });
