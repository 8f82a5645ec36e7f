import { type DbError, isDbError } from "../../error/db-error.ts";
import type { Db } from "../../run/database/session.ts";
import { execScript } from "../../run/script/exec-script.ts";
import { withTx } from "../../run/transaction/with-tx.ts";
import { byId, type Constraint, type Schema, type SchemaTable } from "../../schema/diff/model.ts";
import { neededFirst } from "../../schema/diff/order.ts";
import type { DialectName } from "../../shape/column.ts";
import { columnsBlamedBy } from "./blamed-columns.ts";
import {
  literalFor,
  type Placed,
  type Sample,
  type ValueSource,
  valuesFor,
} from "./sample-values.ts";

const ROWS = 3;
const TRIES = 150;

/** A database, and its schema. */
export interface Side {
  readonly db: Db;
  readonly schema: Schema;
}

interface Row {
  readonly table: SchemaTable;
  readonly values: Map<string, Sample>;
}

/** Inserts rows so that their foreign keys are checked only once all are in. */
function insertSql(rows: readonly Row[], schema: Schema, dialect: DialectName): string {
  const inserts = rows.flatMap(({ table: { id }, values }) => {
    const table = byId(schema.tables, id);
    if (!table) return [];
    const columns = table.columns.filter((column) => !column.computed && values.has(column.id));
    if (!columns.length) return `insert into ${table.quoted} default values`;
    const literals = columns.map((column) =>
      literalFor(values.get(column.id) ?? null, column, dialect),
    );
    const [verb, override] =
      dialect === "sqlite" ? ["insert or abort", ""] : ["insert", " overriding system value"];
    return `${verb} into ${table.quoted} (${columns.map(({ quoted }) => quoted)})${override} values (${literals})`;
  });
  if (inserts.length < 2) return inserts.join("");
  if (dialect === "sqlite") return ["pragma defer_foreign_keys = on", ...inserts].join(";\n");
  return `with ${inserts.map((insert, i) => `row_${i} as (${insert})`)} select`;
}

/** Searches for rows that both the old schema and the wanted one accept. */
class Sampler {
  readonly #old: Side;
  readonly #wanted: Side;
  readonly #sources = new Map<SchemaTable, Map<string, ValueSource>>();
  readonly #rows: Row[] = [];
  #seed = 1;

  constructor(old: Side, wanted: Side) {
    this.#old = old;
    this.#wanted = wanted;
    for (const table of old.schema.tables) {
      const states = (id: string): Placed[] =>
        [old, wanted].flatMap(({ schema }): Placed[] => {
          const own = byId(schema.tables, table.id);
          const column = byId(own?.columns, id);
          return own && column ? [[column, own, schema]] : [];
        });
      const stored = table.columns.filter(({ computed }) => !computed);
      this.#sources.set(table, new Map(stored.map(({ id }) => [id, valuesFor(states(id))])));
    }
  }

  /** The same choices in every run. */
  #pick<T>(list: readonly T[]): T | undefined {
    this.#seed = (this.#seed * 48271) % 2147483647;
    return list[this.#seed % list.length];
  }

  #states(table: SchemaTable): SchemaTable[] {
    return [table, ...this.#wanted.schema.tables.filter(({ id }) => id === table.id)];
  }

