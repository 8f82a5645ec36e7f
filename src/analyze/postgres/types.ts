import { groupBy } from "../../primitives/group-by.ts";
import { familyOf, postgresCatalog } from "../../schema/introspect/postgres-catalog.ts";
import { USER_OID } from "../../shape/formats/oid.ts";
import type { ValueType } from "../analysis.ts";
import type { TypeFacts } from "../tree/type.ts";
import type { CatalogColumn, CatalogType, SystemCatalog } from "./catalog.ts";

/** The categories of shapes, ranges, composite types and pseudo-types. */
const NOT_PLAIN = /[GRCP]/;

/** Postgres's own limit, at which a recursive query's arrays stop getting deeper. */
const MOST_DIMENSIONS = 6;

/** A database's types. */
export class Types {
  readonly #byOid: ReadonlyMap<number, CatalogType>;
  readonly #byName: ReadonlyMap<string, CatalogType[]>;
  readonly #columns: ReadonlyMap<number, CatalogColumn[]>;
  readonly #castSources: readonly number[];

  constructor({ types, relations, castSources }: SystemCatalog) {
    this.#columns = new Map(relations.map(({ oid, columns }) => [oid, columns ?? []]));
    this.#byOid = new Map(types.map((type) => [type.oid, type]));
    this.#byName = groupBy(types, ({ name }) => name);
    this.#castSources = castSources ?? [];
  }

  get(oid: number): CatalogType | undefined {
    return this.#byOid.get(oid);
  }

  named(name: string): readonly CatalogType[] {
    return this.#byName.get(name) ?? [];
  }

  /** The fields of a composite type, by its relation. */
  fields(relation = 0): CatalogColumn[] | undefined {
    return this.#columns.get(relation)?.filter(({ isSystem }) => !isSystem);
  }

  /** The type under any domains and arrays, and how many arrays deep it is. */
  innermost(oid: number): [CatalogType | undefined, number] {
    const type = this.get(oid);
    if (!type?.base && !type?.element) return [type, 0];
    const [inner, depth] = this.innermost(type.base || type.element);
    return [inner, type.base ? Math.max(depth, type.dimensions) : depth + 1];
  }

  /** What the inference needs to know of a type that is declared with this many dimensions. */
  inferred(oid: number, declared = 0): TypeFacts {
    const [type, depth] = this.innermost(oid);
    const isPlain =
      type &&
      type.name !== "jsonb" &&
      !NOT_PLAIN.test(type.category) &&
      !this.#castSources.includes(type.oid);
    const dimensions = depth && Math.max(depth, declared);
    return {
      isPlain: Boolean(isPlain),
      relation: type?.relation || undefined,
      dimensions,
      ...(type?.name === "jsonb" && { kind: "json" }),
    };
  }

  /** The type that the server reports, with the depth and members that the inference found. */
  described(oid: number, found: TypeFacts): ValueType {
    const [type, depth] = this.innermost(oid);
    const [kind = "text"] =
      type && type.oid < USER_OID ? postgresCatalog.kinds[familyOf(type.name)] : [];
    const listed = kind === "text" ? found.members : undefined;
    const members = type?.labels?.length ? type.labels : listed;
    return {
      kind: members ? "enum" : kind,
      sql: this.get(oid)?.sql ?? "unknown",
      members,
      dimensions: depth && Math.max(depth, found.dimensions ?? 0),
    };
  }
}

/** What is known of a value that has one of these types. */
export function mergeTypes(all: readonly TypeFacts[]): TypeFacts {
  const types = all.filter(({ isNull }) => !isNull);
  if (!types.length) return { isNull: all.length > 0, isPlain: true };
  const isListed = types.every(({ members }) => members);
  return {
    ...(types.every(({ kind }) => kind === "json") && { kind: "json" }),
    isPlain: types.every(({ isPlain }) => isPlain),
    dimensions: Math.min(
      Math.max(...types.map(({ dimensions }) => dimensions ?? 0)),
      MOST_DIMENSIONS,
    ),
    relation: types.every(({ relation }) => relation === types[0]?.relation)
      ? types[0]?.relation
      : undefined,
    members: isListed ? [...new Set(types.flatMap(({ members }) => members ?? []))] : undefined,
  };
}
