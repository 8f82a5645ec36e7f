import type { Queryable } from "../../../run/database/session.ts";
import { scanAll } from "../../../run/query/scan.ts";
import { execScript } from "../../../run/script/exec-script.ts";
import { sql } from "../../../sql/tag.ts";
import type {
  Constraint,
  Schema,
  SchemaColumn,
  SchemaIndex,
  SchemaObject,
  SchemaTable,
  Use,
} from "../model.ts";
import { OTHER_OBJECTS } from "./other-objects.ts";
import { schemaQuery } from "./queries.ts";

interface RawColumn extends Omit<SchemaColumn, "type"> {
  readonly type: string;
  readonly expression?: string;
  readonly storage?: string;
  readonly reads: readonly string[];
  readonly isVolatile: boolean;
}

interface RawObject extends SchemaObject {
  readonly options: string;
  readonly query: string;
}

interface RawSchema extends Pick<Schema, "enums" | "others"> {
  readonly tables: readonly (Omit<SchemaTable, "columns"> & { readonly columns: RawColumn[] })[];
  readonly views: readonly RawObject[];
  readonly foundations: readonly RawObject[];
}

const LITERAL = /'(?:[^']|'')*'/g;

async function readText(db: Queryable, query: string): Promise<string> {
  const [row] = await scanAll(db, sql.unsafe(query));
  return Object.values(row ?? {})[0] as string;
}

/** Postgres prints a list of `varchar` values in another way once it has read its own text back. */
const meaningOf = (text: string): string =>
  text.replace(
    /'(?:[^']|'')*'|::character varying(::text)?(?![(\w[])|(?<=\])::text\[\]/g,
    (match) => (match.startsWith("'") ? match : ""),
  );

function defaultMeaning(text: string): string {
  const constant = /^(?:'((?:[^']|'')*)'|([\d.]+|true|false))(::[^']+)?$/.exec(text);
  const isBare = constant && !/[-+*/|]/.test(constant[3] ?? "");
  if (isBare) return `'${constant[1] ?? constant[2]}'`;
  return meaningOf(text).replace(/^(CURRENT_TIMESTAMP|transaction_timestamp\(\))$/, "now()");
}

function readColumn({ expression, storage, reads, isVolatile, ...raw }: RawColumn): SchemaColumn {
  const domainDefault = raw.domainDefault && defaultMeaning(raw.domainDefault);
  // With no scale given, `numeric` keeps the zeros that end a value.
  const isNumeric = /^(smallint|integer|bigint|real|double precision|numeric\(.*\))$/.test(
    raw.baseType ?? raw.type,
  );
  const column = { ...raw, domainDefault, isNumeric, type: { sql: raw.type, meaning: raw.type } };
  if (expression === undefined || raw.counter || /^NULL(::[\w (),]+)?$/.test(expression))
    return column;
  if (!storage) {
    return {
      ...column,
      default: { sql: expression, meaning: defaultMeaning(expression), isVolatile },
    };
  }
  const text = `generated always as (${expression}) ${storage === "s" ? "stored" : "virtual"}`;
  const columns = reads.filter((id) => id !== raw.id);
  return { ...column, computed: { sql: text, meaning: meaningOf(text), columns } };
}

function readConstraint(raw: Constraint): Constraint {
  const meaning = meaningOf(raw.sql);
  const outline = meaning.replace(LITERAL, "?").replaceAll("::text", "");
  const isList = /^CHECK \((\w+|"[^"]+") (= \?|= ANY \(ARRAY\[[?, ]+\]\)|<@ ARRAY\[[?, ]+\])\)$/;
  const members = isList.test(outline) ? [...(meaning.match(LITERAL) ?? [])] : undefined;
  return { ...raw, meaning, members };
}

function readIndex(raw: SchemaIndex): SchemaIndex {
  const body = raw.sql.slice(raw.sql.indexOf(" USING "));
  return {
    ...raw,
    sql: raw.sql.replace(" ON ONLY ", " ON "),
    meaning: `${raw.isUnique}${meaningOf(body)}`,
  };
}

/** A view's text can change when Postgres reads it back, so its meaning is that second text. */
async function readView(db: Queryable, raw: RawObject): Promise<SchemaObject> {
  const { kind, id, name, options } = raw;
  const query = raw.query.trim().replace(/;$/, "");
  await execScript(db, `create temporary view rowkit_probe as ${query}`);
  const settled = await readText(db, "select pg_get_viewdef('pg_temp.rowkit_probe', true)");
  await execScript(db, "drop view pg_temp.rowkit_probe");
  return {
    kind,
    id,
    name,
    meaning: `${kind}${options}${meaningOf(settled)}`,
    create: `create ${kind} ${id}${options} as\n${query}`,
    drop: `drop ${kind} ${id}`,
    uses: raw.uses.filter(({ relation }: Use) => relation !== id),
  };
}

function readFoundation({ kind, name, options }: RawObject): SchemaObject {
  return {
    kind,
    id: `${kind} ${name}`,
    name,
    meaning: options,
    create: `create ${kind} ${kind === "sequence" ? "" : "if not exists "}${name}${options}`,
    // A sequence may have gone with the column that owned it.
    drop: `drop ${kind} ${kind === "sequence" ? "if exists " : ""}${name}`,
    alter:
      kind === "extension"
        ? `alter extension ${name} set${options || " schema public"}`
        : `alter ${kind} ${name}${options}`,
    uses: [],
  };
}

/** Reads a Postgres database's schema, less the tables whose names `isLeftOut` picks. */
export async function readPostgresSchema(
  db: Queryable,
  isLeftOut: (table: string) => boolean,
): Promise<Schema> {
  const raw: RawSchema = JSON.parse(await readText(db, schemaQuery(OTHER_OBJECTS)));
  const leftOut = raw.tables.filter(({ name }) => isLeftOut(name));
  const views: SchemaObject[] = [];
  for (const view of raw.views) views.push(await readView(db, view));
  return {
    tables: raw.tables
      .filter((table) => !leftOut.includes(table))
      .map((table) => ({
        ...table,
        columns: table.columns.map(readColumn),
        constraints: table.constraints.map(readConstraint),
        indexes: table.indexes.map(readIndex),
      })),
    enums: raw.enums,
    views,
    foundations: raw.foundations.map(readFoundation),
    others: raw.others
      .filter(({ owner }) => !leftOut.some(({ id }) => id === owner?.relation))
      .map((each) => ({
        ...each,
        id: `${each.kind} ${each.name}`,
        meaning: meaningOf(each.meaning),
      })),
  };
}
