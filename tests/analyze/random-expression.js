// Random expressions. In a form, `<int>` stands for any expression of that type, and `<T>` for
// one of the type that is being made.
import { VALUES } from "./random-schema.js";

const forms = (text = "") => text.split(/\s*(?:;|\n)\s*/).filter(Boolean);

const OF_ANY_TYPE = forms(`coalesce(<T>, <T>); coalesce(<T>, <T>, <T>); nullif(<T>, <T>)
  case when <bool> then <T> else <T> end; case when <bool> then <T> end
  case when <bool> then <T> when <bool> then <T> else <T> end; case <int> when <int> then <T> else <T> end`);

const SHARED = {
  int: `<int> + <int>; <int> - <int>; <int> * <int>; <int> / 2; <int> % 2; <int> / <int>; - <int>; abs(<int>)
    length(<text>); <int> & <int>; cast(<bool> as integer)`,
  real: "<real> + <real>; <real> - <real>; <real> * <int>; <real> * 2; <real> + 1; <real> / 2.0; <int> * 1.5; abs(<real>); round(<real>); <real> / <real>; <real> * 0",
  text: `<text> || <text>; lower(<text>); upper(<text>); trim(<text>); replace(<text>, <text>, <text>)
    substr(<text>, <int>); substr(<text>, 1, 2); cast(<int> as text); cast(<real> as text); concat(<text>, <int>)
    concat_ws(<text>, <text>, <text>); cast(<json> as text); ltrim(<text>, <text>)`,
  bool: `<int> = <int>; <int> < <int>; <int> <> <int>; <text> = <text>; <real> > <real>; <bool> and <bool>
    <bool> or <bool>; not <bool>; <bool> and <bool>; <bool> or <bool>; not <bool>; <any> is null; <any> is not null
    <any> is not null; <any> is null; <bool> is true; <bool> is not true; <bool> is false; <bool> is not false
    <int> is distinct from <int>; <int> is not distinct from <int>; <int> between <int> and <int>
    <int> not between <int> and <int>; <int> in (<int>, <int>); <int> not in (<int>, <int>); <text> like <text>
    <text> not like <text>; (<int>, <int>) < (<int>, <int>); (<int>, <int>) <> (<int>, <int>)
    (<int>, <int>) in ((<int>, <int>), (1, 1))`,
};

const OWN = {
  postgres: {
    any: "greatest(<T>, <T>); least(<T>, <T>)",
    int: `cardinality(<list>); array_length(<list>, 1); (<list>)[1]; (<json>)::int; strpos(<text>, <text>)
      array_position(<list>, <int>); ascii(<text>); num_nulls(<any>); lower(int4range(<int>, 3)); sign(<int>)::int`,
    real: "date_part('epoch', <time>); date_part('month', <time>); extract(year from <time>)::float8; floor(<real>)",
    text: `<json> ->> 'a'; to_char(<time>, 'YYYY'); substring(<text> from 'b'); substring(<text> from 1 for 2)
      format(<text>, <int>); jsonb_typeof(<json>); array_to_string(<list>, <text>); split_part(<text>, ' ', 3)
      (<time>)::time::text; md5(<text>); left(<text>, <int>); regexp_replace(<text>, <text>, <text>); initcap(<text>)
      regexp_substr(<text>, 'b'); quote_nullable(<text>); (string_to_array(<text>, ' '))::text`,
    bool: `<int> = any (<list>); <int> <> all (<list>); <list> @> <list>; <json> ? <text>; <text> ~ <text>
      <bool> is unknown; <int> between symmetric <int> and <int>; <json> @@ '$.a > 0'; <time> < <time>; row(<int>, <int>) is null`,
    json: `<json> -> 'a'; to_jsonb(<any>); jsonb_build_object('a', <any>); <json> || <json>; jsonb_build_array(<any>)
      jsonb_path_query_first(<json>, '$.a'); jsonb_strip_nulls(<json>)`,
    list: `array[<int>, <int>]; <list> || <list>; <list> || <int>; array_append(<list>, <int>); array_remove(<list>, null)
      array_remove(<list>, <int>); array_cat(<list>, <list>); (<list>)[1:1]; (<list>)::int8[]::int[]`,
    time: "now(); current_timestamp; date_trunc('day', <time>); <time> + interval '1 day'; (<time>)::date::timestamptz",
  },
  sqlite: {
    any: "ifnull(<T>, <T>); iif(<bool>, <T>, <T>); max(<T>, <T>); min(<T>, <T>); + <T>",
    int: `<int> % <int>; <int> % 0; cast(<any> as integer); instr(<any>, <any>); unicode(<text>); length(<any>); sign(<any>)
      json_array_length(<json>); json_array_length(<json>, '$.a'); unixepoch(<text>); unixepoch(); <any> << <int>; ~ <any>
      coalesce(<bool>, <int>)`,
    real: `<text> - <text>; <text> * <int>; cast(<any> as real); <real> % 2; <real> % 0.5; sqrt(<real>); round(<any>, <int>); abs(<any>)
      ceil(<any>); julianday(<text>); coalesce(<int>, <real>); cast(<any> as numeric); <int> / 0.0; - <any>; <any> + <any>`,
    text: `<any> || <any>; hex(<any>); quote(<any>); typeof(<any>); printf(<text>, <int>); printf('%d', <any>); printf('%s', <text>)
      date(<text>); datetime('now', '-1 day'); date('now', <text>); strftime('%Y', 'now'); strftime(<text>); json_type(<json>)
      upper(<any>); trim(<any>); cast(<any> as text); replace(<any>, 'a', <any>); char(<int>); current_timestamp; <json> ->> 'a'
      substr(<any>, <int>); concat(<any>); concat_ws(<any>, <any>); rtrim(<any>, <any>)`,
    bool: `<int> is <int>; <int> is not <int>; <any> notnull; <int> in (); <int> not in (); <any> like <any>; <any> not glob <any>
      <any> = <any>; not <any>; json_valid(<text>)`,
    json: "<json> -> 'a'; json_object('a', <int>); json_array(<text>); json_set(<json>, '$.b', <int>); json_quote(<text>); json_remove(<json>, '$'); json_patch(<json>, <json>)",
    blob: "substr(<blob>, 1); cast(<text> as blob); zeroblob(<int>); unhex(<text>)",
  },
};