  #references(table: SchemaTable): Constraint[] {
    return this.#states(table).flatMap(({ constraints }) =>
      constraints.filter(({ parent }) => parent),
    );
  }

  #isNullable(table: SchemaTable, id: string): boolean {
    return this.#states(table).every(({ columns }) => byId(columns, id)?.isNullable ?? true);
  }

  #draft(table: SchemaTable, n: number): Row {
    const isKey = (id: string) =>
      table.constraints.some(({ kind, columns }) => kind !== "check" && columns.includes(id));
    const values = Array.from(
      this.#sources.get(table) ?? [],
      ([id, source], i): [string, Sample] => [
        id,
        n === ROWS - 1 && this.#isNullable(table, id)
          ? null
          : source.first(isKey(id) ? n + 1 : ((n + i) % 9) + 1),
      ],
    );
    return { table, values: new Map(values) };
  }

  /** Points a foreign key at a row of its parent, and says whether there is one. */
  #link(
    row: Row,
    { columns, parent }: Constraint,
    choose: (rows: Row[]) => Row | undefined,
  ): boolean {
    const own = columns.filter((id) => row.values.has(id));
    const table = byId(this.#old.schema.tables, parent?.table);
    const fits = ({ values }: Row) =>
      parent?.columns.every((id) => (values.get(id) ?? null) !== null);
    const found = choose([...this.#rows, row].filter((each) => each.table === table && fits(each)));
    const nullable = own.filter((id) => this.#isNullable(row.table, id));
    // In a cycle, the parent's first row is yet to come.
    const target = found ?? (table && !nullable.length ? this.#draft(table, 0) : undefined);
    columns.forEach((id, i) => {
      if (target && own.includes(id))
        row.values.set(id, target.values.get(parent?.columns[i] ?? "") ?? null);
      else if (nullable.includes(id)) row.values.set(id, null);
    });
    return !!found || nullable.length > 0 || !own.length;
  }

  /** Inserts into both databases or into neither, and resolves to the error if there is one. */
  async #insert(rows: readonly Row[]): Promise<DbError | undefined> {
    const [old, wanted] = [this.#old, this.#wanted];
    try {
      await withTx(wanted.db, async (tx) => {
        await execScript(tx, insertSql(rows, wanted.schema, old.db.dialect));
        await execScript(old.db, insertSql(rows, old.schema, old.db.dialect));
      });
    } catch (error) {
      if (!isDbError(error) || error.kind === "connection") throw error;
      return error;
    }
    this.#rows.push(...rows);
    return undefined;
  }

  /** The columns that an error is about, if it says. */
  #blamed({ table, values }: Row, error: DbError): string[] {
    const states = this.#states(table);
    const ids = columnsBlamedBy(error, states);
    const inputs = states.flatMap(({ columns }) =>
      ids.flatMap((id) => byId(columns, id)?.computed?.columns ?? []),
    );
    return [...new Set([...ids, ...inputs])].filter((id) => values.has(id));
  }

  #vary(row: Row, ids: readonly string[], mayBeNull: boolean): void {
    const references = this.#references(row.table);
    const chosen = ids.filter(() => this.#pick([true, false, false]));
    for (const id of chosen.length ? chosen : [this.#pick(ids) as string]) {
      const reference = references.find(({ columns }) => columns.includes(id));
      const others = this.#sources.get(row.table)?.get(id)?.others ?? [];
      const isNull = mayBeNull && this.#isNullable(row.table, id) && this.#pick([true, false]);
      if (isNull) row.values.set(id, null);
      else if (reference) this.#link(row, reference, (rows) => this.#pick(rows));
      else row.values.set(id, this.#pick(others) ?? null);
    }
  }

  /** Inserts a table's nth row. Resolves to it, not inserted, if it waits for a parent in a cycle. */
  async #addRow(table: SchemaTable, n: number): Promise<Row | undefined> {
    const row = this.#draft(table, n);
    const links = this.#references(table).map((each) =>
      this.#link(row, each, (rows) => rows[n] ?? rows.at(-1)),
    );
    const suspects = [...(this.#sources.get(table) ?? [])].flatMap(([id, { isSuspect }]) =>
      isSuspect ? id : [],
    );
    let varied: string[] = [];
    for (let tries = 0; tries < TRIES; tries++) {
      const error = await this.#insert([row]);
      if (!error) break;
      if (error.kind === "foreign_key" && links.includes(false)) return row;
      const blamed = this.#blamed(row, error);
      varied = blamed.length ? blamed : [...new Set([...varied, ...suspects])];
      if (!varied.length) break;
      this.#vary(row, varied, tries > TRIES / 3);
    }
    return undefined;
  }

  async fill(): Promise<void> {
    const tables = neededFirst(this.#old.schema.tables, (table) =>
      this.#references(table).flatMap(({ parent }) => parent?.table ?? []),
    );
    for (let n = 0; n < ROWS; n++) {
      const waiting: Row[] = [];
      for (const table of tables) {
        const row = await this.#addRow(table, n);
        if (row) waiting.push(row);
      }
      // Those that only descend from a cycle come last, and can wait for the next round.
      while (waiting.length > 1 && (await this.#insert(waiting))) waiting.pop();
    }
  }
}

/** Runs `fn` with the database's triggers and rules out of the way. */
export async function withoutTriggers(
  { db, schema }: Side,
  fn: () => Promise<void>,
): Promise<void> {
  const triggers = schema.others.filter(({ kind }) => kind === "trigger" || kind === "rule");
  await execScript(db, triggers.map(({ drop }) => drop).join(";\n"));
  await fn();
  await execScript(db, triggers.map(({ create }) => create).join(";\n"));
}

/** Puts a few rows in each table of the old database: rows that the wanted one accepts too. */
export function addSampleRows(old: Side, wanted: Side): Promise<void> {
  return withoutTriggers(old, () => withoutTriggers(wanted, () => new Sampler(old, wanted).fill()));
}
