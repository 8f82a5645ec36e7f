import { hasDefault } from "../compare.ts";
import {
  byId,
  type Change,
  type Enum,
  quoteText,
  type SchemaColumn,
  type SchemaTable,
} from "../model.ts";
import { type LOCKS, locking } from "./locks.ts";
import { conversion, placeholderFor, rewrites } from "./types.ts";

const SERIALS: Readonly<Record<string, string>> = {
  smallint: "smallserial",
  integer: "serial",
  bigint: "bigserial",
};

function identity({ counter }: SchemaColumn): string | undefined {
  if (!counter || counter.kind === "serial") return undefined;
  return `generated ${counter.kind} as identity${counter.options && ` (${counter.options})`}`;
}

const sequenceOf = (table: SchemaTable, column: SchemaColumn): string =>
  `pg_get_serial_sequence(${quoteText(table.quoted)}, ${quoteText(column.name)})`;

/** A column's definition. */
export function columnSql(column: SchemaColumn): string {
  const serial = column.counter?.kind === "serial" && SERIALS[column.type.sql];
  return [
    column.quoted,
    serial || column.type.sql,
    column.collation && `collate ${column.collation}`,
    !column.isNullable && "not null",
    column.default && `default ${column.default.sql}`,
    column.computed?.sql,
    identity(column),
  ]
    .filter(Boolean)
    .join(" ");
}

/** What a new `serial` column needs after its definition, which can't give it options. */
export function serialOptions({ counter }: SchemaColumn): Change[] {
  if (counter?.kind !== "serial" || !counter.options) return [];
  return [{ sql: `alter sequence ${counter.sequence} ${counter.options} restart` }];
}

/** Adds a column to a table that may have rows. */
export function addColumn(
  table: SchemaTable,
  column: SchemaColumn,
  enums: readonly Enum[],
): Change[] {
  const alter = (lock: keyof typeof LOCKS, action: string): Change =>
    locking(lock, [table.name], `alter table ${table.quoted} ${action}`);
  const { counter, computed, isNullable, type } = column;
  const isWritten = counter || computed?.sql.endsWith("stored") || column.default?.isVolatile;
  const add = `add column ${columnSql(column)}`;
  if (isNullable || counter || computed || column.default) {
    return [alter(isWritten ? "rewrite" : "brief", add), ...serialOptions(column)];
  }
  const value = placeholderFor(column.baseType ?? type.sql, byId(enums, type.sql)?.labels);
  return [
    alter("brief", `${add} default ${quoteText(value)}`),
    alter("brief", `alter column ${column.quoted} drop default`),
  ];
}

/** Changes a column in place. `isRetyped` also holds where its enum is replaced under one name. */
export function alterColumn(
  table: SchemaTable,
  from: SchemaColumn,
  to: SchemaColumn,
  isRetyped: boolean,
): Change[] {
  const changes: Change[] = [];
  const alter = (lock: keyof typeof LOCKS, action: string): void => {
    const sql = `alter table ${table.quoted} alter column ${to.quoted} ${action}`;
    changes.push(locking(lock, [table.name], sql));
  };
  const counterOf = ({ counter }: SchemaColumn) => counter && `${counter.kind} ${counter.options}`;
  const isRecounted = counterOf(from) !== counterOf(to);
  const setsDefault = isRetyped || !hasDefault(from, to.default);
  const isSerial = (column: SchemaColumn) => column.counter?.kind === "serial";

  if (from.computed && !to.computed) alter("brief", "drop expression");
  if (from.default && setsDefault && (isRetyped || !to.default)) alter("brief", "drop default");
  if (isRecounted && identity(from)) alter("brief", "drop identity");
  if (isRecounted && isSerial(from)) {
    alter("brief", "drop default");
    changes.push({ sql: `drop sequence ${from.counter?.sequence}` });
  }
  if (isRetyped) {
    const [old, wanted] = [from.type.sql, to.type.sql];
    const isCollated = old === wanted && from.collation !== to.collation;
    const using = isCollated
      ? undefined
      : conversion(to.quoted, from.baseType ?? old, to.baseType ?? wanted);
    const clauses = [to.collation && `collate ${to.collation}`, using && `using ${using}`];
    const lock = using || rewrites(old, wanted) ? "rewrite" : "scan";
    alter(lock, ["type", wanted, ...clauses].filter(Boolean).join(" "));
    if (isSerial(to) && !isRecounted) {
      changes.push({ sql: `alter sequence ${from.counter?.sequence} as ${wanted}` });
    }
  }
  if (to.default && setsDefault) alter("brief", `set default ${to.default.sql}`);
  if (to.isNullable && !from.isNullable) alter("brief", "drop not null");
  if (from.isNullable && !to.isNullable) {
    const fill = `update ${table.quoted} set ${to.quoted} = default where ${to.quoted} is null`;
    if (to.default) changes.push(locking("update", [table.name], fill));
    alter("scan", "set not null");
  }
  if (!isRecounted || !to.counter) return changes;
  const { sequence, options } = to.counter;
  if (isSerial(to)) {
    const owner = `owned by ${table.quoted}.${to.quoted}`;
    const parts = ["create sequence", sequence, "as", to.type.sql, options, owner];
    changes.push({ sql: parts.filter(Boolean).join(" ") });
    alter("brief", `set default nextval(${quoteText(sequence)})`);
  } else {
    alter("brief", `add ${identity(to)}`);
  }
  const highest = `max(${to.quoted})`;
  const next = `nextval(${sequenceOf(table, to)})`;
  changes.push({
    sql: `select setval(${sequenceOf(table, to)}, greatest(${highest}, ${next})) from ${table.quoted} having ${highest} > 0`,
    notes: ["Counts on from the highest value."],
  });
  return changes;
}
