const isJson = (text) => {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
};
const isNumber = (value) => typeof value === "number" || typeof value === "bigint";
const isText = (value) => typeof value === "string";

/** What SQLite's driver gives for a value of each kind. */
const SQLITE = {
  int: (value) => typeof value === "bigint" || Number.isInteger(value),
  real: isNumber,
  decimal: isNumber,
  bool: (value) => isNumber(value) && [0, 1].includes(Number(value)),
  text: isText,
  enum: (value, { members }) => members.includes(value),
  date: (value) => /^\d{4}-\d\d-\d\d$/.test(value),
  timestamp: (value) => /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d/.test(value),
  json: (value) => isNumber(value) || (isText(value) && isJson(value)),
  bytes: (value) => value instanceof Uint8Array,
};

/** How Postgres writes a value of some kinds. */
const POSTGRES = {
  int: (value) => /^-?\d+$/.test(value),
  bool: (value) => /^[tf]$/.test(value),
  enum: SQLITE.enum,
  json: isJson,
};

function hasType(dialect, value, type) {
  if (dialect === "sqlite") return SQLITE[type.kind](value, type);
  if (!type.dimensions) return POSTGRES[type.kind]?.(value, type) ?? true;
  const isAsDeep = value === "{}" || /^\{*/.exec(value)[0].length === type.dimensions;
  return isAsDeep && (type.hasNullElements || !/[{,]NULL[,}]/.test(value));
}

/** What a result shows to be false of an analysis's columns, if anything. */
export function contradiction(dialect, columns, { rows, names }) {
  const expected = columns.map(({ name }) => name);
  if (names && names.join("\n") !== expected.join("\n"))
    return `its names are ${names}, not ${expected}`;
  for (const row of rows) {
    if (row.length !== columns.length) return `it has ${row.length} columns, not ${columns.length}`;
    for (const [i, { nullable, nullWith, type }] of columns.entries()) {
      if (row[i] !== null) {
        if (type && !hasType(dialect, row[i], type))
          return `column ${i} is ${row[i]}, which is no ${JSON.stringify(type)}`;
      } else if (!nullable) {
        return `column ${i} is NULL`;
      } else if (nullWith.some((other) => row[other] !== null)) {
        return `column ${i} is NULL, but not all of ${nullWith}`;
      }
    }
  }
  return undefined;
}
