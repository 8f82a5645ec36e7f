import { checkOptions, FLAG } from "../../arguments/check-options.ts";
import { type Column, ColumnType } from "../../shape/column.ts";
import { loosely } from "../../shape/decode/decode-plan.ts";
import { type Row as RowShape, RowType } from "../../shape/row.ts";
import { Deferred, deferred, type Fragment, type Query, Sql, trusted } from "../../sql/fragment.ts";
import { quoteName, separated } from "../../sql/tag.ts";
import { writeName } from "../names/name-clashes.ts";
import type { Origin } from "../names/name-uses.ts";
import type { Encodable } from "./encode-field.ts";
import { TEXT } from "./option-rules.ts";

/** Carries the name of a table, an alias or a subquery, for the type checker only. */
export declare const SOURCE: unique symbol;

/** A column of a table, an alias or a subquery. In SQL it is its qualified name. */
export interface Field<T, Name extends string = string> extends Query<T> {
  /** @internal */
  readonly [SOURCE]: Name;
  /** Its column type, for `t.row` and `sql.value`. It is not tied to the column's name. */
  readonly type: Column<T>;
}

/** Each field of a row, as a column. */
export type Fields<Row, Name extends string = string> = {
  readonly [F in keyof Row]: Field<Row[F], Name>;
};

/** What a query can read from: a table, an alias or a subquery. In SQL it goes after `from`. */
export interface Source<Row = unknown, Name extends string = string> extends Fragment {
  /** @internal */
  readonly [SOURCE]: Name;
  /** Its columns. */
  readonly c: Fields<Row, Name>;
  /** The shape of its rows. */
  readonly row: RowShape<Row>;
  /**
   * The list of its columns, for SQL written by hand: qualified, unless `qualified` is false.
   * With a `prefix` they are named for a nested row: `"users"."id" as "author.id"`.
   */
  columns(options?: {
    readonly qualified?: boolean | undefined;
    readonly prefix?: string | undefined;
  }): Fragment;
}

/** The one class behind {@linkcode Field}. */
export class FieldSql extends Sql {
  readonly field: Encodable;
  /** The name that qualifies it. */
  readonly source: string;
  readonly text: string;

  /** With no `source` it is written unqualified, as a table's own definition needs. */
  constructor(source: string | undefined, field: Encodable, origin?: Origin) {
    const rest = `.${quoteName(field.column)}`;
    const text = source === undefined ? rest.slice(1) : quoteName(source) + rest;
    const { codec, isNullable } = field.type;
    super(
      undefined,
      [
        new Deferred((writer) =>
          origin ? writeName(writer, text, origin, rest.length) : writer.text(text),
        ),
      ],
      new ColumnType(codec, isNullable),
    );
    this.field = field;
    this.source = source ?? field.table;
    this.text = text;
  }

  get type(): ColumnType {
    return Sql.shape(this) as ColumnType;
  }
}

/**
 * The shape that reads these fields from their columns. A field is tied to its column's exact
 * name only where it must be, so that it also reads a column that was renamed to the field's.
 */
export function shapeOf(fields: readonly Encodable[]): RowType {
  const loose = fields.map(({ column }) => loosely(column));
  const entries = fields.map(({ name, column, type }, i): [string, ColumnType] => {
    const isFound = loose.indexOf(loosely(name)) === i && loose.lastIndexOf(loosely(name)) === i;
    return [name, isFound ? type : new ColumnType(type.codec, type.isNullable, column, true)];
  });
  return new RowType(entries, false);
}

/** The one class behind {@linkcode Source}. */
export class SourceSql extends Sql {
  /** The name that qualifies its columns. */
  readonly name: string;
  readonly c: Readonly<Record<string, FieldSql>>;
  readonly row: RowType;

  /** `of` is a table's quoted name or a subquery. Unless `isAlias`, that name ends in `name`. */
  constructor(of: string | Sql, name: string, fields: readonly Encodable[], isAlias = true) {
    const origin = { name: name.toLowerCase(), id: of, isTable: !isAlias };
    const alias = isAlias ? ` as ${quoteName(name)}` : "";
    const [subquery, text] = typeof of === "string" ? [[], of + alias] : [[of], alias];
    super(undefined, [...subquery, deferred((writer) => writeName(writer, text, origin))]);
    this.name = name;
    const columns = fields.map((field) => [field.name, new FieldSql(name, field, origin)]);
    this.c = Object.freeze(Object.setPrototypeOf(Object.fromEntries(columns), null));
    this.row = shapeOf(fields);
  }

  columns(options: { readonly qualified?: boolean; readonly prefix?: string } = {}): Sql {
    checkOptions(options, { qualified: FLAG, prefix: TEXT });
    const { qualified = true, prefix } = options;
    const items = Object.values(this.c).map((each) => {
      const { column } = each.field;
      const alias = prefix ? ` as ${quoteName(`${prefix}.${column}`)}` : "";
      return new Sql(undefined, [qualified ? each : trusted(quoteName(column)), trusted(alias)]);
    });
    return separated(items, trusted(", "));
  }
}