const AGGREGATES = {
  shared: {
    int: "count(*); count(<any>); sum(<int>); min(<int>); max(<int>); count(distinct <int>)",
    real: "sum(<real>); avg(<real>); max(<real>)",
    text: "min(<text>); string_agg(<text>, <text>)",
  },
  postgres: {
    int: "bit_or(<int>)",
    real: "stddev(<real>); var_pop(<real>); percentile_cont(0.5) within group (order by <real>)",
    bool: "bool_and(<bool>); bool_or(<bool>)",
    json: "jsonb_agg(<any>)",
    list: "array_agg(<int>)",
    time: "max(<time>)",
  },
  sqlite: {
    int: "sum(<bool>); max(distinct <int>)",
    real: "total(<real>); total(<int>); avg(<int>); sum(<text>)",
    text: "group_concat(<any>)",
    bool: "max(<bool>)",
    json: "json_group_array(<int>)",
    blob: "min(<blob>)",
  },
};

const WINDOWED = forms(
  "lag(<T>); lead(<T>, 1, <T>); lag(<T>, <int>, <T>); first_value(<T>); last_value(<T>); nth_value(<T>, 2)",
);
const FRAMES = [
  "",
  "",
  ...forms(`rows between 1 preceding and current row; rows between 2 preceding and 1 preceding
  rows between 1 following and unbounded following; rows between current row and 1 following exclude current row
  groups between current row and 1 following exclude group; range between current row and current row exclude ties
  rows 1 preceding; range between 1 preceding and 1 following`),
];

/**
 * Makes expressions. A scope has `columns` as `{ sql, type }`; `rows`, the scope of an aggregate's
 * argument, if there may be one; and `hasWindows`.
 */
export class Expressions {
  constructor(random, dialect, subquery) {
    Object.assign(this, { random, dialect, subquery, types: Object.keys(VALUES[dialect]) });
  }

  type() {
    return this.random.pick(["int", "int", "text", ...this.types]);
  }

  fill(form, type, scope, depth) {
    const part = (_, name) =>
      this.make({ T: type, any: this.type() }[name] ?? name, scope, depth - 1);
    return form.replace(/<(\w+)>/g, part);
  }

  leaf(type, { columns }) {
    const { random, dialect } = this;
    const own = columns.filter((column) => column.type === type);
    if (own.length && random.chance(0.8)) return random.pick(own).sql;
    const value = random.pick(VALUES[dialect][type]);
    if (random.chance(0.15)) return dialect === "sqlite" ? "null" : `nullif(${value}, ${value})`;
    return type === "int" && this.param && random.chance(0.3) ? this.param() : value;
  }

  aggregate(type, scope, depth) {
    const form = this.random.pick([
      ...forms(AGGREGATES.shared[type]),
      ...forms(AGGREGATES[this.dialect][type]),
    ]);
    const filter = this.random.chance(0.25) ? " filter (where <bool>)" : "";
    return this.fill(form + filter, type, scope, depth);
  }

  window(type, scope, depth) {
    const { random } = this;
    const inner = { ...scope, hasWindows: false };
    const call = random.one(
      () => this.aggregate(type, inner, depth),
      () => this.fill(random.pick(WINDOWED), type, inner, depth),
      type === "int" && (() => random.pick(["row_number()", "rank()", "ntile(2)"])),
    );
    const partition = random.chance(0.3) ? "partition by <int> + 0 " : "";
    return `${call} over (${this.fill(`${partition}order by <int> + 0`, type, inner, 1)} ${random.pick(FRAMES)})`;
  }

  make(type, scope, depth) {
    const { random, dialect } = this;
    // Postgres widens what these return, and its functions take no wider type in its place.
    const narrowed = (text) => (dialect === "postgres" && type === "int" ? `(${text})::int` : text);
    if (scope.rows && random.chance(0.35)) return narrowed(this.aggregate(type, scope.rows, depth));
    if (scope.hasWindows && random.chance(0.3)) return narrowed(this.window(type, scope, depth));
    if (depth <= 0 || random.chance(0.3)) return this.leaf(type, scope);
    if (random.chance(0.1)) return this.subquery(type, scope, depth - 1);
    const own = [...forms(SHARED[type]), ...forms(OWN[dialect][type])];
    const form = random.pick(
      random.chance(type === "bool" ? 0.1 : 0.35)
        ? [...OF_ANY_TYPE, ...forms(OWN[dialect].any)]
        : own,
    );
    return `(${this.fill(form, type, scope, depth)})`;
  }

  /** A condition, which is often of the simple kinds that rule NULL out. */
  condition(scope) {
    const { random } = this;
    if (!scope.columns.length || random.chance(0.5)) return this.make("bool", scope, 2);
    const test = () =>
      `${random.pick(scope.columns).sql} ${random.pick(["is not null", "is not null", "is null"])}`;
    return random.one(
      test,
      test,
      () => `${test()} or ${test()}`,
      () => `not (${test()} ${random.pick(["and", "or"])} ${test()})`,
    );
  }
}
