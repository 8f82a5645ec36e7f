/** A table's fields by their part in a write, and its indexes. Each is a union of names. */
export interface Roles<
  Key = string,
  Optional = string,
  NoInsert = string,
  NoPatch = string,
  Index = string,
> {
  /** Those of its key. */
  readonly key: Key;
  /** Those that are filled in when an insert leaves them out. */
  readonly optional: Optional;
  /** Those that no insert may give. */
  readonly noInsert: NoInsert;
  /** Those that no patch may give. */
  readonly noPatch: NoPatch;
  /** Takes the names of its indexes. As a method, it lets `Roles` that don't list them fit too. */
  index(name: Index): void;
}

/**
 * The names of the indexes that an upsert may target.
 * @internal
 */
export type IndexNameOf<R extends Roles> = Parameters<R["index"]>[0];

/**
 * The same fields as one object type, which is how an editor or an error then shows them.
 * @internal
 */
export type Flat<T> = { [F in keyof T]: T[F] } & {};

/** The names of the fields that can hold `null`. */
export type NullableField<Row> = { [F in keyof Row]: null extends Row[F] ? F : never }[keyof Row];

/** A row with some fields optional and some gone. Each may also be an `Extra`. */
export type Writable<Row, Optional, Absent, Extra = never> = Flat<
  { [F in Exclude<keyof Row, Optional | Absent>]: Row[F] | Extra } & {
    [F in Exclude<keyof Row & Optional, Absent>]?: Row[F] | Extra | undefined;
  }
>;

/**
 * What an insert takes. `Given` names further fields that it may leave out.
 * @internal
 */
export type Insert<Row, R extends Roles, Given = never, Extra = never> = Writable<
  Row,
  R["optional"] | NullableField<Row> | Given,
  R["noInsert"],
  Extra
>;

/**
 * What an update takes.
 * @internal
 */
export type Patch<Row, R extends Roles, Extra = never> = {
  [F in Exclude<keyof Row, R["noPatch"]>]?: Row[F] | Extra | undefined;
} & {};
