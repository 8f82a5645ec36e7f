// Random tables, and rows for them that are meant to bring out NULL.

const TYPES = {
  postgres: {
    int: "integer",
    real: "float8",
    text: "text",
    bool: "boolean",
    json: "jsonb",
    list: "integer[]",
    time: "timestamptz",
  },
  sqlite: {
    int: "integer",
    real: "real",
    text: "text",
    bool: "boolean",
    json: "json",
    blob: "blob",
  },
};

/** Values as SQL. The first of each is the least troublesome. */
export const VALUES = {
  postgres: {
    int: ["1", "0", "2", "(-1)"],
    real: [
      "1.5::float8",
      "0::float8",
      "'infinity'::float8",
      "'-infinity'::float8",
      "'nan'::float8",
    ],
    text: ["'a'::text", "''::text", "'b c'::text", "'1'::text"],
    bool: ["true", "false"],
    json: [
      `'{"a": 1}'::jsonb`,
      "'null'::jsonb",
      "'[]'::jsonb",
      `'{"a": null}'::jsonb`,
      "'1'::jsonb",
    ],
    list: ["array[1, 2]", "'{}'::int[]", "'{1,NULL}'::int[]"],
    time: ["'2024-01-02'::timestamptz", "'infinity'::timestamptz"],
  },
  sqlite: {
    int: ["1", "0", "2", "(-1)"],
    real: ["1.5", "0.0", "9e999", "(-9e999)"],
    text: ["'a'", "''", "'b c'", "'1'", "'9e999'"],
    bool: ["true", "false"],
    json: [`json('{"a": 1}')`, "json('null')", "json('[]')", `json('{"a": null}')`],
    blob: ["x'61'", "x''"],
  },
};

function randomTable(random, dialect, name) {
  const types = Object.keys(TYPES[dialect]);
  const column = (name, type) => ({
    name,
    type,
    isNonNull: random.chance(0.55),
    fallback: random.chance(0.3) ? random.pick([...VALUES[dialect][type], "null"]) : undefined,
  });
  const columns = [
    // Every table has these two, for `using` and `natural`.
    column("id", "int"),
    column("k", "int"),
    ...["text", "real", random.pick(types), random.pick(types)].map((type, i) =>
      column(`${name}_${i}`, type),
    ),
  ];
  const key = random.pick([undefined, columns[0], columns[2]]);
  const isRowless = dialect === "sqlite" && key && random.chance(0.3);
  const definitions = columns.map((each) => {
    const primary =
      each === key
        ? ` primary key${dialect === "sqlite" && random.chance(0.3) ? " desc" : ""}`
        : "";
    const fallback = each.fallback ? ` default (${each.fallback})` : "";
    return `${each.name} ${TYPES[dialect][each.type]}${primary}${each.isNonNull ? " not null" : ""}${fallback}`;
  });
  return {
    name,
    columns,
    ddl: `create table ${name} (${definitions.join(", ")})${isRowless ? " without rowid" : ""}`,
  };
}

export const randomTables = (random, dialect) =>
  ["p", "q", "r"].map((name) => randomTable(random, dialect, name));

/**
 * Statements that fill the tables. NULL is tried in every column that is not declared `not null`,
 * and the engine decides: a statement that it refuses adds no row.
 */
export function randomRows(random, dialect, tables, { nulls, empty }) {
  return tables.flatMap(({ name, columns }) =>
    random.some(...(random.chance(empty) ? [0, 0] : [2, 4]), () => {
      const values = columns.map(({ type, isNonNull }) =>
        !isNonNull && random.chance(nulls) ? "null" : random.pick(VALUES[dialect][type]),
      );
      return `insert into ${name} values (${values.join(", ")})`;
    }),
  );
}
