// Columns as other programs store them. A value is SQL, or a function from a time to SQL.
const spaced = (time) => time.toISOString().slice(0, 19).replace("T", " ");
const millis = (time) => String(time.getUTCMilliseconds()).padStart(3, "0");
const micros = (time) => millis(time) + String((time.getTime() % 7) * 111).padStart(3, "0");
const hex = (time) => time.getTime().toString(16).padStart(32, "a");
const uuid = (time) => hex(time).replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");

/** Rails and Django write six digits of fraction, or none if it is zero. */
const sixOrNone = (time) => `'${spaced(time)}${Number(micros(time)) ? `.${micros(time)}` : ""}'`;
const threeDigits = (time) => `'${spaced(time)}.${millis(time)}'`;
const seconds = (time) => `'${spaced(time)}'`;
const unixMillis = (time) => time.getTime();
const unixSeconds = (time) => Math.floor(time.getTime() / 1000);
const NOW = "not null default current_timestamp";
const AS_TEXT = "t.custom(t.text, { sqlType";
const WARNS = "a warning";

/** Each is a definition, its values, and how the declaration starts or else that there is a warning. */
export const COLUMNS = {
  sqlite: {
    prismaEngine: [`datetime ${NOW}`, [unixMillis], "t.unixMillis"],
    prismaAdapter: [
      `datetime ${NOW}`,
      [(time) => `'${time.toISOString().replace("Z", "+00:00")}'`],
      "t.formatted(t.timestamp",
    ],
    drizzleSeconds: ["integer not null default (unixepoch())", [unixSeconds], "t.int"],
    drizzleMillis: [`integer ${NOW}`, [unixMillis], "t.unixMillis"],
    drizzleText: [`text ${NOW}`, [seconds], "t.text"],
    rails: ["datetime(6) not null", [sixOrNone], "t.formatted(t.instant"],
    railsFlag: ["boolean default 'f'", ["'t'", "'f'"], "t.text"],
    django: [
      "datetime not null",
      [sixOrNone, "'2024-01-02 03:04:05.678000'"],
      "t.formatted(t.instant",
    ],
    djangoUuid: ["char(32) not null", [(time) => `'${hex(time)}'`], "t.text"],
    djangoDecimal: ["decimal not null", ["10.5", "3", "1e-7"], "t.decimal"],
    clock: [`datetime ${NOW}`, [seconds], "t.timestamp"],
    subsecond: [
      "datetime default (strftime('%Y-%m-%d %H:%M:%f', 'now'))",
      [threeDigits],
      "t.formatted(t.timestamp",
    ],
    threeDigits: [`datetime ${NOW}`, [threeDigits], "t.formatted(t.timestamp"],
    iso: ["timestamp", [(time) => `'${time.toISOString()}'`], "t.isoTimestamp"],
    julian: [
      "datetime default (julianday('now'))",
      [(time) => `julianday(${threeDigits(time)})`],
      "t.real",
    ],
    days: ["datetime", ["'2024-01-02'"], "t.date"],
    offsets: ["datetime", ["'2024-01-02 03:04:05+02:00'"], "t.text"],
    oddRowLast: ["datetime", [seconds, "'2024-01-02T03:04:05Z'"], "t.text"],
    upperUuid: ["uuid", [(time) => `'${uuid(time).toUpperCase()}'`], "t.text"],
    bareUuid: ["uuid", [(time) => `'${hex(time)}'`], "t.text"],
    blobUuid: ["uuid", [(time) => `x'${hex(time)}'`], "t.bytes"],
    compactJson: ["json", [`'{"a":[1]}'`, "5"], "t.json()"],
    spacedJson: ["json", [`'{"a": 1.0}'`], "t.text"],
    wordsAsInteger: ["integer", ["'one'"], "t.text"],
    numbersAndText: ["datetime", [unixMillis, seconds], WARNS],
    blobInText: ["text", ["'a'", "x'00ff'"], WARNS],
    notUtf8: ["text", ["cast(x'e9' as text)"], WARNS],
    wholeFloat: ["", ["1.5", "2.0"], WARNS],
    infinite: ["real", ["9e999"], WARNS],
    laterDefault: ["datetime default (datetime('now', '+1 day'))", [unixMillis], WARNS],
  },
  postgres: {
    prisma: [`timestamp(3) ${NOW}`, [threeDigits], "t.timestamp"],
    drizzle: ["timestamp not null default now()", [threeDigits], "t.instant"],
    rails: ["timestamp(6) not null", [sixOrNone], "t.instant"],
    django: ["timestamptz not null", [sixOrNone], "t.instant"],
    oddRowLast: ["timestamptz", [seconds, "'2024-01-02 03:04:05.000001'"], "t.instant"],
    uuid: ["uuid default gen_random_uuid()", [(time) => `'${uuid(time)}'`], "t.uuid"],
    endless: ["timestamptz not null default 'infinity'", [seconds], AS_TEXT],
    endlessDay: ["date", ["'2024-01-02'", "'-infinity'"], AS_TEXT],
    ancient: ["timestamptz", ["'0044-03-15 BC'"], AS_TEXT],
    coarseDomain: ["moment default now()", [threeDigits], "t.timestamp"],
    counts: ["positive[]", ["'{1,2}'", "'{}'"], "t.array(t.int)"],
    flags: ["flag[]", ["'{t,f}'"], "t.array(t.bool)"],
    ratios: ["ratio[]", ["'{1.5,1e-30}'"], "t.array(t.real)"],
    blobs: ["blob[]", ["array['\\x00ff'::bytea]"], "t.array(t.bytes)"],
    nested: ["pair[]", [`'{"{1,2}"}'`], AS_TEXT],
    holes: ["int[]", ["'{1,null}'"], "t.array(t.int.nullable())"],
    grid: ["int[]", ["'{{1},{2}}'"], "t.array(t.array(t.int))"],
    shifted: ["int[]", ["'[0:1]={1,2}'"], AS_TEXT],
    times: [
      "timestamptz[]",
      [(time) => `array[${sixOrNone(time)}::timestamptz]`],
      "t.array(t.instant)",
    ],
    price: ["numeric", ["10.50", "3"], "t.decimal"],
    noPrice: ["numeric", ["10.50", "'NaN'"], AS_TEXT],
    single: ["real", ["0.1"], "t.real"],
    large: ["bigint", [unixMillis, "9007199254740993"], "t.bigint"],
    document: ["jsonb", [`'{"b": 1, "1": [2.5]}'`], "t.json()"],
    digits: ["jsonb", [`'{"a": 1.50}'`], AS_TEXT],
    jsonNull: ["jsonb", ["'null'"], AS_TEXT],
    span: ["interval", ["'1 day'"], "t.text"],
    plainJson: ["json", [`'{"a":  1}'`], WARNS],
    place: ["point", ["'(1,2)'"], WARNS],
    record: ["couple", ["'(1,2)'"], WARNS],
    noNumber: ["float8", ["'NaN'"], WARNS],
  },
};

/** What the definitions need. */
export const PRELUDE = {
  sqlite: "",
  postgres: `create domain positive as int check (value > 0); create domain flag as boolean;
    create domain ratio as float8; create domain blob as bytea; create domain pair as int[];
    create domain moment as timestamptz(3); create type couple as (a int, b int);`,
};

/** Whether a column is one that no type suits. */
export const warns = ([, , expected]) => expected === WARNS;
