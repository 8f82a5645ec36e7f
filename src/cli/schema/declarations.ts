import { findTable } from "../../schema/introspect/catalogs.ts";
import type {
  Catalog,
  LiveColumn,
  LiveIndex,
  LiveReference,
  LiveTable,
} from "../../schema/introspect/live-table.ts";
import type { Choice } from "../../schema/sample/choose-types.ts";
import { NAMINGS } from "../../table/define/naming.ts";
import { namer } from "../code-names.ts";

/** A table with the names that the module gives to it and its columns. */
interface Named {
  readonly constant: string;
  /** The field of a column, if the table has that column. */
  field(column: string): string;
}

const text = (value: string): string => JSON.stringify(value);
const list = (items: readonly string[]): string => `[${items.map(text).join(", ")}]`;
const fragment = (source: string): string =>
  /[`\\\r]|\$\{/.test(source) ? `sql.unsafe(${text(source)})` : `sql\`${source}\``;

/** Entries of code, less the empty ones. */
const entries = (all: Record<string, string | false | undefined>): string[] =>
  Object.entries(all).flatMap(([key, value]) => (value ? `${key}: ${value}` : []));

/** Items between brackets: on one line if they fit, and else one on each. */
function block([open, close]: string, items: readonly string[], indent = "  "): string | undefined {
  const line = items.join(", ");
  if (!items.length) return undefined;
  if (indent && line.length < 76) return open === "{" ? `{ ${line} }` : `[${line}]`;
  return `${open}\n${items.map((item) => `${indent}  ${item},\n`).join("")}${indent}${close}`;
}

/** A condition less its casts of literals to enum types, which a declared `t.enum` is not. */
function withoutEnumCasts(condition: string, { columns }: LiveTable): string {
  const types = columns.flatMap(({ members, type }) => (members ? type.replace(/\[\]$/, "") : []));
  return condition.replace(
    /('(?:[^']|'')*')(?:::((?:"[^"]*"|[\w.])+)(?:\[\])?)?/g,
    (whole, literal, type) => (types.includes(type) ? literal : whole),
  );
}

function indexOf(
  { name, columns, isUnique, where }: LiveIndex,
  table: LiveTable,
  { field }: Named,
): string {
  const fields = list(columns.map((each) => (each.isDescending ? "-" : "") + field(each.name)));
  const parts = {
    fields,
    name: name && text(name),
    unique: isUnique && "true",
    where: where && fragment(withoutEnumCasts(where, table)),
  };
  return `{ ${entries(parts).join(", ")} }`;
}

function referenceOf(
  reference: LiveReference,
  own: Named,
  parent: LiveTable,
  other: Named,
): string {
  const to = (reference.to.length ? reference.to : parent.key).map(other.field);
  const action = (name: string): string | false => name !== "no action" && text(name);
  const parts = {
    fields: list(reference.columns.map(own.field)),
    table: `() => ${other.constant}`,
    to: `${to}` !== `${parent.key.map(other.field)}` && list(to),
    onDelete: action(reference.onDelete),
    onUpdate: action(reference.onUpdate),
  };
  return `{ ${entries(parts).join(", ")} }`;
}

/** A module that declares these tables. It is valid as TypeScript and as JavaScript. */
export function declarations(
  tables: readonly LiveTable[],
  choices: ReadonlyMap<LiveColumn, Choice>,
  catalog: Catalog,
  warn: (message: string) => void,
): string {
  const constantFor = namer("constants");
  const names = new Map<LiveTable, Named>();
  for (const table of tables) {
    const fieldFor = namer("fields");
    const fields = new Map(table.columns.map(({ name }) => [catalog.fold(name), fieldFor(name)]));
    const constant = constantFor(table.isVisible ? table.name : `${table.schema} ${table.name}`);
    names.set(table, { constant, field: (column) => fields.get(catalog.fold(column)) as string });
  }
  let usesSql = false;

  function declare(table: LiveTable, own: Named): string {
    const { columns, indexes } = table;
    const fieldsOf = (all: readonly { name: string }[]): string[] =>
      all.map(({ name }) => own.field(name));
    const misses = (rule: (field: string) => string): number =>
      columns.filter(({ name }) => rule(own.field(name)) !== name).length;
    const [naming, rule] = Object.entries(NAMINGS).reduce((a, b) =>
      misses(b[1]) < misses(a[1]) ? b : a,
    );
    const fields = columns.map((column) => {
      const field = own.field(column.name);
      const from = rule(field) === column.name ? "" : `.from(${text(column.name)})`;
      const { code, notes } = choices.get(column) as Choice;
      const comments = notes.map((note) => `// ${note.replace(/\s+/g, " ")}\n  `).join("");
      return `${comments}${field}: ${code}${column.isNullable ? ".nullable()" : ""}${from}`;
    });
    const references = table.references.flatMap((reference) => {
      const parent = findTable(
        tables,
        { schema: reference.schema, name: reference.table },
        catalog,
      );
      const other = parent && (names.get(parent) as Named);
      const to = reference.to.length ? reference.to : parent?.key;
      const isWhole = other && to?.length === reference.columns.length && to.every(other.field);
      if (isWhole) return referenceOf(reference, own, parent, other);
      warn(
        `${table.name}'s foreign key is left out: what it refers to in ${reference.table} is not pulled`,
      );
      return [];
    });
    const defaults = columns.flatMap((column) => {
      if (column.default === undefined) return [];
      const replacement = choices.get(column)?.default;
      usesSql ||= !replacement;
      return `${own.field(column.name)}: ${replacement ?? fragment(column.default)}`;
    });
    usesSql ||= indexes.some(({ where }) => where);
    const options = entries({
      schema: (!table.isVisible || table.name.includes(".")) && text(table.schema),
      naming: naming !== "snake_case" && text(naming),
      key: block("[]", table.key.map(own.field).map(text)),
      generated: block("[]", fieldsOf(columns.filter(({ isGenerated }) => isGenerated)).map(text)),
      defaults: block("{}", defaults),
      unique: block(
        "[]",
        indexes.filter(({ name }) => !name).map((index) => list(fieldsOf(index.columns))),
      ),
      indexes: block(
        "[]",
        indexes.filter(({ name }) => name).map((index) => indexOf(index, table, own)),
      ),
      references: block("[]", references),
    });
    const parts = [text(table.name), block("{}", fields, ""), block("{}", options, "")];
    return `export const ${own.constant} = table(${parts.filter(Boolean).join(", ")});\n`;
  }

  const body = Array.from(names, ([table, own]) => declare(table, own));
  const imports = `import { ${usesSql ? "sql, " : ""}t } from "rowkit";\nimport { table } from "rowkit/table";\n`;
  return [imports, ...body].join("\n");
}
