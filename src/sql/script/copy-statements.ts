import type { DbError } from "../../error/db-error.ts";
import type { CopyCommand } from "./copy-command.ts";

// No two drivers stream COPY alike, and some can't. So the rows go as parameters to a temporary
// table, and from there into their own in one insert: as under COPY, keys are checked after the
// last row, and a statement's triggers fire once. Each row is a record's literal, which the
// server reads with its columns' input functions, as COPY does.

const literal = (text: string): string =>
  `E'${text.replaceAll("\\", "\\\\").replaceAll("'", "''")}'`;

/** A row as the literal of a record. */
export function recordOf(fields: readonly (string | null)[]): string {
  const quoted = fields.map((field) =>
    field === null ? "" : `"${field.replace(/["\\]/g, "$&$&")}"`,
  );
  return `(${quoted.join(",")})`;
}

/** Makes the temporary table, unless an earlier `copy` of this transaction has. */
export const OPEN_STAGE = `do $$ begin
if to_regclass('pg_temp.rowkit_copy') is null then
  create temporary table rowkit_copy (line integer, fields text) on commit drop;
  grant all on pg_temp.rowkit_copy to public;
end if;
end $$`;

/** Adds rows to it, given their lines and their records as two JSON arrays. */
export const STAGE_ROWS = `insert into pg_temp.rowkit_copy select line::integer, fields from rows from
(json_array_elements_text($1::text::json), json_array_elements_text($2::text::json)) as given (line, fields)`;

/**
 * Moves the rows to their table, with its rules off, since COPY sets off none. After a failure it
 * halves the lines until one row fails alone in the same way, and raises that row's error.
 */
export function moveRows({ table, columns }: CopyCommand, first: number, last: number): string {
  const body = `declare
  target regclass := ${literal(table)};
  names text := ${columns ? literal(columns.join(", ")) : "null"};
  low integer := ${first}; high integer := ${last}; middle integer;
  head text; tail text := ' order by line offset 0) as staged';
  rules_off text; rules_on text; said text; detail text; row_detail text;
begin
  if names is null then
    select string_agg(quote_ident(attname), ', ' order by attnum) into names from pg_attribute
    where attrelid = target and attnum > 0 and not attisdropped and attgenerated = '';
  end if;
  execute format('create temporary view rowkit_row as select %s from %s', names, target);
  head := format('insert into %s %s overriding system value select (staged.fields).* from (select %s::pg_temp.rowkit_row as fields from pg_temp.rowkit_copy where ',
    target, '(' || names || ')', case when names is null then 'null' else 'fields' end);
  select string_agg(format('alter table %s disable rule %I', target, rulename), ';'),
    string_agg(format('alter table %s enable %s rule %I', target,
      case ev_enabled when 'A' then 'always' when 'R' then 'replica' end, rulename), ';')
  into rules_off, rules_on from pg_rewrite where ev_class = target and ev_type = '3' and ev_enabled <> 'D';
  if rules_off is not null then execute rules_off; end if;
  begin
    execute head || 'true' || tail;
  exception when others then
    get stacked diagnostics said = message_text, detail = pg_exception_detail;
    while low < high loop
      middle := (low + high) / 2;
      begin
        execute head || format('line between %s and %s', low, middle) || tail;
        low := middle + 1;
      exception when others then high := middle;
      end;
    end loop;
    begin
      execute head || format('line = %s /* rowkit_line %1$s */', low) || tail;
    exception when others then
      get stacked diagnostics row_detail = pg_exception_detail;
      if sqlerrm = said and row_detail = detail then raise; end if;
    end;
    raise;
  end;
  if rules_on is not null then execute rules_on; end if;
  drop view pg_temp.rowkit_row;
  truncate pg_temp.rowkit_copy;
end`;
  return `do ${literal(body)}`;
}

/** The line of the row that an error of `moveRows` is about, which is in the server's context. */
export function lineOfRow(error: DbError): number | undefined {
  const context = String(Object(error.driverError).where);
  const line = /\/\* rowkit_line (\d+) \*\/ order by line offset 0\) as staged/.exec(context)?.[1];
  return line ? Number(line) : undefined;
}
